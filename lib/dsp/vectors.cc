// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vectors.h"

#include "dsp/phasors.h"
#include "dsp/products.h"
#include "dsp/simd.h"

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

//! Floats in the widest register.
constexpr long width = 16;

const float* parts(const cfloat* values)
{
    return reinterpret_cast<const float*>(values);
}

float* parts(cfloat* values)
{
    return reinterpret_cast<float*>(values);
}

} // namespace

ISAC_KERNEL cfloat dot(const cfloat* a, const cfloat* b, int count)
{
    const float *x = parts(a), *y = parts(b);
    float straight[2 * width] = {}, crossed[2 * width] = {};
    long done = 0;
    for (; done + 2 * width <= 2L * count; done += 2 * width)
        for (long n = 0; n < 2 * width; n += 2) {
            straight[n] += x[done + n] * y[done + n];
            straight[n + 1] += x[done + n + 1] * y[done + n + 1];
            crossed[n] += x[done + n] * y[done + n + 1];
            crossed[n + 1] += x[done + n + 1] * y[done + n];
        }
    float real = 0, imaginary = 0;
#pragma omp simd reduction(+ : real, imaginary)
    for (long n = 0; n < width; ++n) {
        real += straight[2 * n] + straight[2 * n + 1];
        imaginary += crossed[2 * n] - crossed[2 * n + 1];
    }
    cfloat sum(real, imaginary);
    for (long n = done / 2; n < count; ++n)
        sum += std::conj(a[n]) * b[n];
    return sum;
}

ISAC_KERNEL void add_scaled(cfloat factor, const cfloat* values, cfloat* sum, int count)
{
    const float* x = parts(values);
    float* out = parts(sum);
    const float real = factor.real(), imaginary = factor.imag(), negated = -imaginary;
#pragma GCC ivdep
    for (long n = 0; n < 2L * count; n += 2) {
        out[n] += real * x[n] + negated * x[n + 1];
        out[n + 1] += real * x[n + 1] + imaginary * x[n];
    }
}

ISAC_KERNEL int weigh(const cfloat* values, const float* weights, cfloat* out, int count)
{
    const float* x = parts(values);
    float* y = parts(out);
    int zeros = 0;
#pragma omp simd reduction(+ : zeros)
    for (long n = 0; n < count; ++n) {
        const float real = x[2 * n], imaginary = x[2 * n + 1];
        zeros += (real == 0) & (imaginary == 0);
        y[2 * n] = real * weights[n];
        y[2 * n + 1] = imaginary * weights[n];
    }
    return zeros;
}

ISAC_KERNEL void powers(const cfloat* values, float* out, int count)
{
    const float* x = parts(values);
#pragma GCC ivdep
    for (long n = 0; n < count; ++n)
        out[n] = x[2 * n] * x[2 * n] + x[2 * n + 1] * x[2 * n + 1];
}

ISAC_KERNEL void sum_arrays(const float* const* arrays, int array_count, float* out, int count)
{
    constexpr long block = 2 * width;
    if (count < block) {
        for (int n = 0; n < count; ++n) {
            out[n] = 0;
            for (int array = 0; array < array_count; ++array)
                out[n] += arrays[array][n];
        }
        return;
    }
    for (long next = 0; next < count; next += block) {
        // The last block overlaps the one before it.
        const long start = std::min(next, count - block);
        float sums[block] = {};
        for (int array = 0; array < array_count; ++array)
#pragma omp simd
            for (long n = 0; n < block; ++n)
                sums[n] += arrays[array][start + n];
        std::copy_n(sums, block, out + start);
    }
}

ISAC_KERNEL void mix_rows(const cfloat* first_row, long stride, const float* weights, int rows,
                          cfloat* out, int count)
{
    constexpr long block = 4 * width;
    if (2L * count < block) {
        for (int n = 0; n < count; ++n) {
            out[n] = 0;
            for (int row = 0; row < rows; ++row)
                out[n] += weights[row] * first_row[row * stride + n];
        }
        return;
    }
    for (long next = 0; next < 2L * count; next += block) {
        const long start = std::min(next, 2L * count - block);
        float sums[block] = {};
        for (int row = 0; row < rows; ++row) {
            const float* x = parts(first_row + row * stride) + start;
#pragma omp simd
            for (long n = 0; n < block; ++n)
                sums[n] += weights[row] * x[n];
        }
        std::copy_n(sums, block, parts(out) + start);
    }
}

ISAC_KERNEL void steer(const double* times, const float* amplitudes, double rate, double chirp,
                       cfloat* out, int count)
{
    constexpr double rounder = 0x1.8p52;
    float* y = parts(out);
#pragma GCC ivdep
    for (long n = 0; n < count; ++n) {
        // Whole turns go in double precision, since there may be thousands of them.
        const double turns = (rate + chirp * times[n]) * times[n];
        const cfloat value = phasor(static_cast<float>(turns - ((turns + rounder) - rounder)));
        y[2 * n] = amplitudes[n] * value.real();
        y[2 * n + 1] = amplitudes[n] * value.imag();
    }
}

float median(std::vector<float>& values)
{
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return values.empty() ? 0 : *middle;
}

std::vector<cdouble> project_out(const std::vector<cvector>& basis, cvector& values)
{
    std::vector<cdouble> coefficients;
    for (const cvector& direction : basis) {
        coefficients.push_back(dot(direction, values));
        add_scaled(-coefficients.back(), direction, values);
    }
    return coefficients;
}

bool extend_basis(std::vector<cvector>& basis, cvector values, double tolerance)
{
    const double before = energy(values);
    // A second pass restores the orthogonality that rounding took from the first.
    project_out(basis, values);
    project_out(basis, values);
    const double left = energy(values);
    if (!(left > tolerance * tolerance * before))
        return false;
    scale(values.data(), 1 / std::sqrt(left), values.data(), values.size());
    basis.push_back(std::move(values));
    return true;
}

} // namespace gr::isac::dsp
