// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/integration/integrator.h"
#include "dsp/receiver/stages.h"

#include <optional>

namespace gr::isac::dsp
{

//! Adds to a frame's detections what it shows together with earlier ones, or in its own parts.
class integration_stage
{
public:
    //! \param data any frame of the grid and the region
    integration_stage(const range_doppler& data, const detector_settings& settings);

    //! Earlier frames no longer count.
    void clear();
    //! \param check has just given `result`, for the frame `data` of `csi`
    void run(const array_csi& csi, const float* weights, const range_doppler& data,
             const check_stage& check, double start_s, const detector_settings& settings,
             detections& result);

private:
    void run_in_parts(const array_csi& csi, const float* weights, const integrator::occasion& now,
                      const detector_settings& settings, detections& result);

    //! Absent if frames are searched each by itself.
    std::optional<integrator> d_integrator;
    //! Only for a long frame.
    std::optional<periodogram_stage> d_parts;
    workspace d_space;
    shared_filter d_part_filter;
    double d_part_filter_mps = -1;
    bool d_spans_frames;
};

} // namespace gr::isac::dsp
