// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/array_csi.h"
#include "dsp/periodogram/clutter_filter.h"

namespace gr::isac::dsp
{

/*!
 * The static scene S_n that each antenna has learnt, for CRAP.
 *
 * Echoes from several directions add up differently on each antenna. A filter that spanned all
 * those scenes would span each wall by itself, and so remove whoever stands at a wall's range. So
 * each antenna's scene is exchanged for one common scene u, the only one that the filter needs:
 *
 *     H_n[m, k] + c_n (u[k] - S_n[k])
 *
 * c_n is fitted to the frame's mean over the range cells, with Cauchy's weights. A newcomer is an
 * outlier there, so the exchange leaves its echo as it is. The scheme is ours.
 */
struct antenna_scenes {
    //! Writes the frame after its pending correction and the exchange. Zeros stay.
    void exchange(const grid& grid, const antenna_csi& csi, cvector& exchanged) const;

    //! u, and each antenna's S, at unit length. They are zero for an antenna that was silent.
    cvector common;
    std::vector<cvector> own;
};

struct learnt_clutter {
    shared_filter filter;
    //! Empty unless CRAP has learnt from several antennas.
    antenna_scenes scenes = {};
};

} // namespace gr::isac::dsp
