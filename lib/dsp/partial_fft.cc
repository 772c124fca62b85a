// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/partial_fft.h"

#include "dsp/simd.h"
#include "dsp/vectors.h"

#include <algorithm>
#include <cstring>

// The helpers of the kernels are inlined so that each version compiles them for its own processor.
#define ISAC_INLINE [[gnu::always_inline]] inline

namespace gr::isac::dsp
{
namespace
{

using block = partial_fft::block;
using floats = partial_fft::floats;
constexpr int lanes = partial_fft::lanes;
constexpr int least_length = 16;

int wrap(long index, int size)
{
    return (index % size + size) % size;
}

cfloat turn(long steps, int steps_a_turn)
{
    return cfloat(std::polar(1.0, 2 * M_PI * wrap(steps, steps_a_turn) / steps_a_turn));
}

ISAC_INLINE block operator+(const block& a, const block& b)
{
    return {a.real + b.real, a.imaginary + b.imaginary};
}

ISAC_INLINE block operator-(const block& a, const block& b)
{
    return {a.real - b.real, a.imaginary - b.imaginary};
}

ISAC_INLINE block operator*(const block& a, const cfloat& b)
{
    return {a.real * b.real() - a.imaginary * b.imag(), a.real * b.imag() + a.imaginary * b.real()};
}

ISAC_INLINE void butterfly(const block& a, const block& b, const block& c, const block& d,
                           block* out, long step)
{
    const block even_sum = a + c, even_difference = a - c, odd_sum = b + d;
    const block turned{d.imaginary - b.imaginary, b.real - d.real};
    out[0] = even_sum + odd_sum;
    out[step] = even_difference + turned;
    out[2 * step] = even_sum - odd_sum;
    out[3 * step] = even_difference - turned;
}

struct input {
    ISAC_INLINE block operator[](long index) const
    {
        if (index >= whole_blocks)
            return index == whole_blocks ? rest : block{};
        floats a, b, w;
        std::memcpy(&a, values + lanes * index, sizeof a);
        std::memcpy(&b, values + lanes * index + lanes / 2, sizeof b);
        std::memcpy(&w, weights + lanes * index, sizeof w);
        return {w * floats{a[0], a[2], a[4], a[6], b[0], b[2], b[4], b[6]},
                w * floats{a[1], a[3], a[5], a[7], b[1], b[3], b[5], b[7]}};
    }

    const cfloat* values;
    const float* weights;
    long whole_blocks;
    block rest;
};

ISAC_KERNEL void first_pass(const input& source, const int* places, long count, block* blocks)
{
    const input in = source;
    for (long n = 0; n < count; ++n)
        butterfly(in[n], in[n + count], in[n + 2 * count], in[n + 3 * count], blocks + places[n],
                  1);
}

//! Joins transforms of `step` points in fours. Fetches a cache line a butterfly, up to `end`.
ISAC_KERNEL const cfloat* later_pass(block* blocks, long count, long step, const cfloat* twiddles,
                                     const cfloat* next, const cfloat* end)
{
    for (block* first = blocks; first < blocks + count; first += 4 * step)
        for (long n = 0; n < step; ++n) {
            block* x = first + n;
            const cfloat* w = twiddles + 3 * n;
            butterfly(x[0], x[step] * w[0], x[2 * step] * w[1], x[3 * step] * w[2], x, step);
            if (next < end) {
                __builtin_prefetch(next, 0, 2);
                next += lanes;
            }
        }
    return next;
}

//! A bin's sum over the groups, as four complex parts that are yet to be added.
ISAC_INLINE void combine(const block* value, long groups, long length, const block* factors,
                         floats& parts)
{
    floats re = value->real * factors->real - value->imaginary * factors->imaginary;
    floats im = value->real * factors->imaginary + value->imaginary * factors->real;
    for (long group = 1; group < groups; ++group) {
        const block &x = value[group * length], &w = factors[group];
        re = re + x.real * w.real - x.imaginary * w.imaginary;
        im = im + x.real * w.imaginary + x.imaginary * w.real;
    }
    parts = floats{re[0], im[0], re[1], im[1], re[4], im[4], re[5], im[5]} +
            floats{re[2], im[2], re[3], im[3], re[6], im[6], re[7], im[7]};
}

//! Two bins at a time, which share the sums across lanes.
ISAC_INLINE void gather_pairs(const block* blocks, long groups, long length, const int* short_bins,
                              const block* factors, long count, cfloat* bins)
{
    using quad = float __attribute__((vector_size(4 * sizeof(float))));
    const auto pair = [&](long first, long second, size_t bytes) __attribute__((always_inline))
    {
        floats a, b;
        combine(blocks + short_bins[first], groups, length, factors + first * groups, a);
        combine(blocks + short_bins[second], groups, length, factors + second * groups, b);
        const floats c = floats{a[0], a[1], b[0], b[1], a[4], a[5], b[4], b[5]} +
                         floats{a[2], a[3], b[2], b[3], a[6], a[7], b[6], b[7]};
        const quad sums = quad{c[0], c[1], c[2], c[3]} + quad{c[4], c[5], c[6], c[7]};
        std::memcpy(static_cast<void*>(bins + first), &sums, bytes);
    };
    for (long bin = 0; bin + 1 < count; bin += 2)
        pair(bin, bin + 1, 2 * sizeof(cfloat));
    if (count % 2)
        pair(count - 1, count - 1, sizeof(cfloat));
}

ISAC_KERNEL void gather(const block* blocks, int groups, long length, const int* short_bins,
                        const block* factors, int count, cfloat* bins)
{
    // The constant takes the loop over groups out of the commonest case.
    if (groups == 1)
        gather_pairs(blocks, 1, length, short_bins, factors, count, bins);
    else
        gather_pairs(blocks, groups, length, short_bins, factors, count, bins);
}

} // namespace

partial_fft::partial_fft(const shape& shape) : d_shape(shape)
{
    while (shape.size % (lanes * 4 * d_length) == 0)
        d_length *= 4;
    d_groups = shape.size / (lanes * d_length);
    if (d_length >= least_length && 4 * shape.bins <= shape.size)
        plan_lanes();
    else
        d_whole.emplace(shape.size, shape.direction);
}

void partial_fft::plan_lanes()
{
    d_blocks.resize(d_groups * d_length);
    for (int n = 0; n < d_length / 4; ++n) {
        int reversed = 0;
        for (int digit = 1; digit < d_length / 4; digit *= 4)
            reversed = 4 * reversed + n / digit % 4;
        for (int group = 0; group < d_groups; ++group)
            d_places.push_back(group * d_length + 4 * reversed);
    }
    for (int step = 4; step < d_length; step *= 4)
        for (int n = 0; n < step; ++n)
            for (int power = 1; power < 4; ++power)
                d_twiddles.push_back(turn(n * power, 4 * step));

    // The butterflies are those of an inverse transform, whose bin -k is a forward one's bin k.
    const long sign = d_shape.direction == fft::direction::inverse ? 1 : -1;
    for (int index = 0; index < d_shape.bins; ++index) {
        const long bin = sign * (d_shape.first_bin + index);
        d_short_bins.push_back(wrap(bin, d_length));
        for (int group = 0; group < d_groups; ++group) {
            block& factors = d_factors.emplace_back();
            for (int lane = 0; lane < lanes; ++lane) {
                const cfloat factor =
                    turn(bin * (d_shape.first_input + group * lanes + lane), d_shape.size);
                factors.real[lane] = factor.real();
                factors.imaginary[lane] = factor.imag();
            }
        }
    }
}

void partial_fft::execute(const cfloat* values, const float* weights, cfloat* bins,
                          const cfloat* next)
{
    if (d_whole)
        return execute_whole(values, weights, bins);
    input in{values, weights, d_shape.inputs / lanes, {}};
    for (int n = in.whole_blocks * lanes; n < d_shape.inputs; ++n) {
        in.rest.real[n % lanes] = values[n].real() * weights[n];
        in.rest.imaginary[n % lanes] = values[n].imag() * weights[n];
    }
    first_pass(in, d_places.data(), d_places.size(), d_blocks.data());
    const cfloat* end = next ? next + in.whole_blocks * lanes : nullptr;
    // A group at a time, since that is what a cache may hold.
    for (int group = 0; group < d_groups; ++group)
        for (int step = 4; step < d_length; step *= 4)
            next = later_pass(&d_blocks[group * d_length], d_length, step, &d_twiddles[step - 4],
                              next, end);
    gather(d_blocks.data(), d_groups, d_length, d_short_bins.data(), d_factors.data(), d_shape.bins,
           bins);
}

void partial_fft::execute_whole(const cfloat* values, const float* weights, cfloat* bins)
{
    const int size = d_shape.size, start = wrap(d_shape.first_input, size);
    const int head = std::min(d_shape.inputs, size - start);
    weigh(values, weights, d_whole->input() + start, head);
    weigh(values + head, weights + head, d_whole->input(), d_shape.inputs - head);
    d_whole->execute();
    copy_around(d_whole->output(), size, d_shape.first_bin, d_shape.bins, bins);
}

} // namespace gr::isac::dsp
