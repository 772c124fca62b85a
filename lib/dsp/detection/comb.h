// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/fit.h"

namespace gr::isac::dsp
{

//! Whether a tooth may pass for the main lobe of an echo that lies between the bins.
bool has_high_teeth(const aperture& aperture);

/*!
 * Echoes at one range that sit on each other's sidelobes can explain the data in several ways,
 * and a fit cannot jump from one to another. This tries every choice of up to three teeth of
 * their combs, and returns the best choices of each size as starts for fits.
 *
 * \param rest the data with none of `echoes` removed
 * \param newest the index of the echo whose comb is looked at
 */
std::vector<std::vector<echo>> other_teeth(const residual& rest, const std::vector<echo>& echoes,
                                           size_t newest);

} // namespace gr::isac::dsp
