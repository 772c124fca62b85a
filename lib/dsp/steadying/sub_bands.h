// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/static_scene.h"

namespace gr::isac::dsp
{

/*!
 * A frame in small: each symbol's mean over a few dozen sub-bands, with one echo moved to range
 * zero first. That keeps the ranges around this echo, which are all that its gain depends on, and
 * takes the one pass over the CSI that estimating needs. A mover is still a tone over the
 * sub-bands.
 *
 * Where a symbol has unallocated elements or weights, the mean is taken of H - g S and that of g S
 * added, so that the pattern does not modulate the static scene.
 */
struct sub_bands {
    //! \param centre_cells the echo's range
    sub_bands(element_reader& reader, const static_scene& scene, double centre_cells);

    int size() const { return symbols.size(); }
    const cfloat* values_of(int index) const { return &values[long(index) * count]; }
    const float* weights_of(int index) const { return &weights[long(index) * count]; }

    //! Sub-bands in a symbol, and subcarriers in each.
    int count, width;
    std::vector<int> symbols;
    cvector values;
    //! The inverse of a value's noise, in units of an element's, and their means over the symbols.
    std::vector<float> weights, mean_weights;
    //! Each sub-band's offset from the centre subcarrier, as a share of the whole band.
    std::vector<float> offsets;
    //! The first guess of the static scene, and the share of its power that the means kept.
    cvector first_guess;
    double kept_share = 1;
    //! Whether all symbols have about the same weights.
    bool is_uniform = true;
    //! Of the weights over time, against their squared means.
    double weight_variance = 0;
};

//! The least-squares S of values = series * S.
cvector scene_along(const sub_bands& bands, const cvector& series);

} // namespace gr::isac::dsp
