// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/findings.h"

#include <memory>

namespace gr::isac::dsp
{

//! Iterative TDD peak detection, as Henninger et al. give it in their Algorithm 1.
class peak_check
{
public:
    //! Removes peaks from the periodogram by subtracting their point spread.
    findings with_psf_removal(const range_doppler& data, const cfar& cfar,
                              const std::vector<map_peak>& candidates,
                              const check_settings& settings, workspace& space);
    //! Removes peaks from the CSI and computes the periodogram again.
    findings with_csi_removal(const range_doppler& data, const cfar& cfar,
                              const std::vector<map_peak>& candidates,
                              const check_settings& settings, workspace& space);

private:
    //! For CSI removal: the frame as it stands, and the frame with a candidate removed.
    std::unique_ptr<range_doppler> d_maps[2];
    cvector d_frames[2];
};

} // namespace gr::isac::dsp
