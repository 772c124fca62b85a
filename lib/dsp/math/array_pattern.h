// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::isac::dsp
{

//! A value for each antenna. Signatures and beams have unit length, and are empty for one antenna.
using spatial_vector = std::vector<std::complex<double>>;

//! The sum of conj(a) * b, and 1 for empty vectors.
std::complex<double> overlap(const spatial_vector& a, const spatial_vector& b);
double squared_length(const spatial_vector& values);
//! Brings a vector to unit length, and returns the length that it had.
double normalise(spatial_vector& values);

} // namespace gr::isac::dsp
