// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/range_doppler.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * The searched rows of `data` as maps::profiles has them: without the Doppler window, and with a
 * value for every symbol of the frame.
 *
 * \param noise_power of a cell of the map, in the squared units of the CSI
 */
std::vector<cfloat> range_profiles(const range_doppler& data, double noise_power);

//! The same rows as maps::static_profile has them.
std::vector<cfloat> static_profile(const range_doppler& data, double noise_power);

} // namespace gr::isac::dsp
