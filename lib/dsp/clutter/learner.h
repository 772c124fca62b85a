// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clutter/filter.h"

namespace gr::isac::dsp
{

/*!
 * Learns clutter from frames of the empty scene.
 *
 * A singular vector of whole frames is mostly noise unless the clutter stands out against the
 * noise of all their elements together, a million of them. So the ways in which the clutter varies
 * over a frame, its courses, are learnt first, and the singular vectors are taken within those.
 */
class clutter_learner
{
public:
    static constexpr int most_order = 16;

    explicit clutter_learner(const grid& grid) : d_grid(grid) {}

    //! Returns false, and keeps nothing, for a frame that has lost symbols.
    bool add(const cfloat* csi);
    int frames() const { return d_frames.size(); }
    //! \param order the number of courses (by subcarrier) or of patterns; 0 picks it
    shared_filter finish(bool by_subcarrier, int order) const;

private:
    //! The part of a frame that stands out: orthonormal courses times one row of values each.
    struct summary {
        std::vector<cvector> courses, values;
    };

    double noise_edge() const;

    grid d_grid;
    std::vector<summary> d_frames;
    //! Summed over the frames: the noise power of an element.
    double d_noise_sum = 0;
    //! Keeps squares within the range of a float.
    float d_scale = 0;
};

} // namespace gr::isac::dsp
