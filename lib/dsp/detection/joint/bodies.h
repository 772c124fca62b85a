// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/joint/pursuit.h"

#include <optional>

namespace gr::isac::dsp
{

/*!
 * The search of a frame that holds bodies, or more echoes than can be fitted one by one. It runs a
 * pursuit down to the noise, and reports those of its points that are resolved peaks of the model
 * without its sidelobes. Such a peak's amplitude is that of the points k around point i:
 *
 *     sum_k G_ik a_k / G_ii
 *
 * This stays finite where neighbouring amplitudes cancel, and is about zero for a point that was
 * put on a Doppler replica. Then point targets get their fit (regions.h), and weak echoes are
 * looked for under the range sidelobes of what is left (apodisation.h). The scheme is ours.
 */
class body_search
{
public:
    body_search(const range_doppler& data, double pfa, int max_targets, workspace& space);

    //! Whether somewhere there are more peaks than three echoes would give, or many strong points.
    //! \param is_more_than_a_pair a fit of two close echoes, which take as many, has left a peak
    bool shows_a_body(bool is_more_than_a_pair) const;
    //! Leaves the residual's powers in the workspace.
    map_detections finish(const check_settings& settings);

private:
    std::vector<size_t> strong_parts_around(size_t host) const;
    bool stands_alone(size_t index) const;
    map_detection peak_of(size_t index) const;
    double from_elsewhere(const scatterer& peak, size_t index) const;
    const char* objection(const map_detection& peak, double gain,
                          const std::vector<map_detection>& stronger) const;
    double local_threshold(const scatterer& place) const;
    double replicas_of_residual(const scatterer& place) const;
    bool is_sideband(const map_detection& peak) const;
    void add_uncovered(map_detections& found);

    const range_doppler& d_data;
    const double d_pfa;
    const int d_most_points;
    workspace& d_space;
    pursuit d_pursuit;
    std::optional<thresholds> d_thresholds;
};

} // namespace gr::isac::dsp
