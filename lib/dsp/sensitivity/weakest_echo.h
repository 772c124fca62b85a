// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/time_frequency_sampling.h"

namespace gr::isac::dsp
{

/*!
 * The SNR S at which a method finds a steady echo in white noise with Pd = 0.5.
 *
 * The amplitude of echo plus noise is close to Gaussian, so it tops the threshold T with
 *
 *     Phi(sqrt(2) (sqrt(S / L + c) - sqrt(T)))
 *
 * The noise adds c: half its power across the echo's phase, and as much for each of range and
 * velocity that a fit is free to move. A method that looks on the bins alone has the mean
 * scalloping loss L = exp((range curvature + Doppler curvature) / 12). The sine of a
 * plane wave adds another half to c, and a free signature 1 for each further antenna.
 *
 * The paper's power check also needs each of its sidelobes, of power s, to fall by gamma in an
 * ellipse that holds n cells of noise. The fall has the mean (1 - gamma) s - gamma n and the
 * variance 2 (1 - gamma)^2 s + gamma^2 n, and is taken as Gaussian. Both models are ours.
 *
 * \param threshold T, over the noise
 */
double weakest_echo(const time_frequency_sampling& sampling, double threshold,
                    const check_settings& settings, int antennas);

} // namespace gr::isac::dsp
