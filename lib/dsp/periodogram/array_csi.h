// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/correction.h"

#include <vector>

namespace gr::isac::dsp
{

//! One antenna's frame: symbols x subcarriers.
struct antenna_csi {
    const cfloat* values;
    //! Its number in the grid.
    int antenna = 0;
    correction pending = {};
    //! If `values` were filled in from a model: the frame as it was measured.
    const antenna_csi* unfilled = nullptr;
};

//! A frame, on some or all of a grid's antennas.
using array_csi = std::vector<antenna_csi>;

//! Of values that are antennas x symbols x subcarriers.
array_csi antennas_in(const grid& grid, const cfloat* csi);
array_csi antennas_in(const std::vector<const cfloat*>& frames);

//! Leaves out the antennas that measured next to nothing, unless all did.
array_csi without_silent(const grid& grid, const array_csi& csi);

/*!
 * Weights that are zero where any antenna has a zero, so that all share one PSF. They are `weights`
 * themselves, which may be null, if the antennas agree.
 */
const float* common_weights(const grid& grid, const array_csi& csi, const float* weights,
                            std::vector<float>& storage);

} // namespace gr::isac::dsp
