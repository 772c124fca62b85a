// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/range_doppler.h"
#include <gnuradio/isac/detection.h>

#include <vector>

namespace gr::isac::dsp
{

/*!
 * Where the noise that was nulled comes from, strongest first. The directions are MUSIC's (Schmidt,
 * IEEE TAP 34(3), 1986), and with their signatures A and the covariance R over the noise, their
 * powers are the diagonal of A^+ (R - I) A^+H.
 *
 * Our own transmitter's noise is nulled too, and is not listed: it comes with a static echo that
 * is far stronger.
 *
 * \param noise of a cell
 */
std::vector<interferer> find_interferers(const range_doppler& data, double noise);

} // namespace gr::isac::dsp
