// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/fft.h"
#include "dsp/math/line_allocator.h"

#include <vector>

namespace gr::isac::dsp
{

using cdouble = std::complex<double>;
using cvector = std::vector<cfloat, line_allocator<cfloat>>;

//! The sum of conj(a) * b.
cfloat dot(const cfloat* a, const cfloat* b, int count);
//! The same for equally long vectors.
inline cdouble dot(const cvector& a, const cvector& b)
{
    return dot(a.data(), b.data(), static_cast<int>(a.size()));
}
inline double energy(const cvector& values)
{
    return dot(values, values).real();
}

//! The factor comes in its parts, since GCC passes a complex one through memory and then stalls.
void add_scaled(float real, float imaginary, const cfloat* values, cfloat* sum, int count);
inline void add_scaled(cfloat factor, const cfloat* values, cfloat* sum, int count)
{
    add_scaled(factor.real(), factor.imag(), values, sum, count);
}
inline void add_scaled(cdouble factor, const cvector& values, cvector& sum)
{
    add_scaled(cfloat(factor), values.data(), sum.data(), static_cast<int>(sum.size()));
}

//! The same for real values.
void add_times(float factor, const float* values, float* sum, long count);

//! add_scaled to two sums, reading the values once.
void add_scaled_twice(cfloat factor, cfloat other_factor, const cfloat* values, cfloat* sum,
                      cfloat* other_sum, int count);

//! values * weights
void weigh(const cfloat* values, const float* weights, cfloat* out, int count);
int count_zeros(const cfloat* values, int count);
//! Copies `count` values of a circle, from `first` on, which may be negative.
void copy_around(const cfloat* circle, int size, int first, int count, cfloat* out);
//! |values|^2
void powers(const cfloat* values, float* out, int count);
void add_powers(const cfloat* values, float* sum, int count, float factor = 1);
//! The sum of weight * |value|^2.
float weighted_energy(const cfloat* values, const float* weights, int count);
float sum_of(const float* values, int count);
//! Of values that are not negative.
float highest(const float* power, int count);
//! The element-wise sum of several arrays.
void sum_arrays(const float* const* arrays, int array_count, float* out, int count);
//! The sum of weight * row, over rows that are `stride` apart.
void mix_rows(const cfloat* first_row, long stride, const float* weights, int rows, cfloat* out,
              int count);
//! The same for two sets of weights, at little more than the cost of one.
void mix_rows_twice(const cfloat* first_row, long stride, const float* weights,
                    const float* other_weights, int rows, cfloat* out, cfloat* other_out,
                    int count);
//! Adds factor * row for each of such rows, at about half the cost of add_scaled.
void add_rows(const cfloat* first_row, long stride, const cfloat* factors, int rows, cfloat* sum,
              int count);
//! amplitude * exp(j 2 pi (rate * time + chirp * time^2))
void steer(const double* times, const float* amplitudes, double rate, double chirp, cfloat* out,
           int count);

//! Takes out of `values` what lies in an orthonormal basis. Returns the coefficients.
std::vector<cdouble> project_out(const std::vector<cvector>& basis, cvector& values);
//! Adds `values` to an orthonormal basis, unless less than `tolerance` of their length is new.
bool extend_basis(std::vector<cvector>& basis, cvector values, double tolerance);

} // namespace gr::isac::dsp
