// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/joint/thresholds.h"
#include "dsp/detection/map_detections.h"

namespace gr::isac::dsp
{

/*!
 * A residual map with a window in range, in the rows where that lowers the floor.
 *
 * Points never describe a strong body wholly, least of all through a band that rolls off. What they
 * leave has range sidelobes, which stem from the band's two edges and raise rows far from the body.
 * With b rows to a cell, three rows give a window that is zero at those edges:
 *
 *     R'[r] = (R[r - 1] + R[r + 1]) / 2 - cos(pi / b) R[r]
 *
 * Keeping the lower of the two is dual apodisation, here row by row.
 */
class apodised_residual
{
public:
    //! Replaces those rows of the workspace's map and powers. \param plain the map's thresholds
    apodised_residual(const range_doppler& data, double pfa, const thresholds& plain,
                      workspace& space);

    //! Of the windowed map.
    const noise_estimate& noise() const { return d_noise; }
    //! The peaks over the threshold that those rows show, strongest first.
    const std::vector<map_peak>& peaks() const { return d_peaks; }

private:
    void add_peaks(int row, float threshold);
    bool is_range_sidelobe(const map_peak& peak) const;

    const range_doppler& d_data;
    map_powers d_power;
    noise_estimate d_noise;
    std::vector<map_peak> d_peaks;
};

} // namespace gr::isac::dsp
