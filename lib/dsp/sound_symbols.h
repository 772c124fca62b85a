// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * \brief The symbols of a frame that were sent whole and belong together.
 *
 * A radio tells of a late or lost packet long afterwards, and of a retune not at all. The gain of a
 * strong static path shows both at once: it vanishes, dips or jumps.
 *
 * \param symbols rising
 * \param gains that path's, one for each of `symbols`
 * \param noise_power of a gain
 */
std::vector<int> sound_symbols(const std::vector<int>& symbols, const std::vector<cfloat>& gains,
                               double noise_power);

} // namespace gr::isac::dsp
