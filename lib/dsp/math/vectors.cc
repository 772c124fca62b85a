// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/vectors.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/packed.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

const float* parts(const cfloat* values)
{
    return reinterpret_cast<const float*>(values);
}

float* parts(cfloat* values)
{
    return reinterpret_cast<float*>(values);
}

template <int Arrays>
ISAC_INLINE void add_arrays(const float* const* arrays, float* sum, int count)
{
    const float* x[Arrays];
    std::copy_n(arrays, Arrays, x);
    ISAC_INDEPENDENT_STEPS
    for (long n = 0; n < count; ++n) {
        float total = sum[n];
        for (int array = 0; array < Arrays; ++array)
            total += x[array][n];
        sum[n] = total;
    }
}

//! Weighted sums of rows that are `stride` apart, with `Sums` sets of weights that are `step`
//! apart.
template <int Sums>
struct row_mix {
    // Eight sums that do not wait for each other keep the multipliers busy.
    static constexpr int registers = 8 / Sums;
    template <int Lanes>
    static constexpr long values = registers* packed<Lanes>::size;

    static bool suits(long count) { return lanes_are_fast() && count >= values<lanes>; }

    //! Calls use(place, sums) for each register. The last ones overlap those before them.
    template <class Use>
    ISAC_INLINE void run(long count, Use use) const
    {
        if (in_registers<wide_lanes>(count, values<wide_lanes>) > 0)
            run<wide_lanes>(count, use);
        else
            run<lanes>(count, use);
    }

    template <int Lanes, class Use>
    ISAC_INLINE void run(long count, Use use) const
    {
        using part = packed<Lanes>;
        for (long done = 0; done < count; done += values<Lanes>) {
            const long first = std::min(done, count - values<Lanes>);
            part totals[registers][Sums] = {};
            const cfloat* at = first_row + first;
            for (long row = 0; row < rows; ++row, at += stride)
#pragma GCC unroll 8
                for (int n = 0; n < registers; ++n) {
                    const part value = part::from(at + n * part::size);
#pragma GCC unroll 2
                    for (int sum = 0; sum < Sums; ++sum)
                        totals[n][sum].parts += weights[sum][row * step] * value.parts;
                }
#pragma GCC unroll 8
            for (int n = 0; n < registers; ++n)
                use(first + n * part::size, totals[n]);
        }
    }

    const cfloat* first_row;
    long stride, rows;
    const float* weights[Sums];
    long step;
};

//! Of the values from `n` on that fill such registers. Moves `n` past them.
template <int Lanes>
ISAC_INLINE cfloat dot_in_registers(const cfloat* a, const cfloat* b, long count, long& n)
{
    using part = packed<Lanes>;
    packed_dot<Lanes> sums[4];
    for (; n + 4 * part::size <= count; n += 4 * part::size)
#pragma GCC unroll 4
        for (long k = 0; k < 4; ++k)
            sums[k].add(part::from(a + n + k * part::size), part::from(b + n + k * part::size));
    for (; n + part::size <= count; n += part::size)
        sums[0].add(part::from(a + n), part::from(b + n));
    sums[0].add(sums[1]);
    sums[2].add(sums[3]);
    sums[0].add(sums[2]);
    return sums[0].sum();
}

} // namespace

ISAC_KERNEL cfloat dot(const cfloat* a, const cfloat* b, int count)
{
    const float *x = parts(a), *y = parts(b);
    float real = 0, imaginary = 0;
    const auto add = [=](long n, float& re, float& im) ISAC_INLINE_LAMBDA {
        re += x[2 * n] * y[2 * n] + x[2 * n + 1] * y[2 * n + 1];
        im += x[2 * n] * y[2 * n + 1] - x[2 * n + 1] * y[2 * n];
    };
    if (!lanes_are_fast()) {
#pragma omp simd reduction(+ : real, imaginary)
        for (long n = 0; n < count; ++n)
            add(n, real, imaginary);
        return {real, imaginary};
    }
    long n = 0;
    const cfloat sum = in_registers<wide_lanes>(count, 2 * wide_lanes) > 0
                           ? dot_in_registers<wide_lanes>(a, b, count, n)
                           : dot_in_registers<lanes>(a, b, count, n);
    real = sum.real();
    imaginary = sum.imag();
    for (; n < count; ++n)
        add(n, real, imaginary);
    return {real, imaginary};
}

ISAC_KERNEL void add_scaled(float real, float imaginary, const cfloat* values, cfloat* sum,
                            int count)
{
    for_each_packed(
        count,
        [=](long n, auto kind) ISAC_INLINE_LAMBDA {
            kind.from(sum + n).plus(kind.from(values + n), real, imaginary).store(sum + n);
        },
        [=](long n) ISAC_INLINE_LAMBDA { sum[n] += cfloat(real, imaginary) * values[n]; });
}

ISAC_KERNEL void add_times(float factor, const float* values, float* sum, long count)
{
#pragma omp simd
    for (long n = 0; n < count; ++n)
        sum[n] += factor * values[n];
}

ISAC_KERNEL void add_scaled_twice(cfloat factor, cfloat other_factor, const cfloat* values,
                                  cfloat* sum, cfloat* other_sum, int count)
{
    for_each_packed(
        count,
        [=](long n, auto kind) ISAC_INLINE_LAMBDA {
            const auto value = kind.from(values + n);
            kind.from(sum + n).plus(value, factor.real(), factor.imag()).store(sum + n);
            kind.from(other_sum + n)
                .plus(value, other_factor.real(), other_factor.imag())
                .store(other_sum + n);
        },
        [=](long n) ISAC_INLINE_LAMBDA {
            const cfloat value = values[n];
            sum[n] += factor * value;
            other_sum[n] += other_factor * value;
        });
}

ISAC_KERNEL void weigh(const cfloat* values, const float* weights, cfloat* out, int count)
{
    for_each_place(count, [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [re, im] = at.get(values);
        const auto weight = at.get(weights);
        at.set(out, re * weight, im * weight);
    });
}

ISAC_KERNEL int count_zeros(const cfloat* values, int count)
{
    long zeros = 0;
    for (long n = 0; n < count; ++n)
        zeros += size_bits(values + n) == 0;
    return zeros;
}

ISAC_KERNEL void powers(const cfloat* values, float* out, int count)
{
    for_each_place(count, [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [re, im] = at.get(values);
        at.set(out, re * re + im * im);
    });
}

ISAC_KERNEL void add_powers(const cfloat* values, float* sum, int count, float factor)
{
    for_each_place(count, [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [re, im] = at.get(values);
        at.set(sum, at.get(sum) + factor * (re * re + im * im));
    });
}

ISAC_KERNEL float weighted_energy(const cfloat* values, const float* weights, int count)
{
    return sum_over_places(count, [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [re, im] = at.get(values);
        return at.get(weights) * (re * re + im * im);
    });
}

ISAC_KERNEL float sum_of(const float* values, int count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int n = 0; n < count; ++n)
        sum += values[n];
    return sum;
}

ISAC_KERNEL float highest(const float* power, int count)
{
    // Powers are not negative, so their bits have the same order, and integers vectorise.
    std::int32_t top = 0;
    for (long n = 0; n < count; ++n) {
        std::int32_t bits;
        std::memcpy(&bits, power + n, sizeof bits);
        top = std::max(top, bits);
    }
    float value;
    std::memcpy(&value, &top, sizeof value);
    return value;
}

ISAC_KERNEL void sum_arrays(const float* const* arrays, int array_count, float* out, int count)
{
    std::fill_n(out, count, 0);
    int done = 0;
    for (; done + 8 <= array_count; done += 8)
        add_arrays<8>(arrays + done, out, count);
    for (; done + 2 <= array_count; done += 2)
        add_arrays<2>(arrays + done, out, count);
    if (done < array_count)
        add_arrays<1>(arrays + done, out, count);
}

ISAC_KERNEL void mix_rows(const cfloat* first_row, long stride, const float* weights, int rows,
                          cfloat* out, int count)
{
    if (!row_mix<1>::suits(count)) {
        set_zero(out, count);
        for (long row = 0; row < rows; ++row)
            add_times(weights[row], parts(first_row + row * stride), parts(out), 2L * count);
        return;
    }
    row_mix<1>{first_row, stride, rows, {weights}, 1}.run(
        count, [&](long at, const auto* sums) ISAC_INLINE_LAMBDA { sums[0].store(out + at); });
}

ISAC_KERNEL void mix_rows_twice(const cfloat* first_row, long stride, const float* weights,
                                const float* other_weights, int rows, cfloat* out,
                                cfloat* other_out, int count)
{
    if (!row_mix<2>::suits(count)) {
        mix_rows(first_row, stride, weights, rows, out, count);
        return mix_rows(first_row, stride, other_weights, rows, other_out, count);
    }
    row_mix<2>{first_row, stride, rows, {weights, other_weights}, 1}.run(
        count, [&](long at, const auto* sums) ISAC_INLINE_LAMBDA {
            sums[0].store(out + at);
            sums[1].store(other_out + at);
        });
}

ISAC_KERNEL void add_rows(const cfloat* first_row, long stride, const cfloat* factors, int rows,
                          cfloat* sum, int count)
{
    using mix = row_mix<2>;
    if (!mix::suits(count)) {
        for (long row = 0; row < rows; ++row)
            add_scaled(factors[row], first_row + row * stride, sum, count);
        return;
    }
    // The last values may be visited twice, so they start from a copy.
    constexpr long most = mix::values<wide_lanes>;
    float before[2 * most];
    const long last = count - (count < most ? mix::values<lanes> : most);
    std::memcpy(before, sum + last, sizeof before / 2);
    if (count >= most)
        std::memcpy(before + most, sum + last + most / 2, sizeof before / 2);
    const auto* kept = reinterpret_cast<const cfloat*>(before);
    // The rows are mixed by the factors' real parts, and by their imaginary ones.
    mix{first_row, stride, rows, {parts(factors), parts(factors) + 1}, 2}.run(
        count, [&](long at, const auto* sums) ISAC_INLINE_LAMBDA {
            const auto start = sums->from(at < last ? sum + at : kept + (at - last));
            (start + sums[0] - sums[1].swapped().conjugate()).store(sum + at);
        });
}

ISAC_KERNEL void steer(const double* times, const float* amplitudes, double rate, double chirp,
                       cfloat* out, int count)
{
    constexpr double rounder = 0x1.8p52;
    float* y = parts(out);
    ISAC_INDEPENDENT_STEPS
    for (long n = 0; n < count; ++n) {
        // Whole turns go in double precision, since there may be thousands of them.
        const double turns = (rate + chirp * times[n]) * times[n];
        const cfloat value = phasor(static_cast<float>(turns - ((turns + rounder) - rounder)));
        y[2 * n] = amplitudes[n] * value.real();
        y[2 * n + 1] = amplitudes[n] * value.imag();
    }
}

void copy_around(const cfloat* circle, int size, int first, int count, cfloat* out)
{
    for (int at = wrap(first, size); count > 0; at = 0) {
        const int piece = std::min(count, size - at);
        out = std::copy_n(circle + at, piece, out);
        count -= piece;
    }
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
    const double remaining = energy(values);
    if (!(remaining > tolerance * tolerance * before))
        return false;
    scale(values.data(), 1 / std::sqrt(remaining), values.data(), values.size());
    basis.push_back(std::move(values));
    return true;
}

} // namespace gr::isac::dsp
