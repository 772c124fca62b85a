// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/vectors.h"
#include "dsp/periodogram/spatial_sampling.h"

#include <vector>

namespace gr::isac::dsp
{

struct plane_wave {
    plane_vector sines;
    cdouble amplitude;
    plane_covariance covariance = {};
};

/*!
 * The fewest plane waves that account for an echo's values v on N antennas, strongest first. Each
 * number K is fitted by least squares, which in white noise is maximum likelihood:
 *
 *     misfit = |v - sum_k a_k w(u_k)|^2
 *
 * K waves have 3 K parameters on a line and 4 K on a plane, and must leave some of the 2 N real
 * values unused. A real array is no perfect one, so a further wave must also lie within its dynamic
 * range, and leave little.
 * The variances are the Cramer-Rao bounds for the noise, or for the misfit if that is clearly more.
 *
 * \param noise the variance of v in any beam
 * \param least_power what a further wave must take out of the misfit; infinite for one wave
 */
std::vector<plane_wave> plane_waves_in(const spatial_sampling& space, const spatial_vector& values,
                                       double noise, double least_power);

//! How many real values a number of waves leaves unused.
double degrees_left(const spatial_sampling& space, int waves);
//! The misfit that noise of unit power seldom reaches, with so many real degrees of freedom.
double misfit_of_noise(double degrees);

} // namespace gr::isac::dsp
