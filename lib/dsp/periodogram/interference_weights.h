// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/range_doppler.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * Weights against interference that is pulsed, narrow, or both. The matched filter weighs each
 * element by one over its noise, so what is far noisier than the rest is as good as blanked.
 *
 * The noise is read from the change between an element H and the last one measured on its
 * subcarrier, which holds no static echo. With w the weights that were given,
 *
 *     |H - H'|^2 / (1 / w + 1 / w')
 *
 * has the mean of their noises. Its median over time shows narrow interference. Its mean over a
 * resource block of one symbol shows the rest, and their median a weak pulse over the whole
 * band. Strong movers change too, but not in the quiet rows of the periodogram; what the changes
 * have beyond those rows' noise is therefore allowed for. The scheme is ours.
 *
 * A few rows and symbols are looked at first, so a clean frame costs next to nothing.
 *
 * \param data the periodogram with `given`
 * \param given null for equal weights
 * \return whether weights are worth it; only then are they set
 */
bool find_interference_weights(const range_doppler& data, const float* given,
                               std::vector<float>& weights);

} // namespace gr::isac::dsp
