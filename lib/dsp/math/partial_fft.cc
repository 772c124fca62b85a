// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/partial_fft.h"

#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/math/vectors.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::isac::dsp
{
namespace
{

using block = complex_lanes;

constexpr int least_length = 16;

cfloat turn(long steps, int steps_per_turn)
{
    return cfloat(std::polar(1.0, 2 * M_PI * wrap(steps, steps_per_turn) / steps_per_turn));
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
    ISAC_INLINE block whole(long index) const
    {
        floats w;
        read(weights + lanes * index, w);
        return load_lanes(values + lanes * index) * w;
    }
    ISAC_INLINE block operator[](long index) const
    {
        return index < whole_blocks ? whole(index) : index == whole_blocks ? tail : block{};
    }

    const cfloat* values;
    const float* weights;
    long whole_blocks;
    block tail;
};

//! The butterflies from `first` to before `end`, which have `Whole` blocks of input and then zeros.
template <int Whole>
ISAC_INLINE void first_butterflies(const input& in, const int* places, long count, long first,
                                   long end, block* blocks)
{
    for (long n = first; n < end; ++n)
        butterfly(Whole > 0 ? in.whole(n) : block{}, Whole > 1 ? in.whole(n + count) : block{},
                  Whole > 2 ? in.whole(n + 2 * count) : block{},
                  Whole > 3 ? in.whole(n + 3 * count) : block{}, blocks + places[n], 1);
}

//! The butterflies before the one with the input's tail have a block more than those after it.
template <int Whole>
ISAC_INLINE void around_tail(const input& in, const int* places, long count, block* blocks)
{
    const long n = in.whole_blocks - Whole * count;
    first_butterflies<Whole + 1>(in, places, count, 0, n, blocks);
    if (n == count)
        return;
    butterfly(in[n], in[n + count], in[n + 2 * count], in[n + 3 * count], blocks + places[n], 1);
    first_butterflies<Whole>(in, places, count, n + 1, count, blocks);
}

ISAC_KERNEL void first_pass(const input& source, const int* places, long count, block* blocks)
{
    const input in = source;
    if (in.whole_blocks < count)
        around_tail<0>(in, places, count, blocks);
    else if (in.whole_blocks < 2 * count)
        around_tail<1>(in, places, count, blocks);
    else if (in.whole_blocks < 3 * count)
        around_tail<2>(in, places, count, blocks);
    else
        around_tail<3>(in, places, count, blocks);
}

template <int Arrays>
ISAC_INLINE void later_butterflies(block* blocks, long count, long step, const cfloat* twiddles,
                                   const upcoming& next, long fetched)
{
    const upcoming arrays = next;
    for (block* first = blocks; first < blocks + count; first += 4 * step)
        for (long n = 0; n < step; ++n, fetched += lanes) {
            block* x = first + n;
            const cfloat* w = twiddles + 3 * n;
            butterfly(load(x[0]), load(x[step]) * w[0], load(x[2 * step]) * w[1],
                      load(x[3 * step]) * w[2], x, step);
            for (int array = 0; array < Arrays; ++array)
                __builtin_prefetch(arrays[array] + fetched, 0, 2);
        }
}

//! Joins transforms of `step` points in fours. Each butterfly fetches a cache line of each array
//! before the first null one.
ISAC_KERNEL void later_pass(block* blocks, long count, long step, const cfloat* twiddles,
                            const upcoming& next, long fetched)
{
    if (!next[0])
        later_butterflies<0>(blocks, count, step, twiddles, next, fetched);
    else if (!next[1])
        later_butterflies<1>(blocks, count, step, twiddles, next, fetched);
    else if (!next[2])
        later_butterflies<2>(blocks, count, step, twiddles, next, fetched);
    else
        later_butterflies<3>(blocks, count, step, twiddles, next, fetched);
}

//! A bin's sum over the groups, as parts in the lanes that are yet to be added.
ISAC_INLINE block combine(const block* value, long groups, long length, const block* factors)
{
    block x = load(*value), w = load(*factors);
    floats re = x.real * w.real - x.imaginary * w.imaginary;
    floats im = x.real * w.imaginary + x.imaginary * w.real;
    for (long group = 1; group < groups; ++group) {
        x = load(value[group * length]);
        w = load(factors[group]);
        re = re + x.real * w.real - x.imaginary * w.imaginary;
        im = im + x.real * w.imaginary + x.imaginary * w.real;
    }
    return {re, im};
}

//! Two bins at a time, which share the sums across lanes.
ISAC_INLINE void gather_pairs(const block* blocks, long groups, long length, const int* short_bins,
                              const block* factors, long count, cfloat* bins)
{
    using two_bins = float __attribute__((vector_size(4 * sizeof(float))));
    const auto pair = [&](long first, long second, size_t bytes) ISAC_INLINE_LAMBDA {
        floats a, b;
        fold(combine(blocks + short_bins[first], groups, length, factors + first * groups), a);
        fold(combine(blocks + short_bins[second], groups, length, factors + second * groups), b);
        const floats c = ISAC_SHUFFLE(a, b, 0, 1, 8, 9, 4, 5, 12, 13) +
                         ISAC_SHUFFLE(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
        const two_bins sums = two_bins{c[0], c[1], c[2], c[3]} + two_bins{c[4], c[5], c[6], c[7]};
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

//! A transform across the lanes turns each of the first `eighth` bins into eight.
ISAC_KERNEL void gather_all(const block* blocks, int groups, long length, const int* short_bins,
                            const block* factors, long eighth, int sign, cfloat* bins)
{
    constexpr float root = M_SQRT1_2;
    for (long first = 0; first < eighth; first += lanes) {
        floats re[lanes], im[lanes];
#pragma GCC unroll 8
        for (long n = 0; n < lanes; ++n) {
            const block parts = combine(blocks + short_bins[first + n], groups, length,
                                        factors + (first + n) * groups);
            re[n] = parts.real;
            im[n] = parts.imaginary;
        }
        transpose(re);
        transpose(im);
        block even[4], odd[4];
        butterfly({re[0], im[0]}, {re[2], im[2]}, {re[4], im[4]}, {re[6], im[6]}, even, 1);
        butterfly({re[1], im[1]}, {re[3], im[3]}, {re[5], im[5]}, {re[7], im[7]}, odd, 1);
        odd[1] = odd[1] * cfloat(root, root);
        odd[2] = block{-odd[2].imaginary, odd[2].real};
        odd[3] = odd[3] * cfloat(-root, root);
#pragma GCC unroll 4
        for (int n = 0; n < 4; ++n) {
            store(even[n] + odd[n], bins + first + (sign * n & 7) * eighth);
            store(even[n] - odd[n], bins + first + (sign * (n + 4) & 7) * eighth);
        }
    }
}

//! The calling thread's, for all of its transforms.
block* scratch_blocks(size_t count)
{
    thread_local std::vector<block> blocks;
    if (blocks.size() < count)
        blocks.resize(count);
    return blocks.data();
}

int sign_of(fft::direction direction)
{
    return direction == fft::direction::inverse ? 1 : -1;
}

} // namespace

partial_fft::partial_fft(const shape& shape) : d_shape(shape)
{
    while (shape.size % (lanes * 4 * d_length) == 0)
        d_length *= 4;
    d_groups = shape.size / (lanes * d_length);
    if (lanes_are_fast() && d_length >= least_length &&
        (4 * shape.bins <= shape.size || wants_all_bins()))
        plan_lanes();
    else
        d_whole.emplace(shape.size, shape.direction);
}

bool partial_fft::wants_all_bins() const
{
    return d_shape.first_input == 0 && d_shape.first_bin == 0 && d_shape.bins == d_shape.size &&
           d_groups <= 3;
}

void partial_fft::plan_lanes()
{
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
    const long sign = sign_of(d_shape.direction);
    for (int index = 0; index < (wants_all_bins() ? d_shape.size / lanes : d_shape.bins); ++index) {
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
                          const upcoming& next) const
{
    if (d_whole)
        return execute_whole(values, weights, bins);
    input in{values, weights, d_shape.inputs / lanes, {}};
    for (int n = in.whole_blocks * lanes; n < d_shape.inputs; ++n) {
        in.tail.real[n % lanes] = values[n].real() * weights[n];
        in.tail.imaginary[n % lanes] = values[n].imag() * weights[n];
    }
    block* blocks = scratch_blocks(d_groups * d_length);
    first_pass(in, d_places.data(), d_places.size(), blocks);
    upcoming arrays{};
    std::remove_copy(next.begin(), next.end(), arrays.begin(), nullptr);
    const long per_pass = d_length / 4 * lanes;
    long fetched = 0;
    // A group at a time, since that is what a cache may hold.
    for (int group = 0; group < d_groups; ++group)
        for (int step = 4; step < d_length; step *= 4, fetched += per_pass) {
            if (fetched + per_pass > d_shape.inputs)
                arrays = {};
            later_pass(blocks + group * d_length, d_length, step, &d_twiddles[step - 4], arrays,
                       fetched);
        }
    if (wants_all_bins())
        gather_all(blocks, d_groups, d_length, d_short_bins.data(), d_factors.data(),
                   d_shape.size / lanes, sign_of(d_shape.direction), bins);
    else
        gather(blocks, d_groups, d_length, d_short_bins.data(), d_factors.data(), d_shape.bins,
               bins);
}

void partial_fft::execute_whole(const cfloat* values, const float* weights, cfloat* bins) const
{
    const int size = d_shape.size, start = wrap(d_shape.first_input, size);
    const int head = std::min(d_shape.inputs, size - start), tail = d_shape.inputs - head;
    const long blocks = (size + lanes - 1) / lanes;
    auto* input = reinterpret_cast<cfloat*>(scratch_blocks(2 * blocks));
    cfloat* output = input + blocks * lanes;
    weigh(values + head, weights + head, input, tail);
    set_zero(input + tail, start - tail);
    weigh(values, weights, input + start, head);
    set_zero(input + start + head, size - start - head);
    d_whole->execute(input, output);
    copy_around(output, size, d_shape.first_bin, d_shape.bins, bins);
}

} // namespace gr::isac::dsp
