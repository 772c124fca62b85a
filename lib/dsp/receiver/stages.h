// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/filler.h"
#include "dsp/detection/peak_check.h"
#include "dsp/sensitivity/meter.h"

// The steps from CSI to detections. The detector and the separate blocks both run these.

namespace gr::isac::dsp
{

class periodogram_stage
{
public:
    periodogram_stage(const grid& grid, const periodogram_settings& settings);
    periodogram_stage(const periodogram_stage&) = delete;
    periodogram_stage& operator=(const periodogram_stage&) = delete;

    //! Silent and dead antennas are left out.
    const range_doppler& compute(const array_csi& csi, const shared_filter& filter,
                                 const float* weights = nullptr);
    const range_doppler& result() const { return d_result; }

private:
    void transform(const array_csi& csi, const shared_filter& filter, const float* weights);

    range_doppler d_result;
    std::optional<filler> d_filler;
    std::vector<float> d_common_weights, d_against_interference;
};

class cfar_stage
{
public:
    //! Sets the rule's looks.
    std::vector<map_peak> detect(const range_doppler& data, const cvector& map, cfar_rule& rule);

private:
    cached_cfar d_cfar;
    map_powers d_power;
};

class check_stage
{
public:
    detections run(const range_doppler& data, const std::vector<map_peak>& candidates,
                   const cfar_rule& rule, check_settings settings, bool with_maps);
    void set_reception(const reception& known);

    //! What run() last made of a valid frame, and the periodogram that those echoes are of.
    const map_detections& found() const { return d_found; }
    const range_doppler& searched(const range_doppler& data) const
    {
        return d_found.is_unwindowed ? *d_plain : data;
    }

private:
    map_detections find(const range_doppler& data, const std::vector<map_peak>& candidates,
                        const cfar_rule& rule, const check_settings& settings);
    map_detections find_jointly(const range_doppler& data, const std::vector<map_peak>& candidates,
                                double pfa, const check_settings& settings);

    cached_cfar d_cfar;
    peak_check d_peak_check;
    //! The frame without its window, for the joint search.
    std::optional<range_doppler> d_plain;
    map_powers d_plain_power;
    workspace d_space;
    map_detections d_found;
    sensitivity_meter d_meter;
    bool d_is_uncalibrated = false, d_is_synchronised = true;
};

} // namespace gr::isac::dsp
