// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clutter/filter.h"
#include "dsp/detection/band.h"
#include "dsp/detection/timeline.h"

namespace gr::isac::dsp
{

/*!
 * A clutter filter, made an orthogonal projection on the elements that one frame has, with its
 * windows as weights. Data and point spread both pass through this.
 */
class clutter_projection
{
public:
    //! Without a filter it does nothing.
    clutter_projection(const clutter_filter* filter, const map_axis& doppler, const band& band,
                       const timeline& timeline);

    //! Orthonormal series.
    const std::vector<cvector>& courses() const { return d_courses; }
    bool by_subcarrier() const { return d_by_subcarrier; }
    //! For each pattern and each course, the rows of the map.
    const std::vector<std::vector<cvector>>& profiles() const { return d_profiles; }
    //! The share of an echo's power that is left, for each Doppler bin.
    float gain(int doppler_bin) const { return d_gains[doppler_bin]; }

    //! The clutter in a frame: for each course, one value a subcarrier.
    std::vector<cvector> clutter_in(const cfloat* csi, const band& band,
                                    const timeline& timeline) const;

private:
    std::vector<cvector> d_courses;
    bool d_by_subcarrier = true;
    //! Orthonormal, and scaled by the roots of the band's weights.
    std::vector<cvector> d_patterns;
    std::vector<std::vector<cvector>> d_profiles;
    std::vector<float> d_gains;
};

} // namespace gr::isac::dsp
