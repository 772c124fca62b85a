// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clutter/antenna_scenes.h"

namespace gr::isac::dsp
{

/*!
 * Learns the clutter subspace from frames of the empty scene.
 *
 * CRAP (Henninger et al., arXiv:2306.00598) takes the leading singular vectors of whole frames.
 * Such a vector is mostly noise unless the clutter stands out against the noise of all their
 * elements together, a million of them. So we learn in two steps:
 *
 *  1. The slow-time basis b_j: zero Doppler, and the leading left singular vectors of the frames as
 *     matrices of symbols by subcarriers. ECA-C needs no more.
 *  2. The frequency bases g_p: the leading singular vectors of the frames' coefficients b_j^H H.
 *
 * Each antenna's frame counts as one more. So all share one filter, which changes no phase between
 * them and outlasts a change of their receivers' phases. For CRAP their static scenes are first
 * exchanged for a common one (antenna_scenes.h).
 *
 * Unless the order is given, a vector is kept if its squared singular value tops the
 * Marchenko-Pastur edge, the most that noise gives in a matrix of m by n:
 *
 *     noise * (sqrt(m) + sqrt(n))^2
 */
class clutter_learner
{
public:
    static constexpr int most_order = 16;

    explicit clutter_learner(const grid& grid) : d_grid(grid) {}

    //! Returns false, and keeps nothing, for a frame that has lost symbols, unless those before it
    //! had gaps too. Then the gaps are the signal's own.
    bool add(const cfloat* csi, int antenna);
    int frames() const { return d_frames.size(); }
    //! \param order the size of the slow-time basis (ECA-C) or frequency basis (CRAP); 0 picks it
    learnt_clutter finish(bool by_subcarrier, int order) const;

private:
    //! The part of a frame that stands out: orthonormal slow-time vectors, each times a row.
    struct summary {
        std::vector<cvector> time_basis, values;
        int antenna;
    };

    double noise_edge() const;
    antenna_scenes scenes() const;

    grid d_grid;
    std::vector<summary> d_frames;
    //! Summed over the frames: the noise power of an element.
    double d_noise_sum = 0;
    int d_frames_with_gaps = 0;
    //! Keeps squares within the range of a float.
    float d_scale = 0;
};

} // namespace gr::isac::dsp
