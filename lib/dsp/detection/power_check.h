// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/residual.h"

#include <array>
#include <functional>

namespace gr::isac::dsp
{

//! The series of a row of the map, by its index: before a removal and after it.
using row_source = std::function<std::array<cvector, 2>(int)>;

/*!
 * Whether removing a peak takes at least the share gamma of the power out of each of its
 * strongest sidelobes. A sidelobe is an ellipse with a resolution cell as each half axis, and may
 * lie at any Doppler, searched or not.
 */
bool sidelobes_fall(const aperture& aperture, const scatterer& peak, const row_source& rows,
                    const check_settings& settings);

//! The same for taking `echo` out of `left`.
bool sidelobes_fall(const residual& left, const echo& echo, const check_settings& settings);

} // namespace gr::isac::dsp
