// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/holes.h"
#include "dsp/detection/peak_check.h"

// The steps from CSI to detections. The detector and the separate blocks both run these.

namespace gr::isac::dsp
{

class periodogram_stage
{
public:
    periodogram_stage(const grid& grid, const periodogram_settings& settings);

    const range_doppler& compute(const cfloat* csi, const shared_filter& filter);
    const range_doppler& result() const { return d_result; }

private:
    range_doppler d_result;
    std::optional<hole_filler> d_hole_filler;
};

class cfar_stage
{
public:
    std::vector<map_peak> detect(const range_doppler& data, const cvector& map, double pfa);

private:
    cached_cfar d_cfar;
    std::vector<float> d_power;
};

void require_valid(const check_settings& settings);

//! Throws if the new value is not valid.
template <typename Value>
check_settings changed(check_settings settings, Value check_settings::*setting, const Value& value)
{
    settings.*setting = value;
    require_valid(settings);
    return settings;
}

class check_stage
{
public:
    detections run(const range_doppler& data, const std::vector<map_peak>& candidates, double pfa,
                   const check_settings& settings, bool with_maps);

private:
    findings find(const range_doppler& data, const std::vector<map_peak>& candidates, double pfa,
                  const check_settings& settings);
    findings find_jointly(const range_doppler& data, const std::vector<map_peak>& candidates,
                          double pfa, const check_settings& settings);

    cached_cfar d_cfar;
    peak_check d_peak_check;
    //! The frame without its window, for the joint search.
    std::optional<range_doppler> d_plain;
    workspace d_space;
};

} // namespace gr::isac::dsp
