// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/integration/frame_window.h"

#include <vector>

namespace gr::isac::dsp
{

struct found_path {
    dsp::path path;
    bool is_coherent;
    //! On each antenna, in units of frame_window::noise_power().
    spatial_vector amplitudes;
    //! The SNR of a coherent echo that would be located as well, for the noise that it faced.
    double effective_snr;
};

struct found_paths {
    //! Strongest first.
    std::vector<found_path> paths;
    //! The SNR over the whole window at which a steady echo is found with Pd = 0.5.
    double weakest_snr;
    double threshold;
};

/*!
 * Screens all paths by their power, tries phase on the best, and climbs from the best of those to
 * the top of either statistic. They are taken strongest first. Each must top its threshold, raised
 * by the noise along it, by what the frames' echoes may have left, and by the sidelobes of stronger
 * paths. That last rejects TDD replicas, which keep their phase from frame to frame too.
 *
 * \param data gives the PSF
 * \param frame_threshold the frames' own, over the noise
 */
found_paths search_paths(const frame_window& window, const range_doppler& data,
                         const std::vector<spatial_vector>& beams, double pfa,
                         double frame_threshold, const check_settings& settings);

} // namespace gr::isac::dsp
