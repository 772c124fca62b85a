// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/codec.h"

#include "dsp/math/require.h"
#include "dsp/math/simd.h"
#include "dsp/tuning/link.h"
#include "dsp/waveform/symbol_mapper.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <endian.h>
#include <functional>
#include <numeric>

namespace gr::isac::dsp::link
{
namespace
{

// A stream's end and the CRC.
constexpr int least_block_bytes = 16;
constexpr std::uint64_t byte_ones = 0x0101010101010101;

//! The code's two bits for each content of its register.
constexpr auto code_bits = [] {
    std::array<std::array<std::uint8_t, 2>, 2 << error_control::tail_bits> table{};
    for (unsigned content = 0; content < table.size(); ++content)
        for (int n = 0; n < 2; ++n)
            table[content][n] = __builtin_parity(content & error_control::polynomials[n]);
    return table;
}();

// GNU Radio's encoder takes ten times as long, which a receiver cannot spare.
void encode(const std::uint8_t* bits, size_t count, std::uint8_t* coded)
{
    unsigned content = 0;
    for (size_t n = 0; n < count + error_control::tail_bits; ++n) {
        content = content << 1 | (n < count ? bits[n] : 0);
        std::memcpy(coded + 2 * n, &code_bits[content % code_bits.size()], 2);
    }
}

//! If the signs of the soft bits are a code word as they are, no decoder could do better.
ISAC_KERNEL bool invert(const std::uint8_t* soft, size_t count, std::uint8_t* bits)
{
    // Their products with the code's polynomials add up to 1.
    constexpr unsigned inverse[] = {0b10100, 0b11111};
    constexpr int memory = error_control::tail_bits;
    constexpr size_t group = 256;
    unsigned wrong = 0;
    std::uint8_t signs[2][memory + group] = {};
    for (size_t done = 0; done < count + memory && !wrong; done += group) {
        const size_t length = std::min(group, count + memory - done);
        for (size_t n = 0; n < length; ++n) {
            signs[0][memory + n] = soft[2 * (done + n)] >> 7;
            signs[1][memory + n] = soft[2 * (done + n) + 1] >> 7;
        }
        std::uint8_t plain[group] = {}, syndrome[group] = {};
        for (int half = 0; half < 2; ++half)
            for (int delay = 0; delay <= memory; ++delay) {
                const std::uint8_t* delayed = signs[half] + memory - delay;
                if (inverse[half] >> delay & 1)
                    std::transform(plain, plain + group, delayed, plain, std::bit_xor<>());
                if (error_control::polynomials[1 - half] >> delay & 1)
                    std::transform(syndrome, syndrome + group, delayed, syndrome, std::bit_xor<>());
            }
        wrong = std::accumulate(syndrome, syndrome + length, 0U, std::bit_or<>());
        if (done < count)
            std::copy_n(plain, std::min(length, count - done), bits + done);
        for (std::uint8_t* half : signs)
            std::copy_n(half + group, memory, half);
    }
    return !wrong;
}

ISAC_KERNEL void match(const cfloat* received, const cfloat* channel, float scale, float rms,
                       float* values, float* powers, int count)
{
    const auto* y = reinterpret_cast<const float*>(received);
    const auto* h = reinterpret_cast<const float*>(channel);
#pragma omp simd
    for (long n = 0; n < count; ++n) {
        const float re = h[2 * n], im = h[2 * n + 1];
        values[2 * n] = scale * rms * (y[2 * n] * re + y[2 * n + 1] * im);
        values[2 * n + 1] = scale * rms * (y[2 * n + 1] * re - y[2 * n] * im);
        powers[2 * n] = powers[2 * n + 1] = scale * (re * re + im * im);
    }
}

ISAC_KERNEL void map_axes(const std::uint8_t* planes, int levels, float scale, float* values,
                          int axes)
{
    std::fill_n(values, axes, 0.F);
    for (int level = levels - 1; level >= 0; --level) {
        const float middle = scale * static_cast<float>(1 << (levels - 1 - level));
        const std::uint8_t* bits = planes + static_cast<long>(level) * axes;
#pragma omp simd
        for (int n = 0; n < axes; ++n)
            values[n] = static_cast<float>(1 - 2 * bits[n]) * (middle - values[n]);
    }
}

ISAC_KERNEL void soften(float* values, const float* powers, int levels, std::uint8_t* planes,
                        int axes)
{
    for (int level = 0; level < levels; ++level) {
        const auto middle = static_cast<float>(1 << (levels - 1 - level));
        std::uint8_t* soft = planes + static_cast<long>(level) * axes;
#pragma omp simd
        for (int n = 0; n < axes; ++n) {
            const float shifted = 128 - values[n];
            const float above = shifted > 0 ? shifted : 0;
            soft[n] = static_cast<std::uint8_t>(static_cast<int>(above < 255 ? above : 255));
            values[n] = middle * powers[n] - std::abs(values[n]);
        }
    }
}

} // namespace

codec::codec(const layout& layout, error_control& checks, int bits_per_point, bool coded)
    : d_layout(layout), d_checks(checks), d_levels(bits_per_point / 2), d_coded(coded),
      d_axes(2 * static_cast<int>(layout.data_columns(0).size())),
      d_rms(std::sqrt(2 * static_cast<float>((1 << bits_per_point) - 1) / 3)),
      d_planes(static_cast<size_t>(d_levels) * d_axes), d_values(2L * layout.frame().subcarriers()),
      d_powers(d_values.size()), d_all_planes(d_levels * d_values.size())
{
    const int capacity = d_levels * d_axes;
    const int size = (coded ? capacity / 2 - error_control::tail_bits : capacity) / 8;
    require(size >= least_block_bytes, "the bytes that a symbol carries",
            text("at least ", least_block_bytes,
                 " (raise subcarriers, pilot_spacing or the modulation, or do without coding)"),
            size);
    d_block.resize(size);
    d_scrambler.resize(size);
    d_bits.resize(8 * static_cast<size_t>(size));
    d_places.resize(coded ? 2 * (d_bits.size() + error_control::tail_bits) : d_bits.size());
    d_coded_bits.resize(d_places.size());
    d_soft.resize(d_places.size());
    // A stride near the golden section keeps neighbours apart in frequency and in the label.
    long stride = capacity * 382L / 1000;
    while (std::gcd(stride, long{capacity}) != 1)
        ++stride;
    for (int bit = 0; bit < air_bits(); ++bit)
        d_places[bit] = static_cast<int>(bit * stride % capacity);
}

const std::uint8_t* codec::scrambler(int counter, int symbol)
{
    gold_sequence((counter + 1) << 16 | symbol)
        .generate(d_scrambler.data(), static_cast<int>(d_scrambler.size()));
    return d_scrambler.data();
}

void codec::map(int counter, int symbol, cfloat* points)
{
    const std::uint32_t crc = d_checks.crc32(block(), block_bytes());
    for (int n = 0; n < crc_bytes; ++n)
        d_block[block_bytes() + n] = static_cast<std::uint8_t>(crc >> 8 * n);
    // Stores of bytes may alias anything, so the loops work on local pointers.
    const std::uint8_t* random = scrambler(counter, symbol);
    std::uint8_t* bits = (d_coded ? d_bits : d_coded_bits).data();
    for (const unsigned plain : d_block) {
        // Byte n of the word keeps bit n, and the sum carries that to its top.
        const std::uint64_t kept = (plain ^ *random++) * byte_ones & 0x8040201008040201;
        const std::uint64_t word = htole64((kept + 0x7f * byte_ones) >> 7 & byte_ones);
        std::memcpy(bits, &word, sizeof word);
        bits += 8;
    }
    if (d_coded)
        encode(d_bits.data(), d_bits.size(), d_coded_bits.data());

    std::fill(d_planes.begin(), d_planes.end(), 0);
    std::uint8_t* planes = d_planes.data();
    const std::uint8_t* coded = d_coded_bits.data();
    for (const int place : d_places)
        planes[place] = *coded++;
    map_axes(planes, d_levels, 1 / d_rms, d_values.data(), d_axes);

    std::copy(d_layout.known_points().begin(), d_layout.known_points().end(), points);
    const float* value = d_values.data();
    for (const int column : d_layout.data_columns(symbol)) {
        std::memcpy(static_cast<void*>(points + column), value, sizeof(cfloat));
        value += 2;
    }
}

bool codec::decode(int counter, int symbol, const cfloat* received, const cfloat* channel,
                   float channel_power)
{
    const int columns = d_layout.frame().subcarriers();
    match(received, channel, link_tuning::soft_bit_scale / channel_power, d_rms, d_values.data(),
          d_powers.data(), columns);
    soften(d_values.data(), d_powers.data(), d_levels, d_all_planes.data(), 2 * columns);
    std::uint8_t* next = d_planes.data();
    for (int level = 0; level < d_levels; ++level) {
        const std::uint8_t* plane = &d_all_planes[2L * level * columns];
        for (const int column : d_layout.data_columns(symbol)) {
            std::memcpy(next, plane + 2L * column, 2);
            next += 2;
        }
    }
    const std::uint8_t* planes = d_planes.data();
    std::transform(d_places.begin(), d_places.end(), d_soft.data(),
                   [planes](int place) { return planes[place]; });
    if (!d_coded)
        std::transform(d_soft.begin(), d_soft.end(), d_bits.data(),
                       [](std::uint8_t soft) { return static_cast<std::uint8_t>(soft >> 7); });
    else if (!invert(d_soft.data(), d_bits.size(), d_bits.data()))
        d_checks.decode(d_soft.data(), static_cast<int>(d_bits.size()), d_bits.data());

    const std::uint8_t* random = scrambler(counter, symbol);
    const std::uint8_t* bits = d_bits.data();
    for (std::uint8_t& plain : d_block) {
        std::uint64_t word;
        std::memcpy(&word, bits, sizeof word);
        bits += 8;
        // The product gathers the lowest bit of each byte in its top byte.
        plain = static_cast<std::uint8_t>(le64toh(word) * 0x0102040810204080 >> 56 ^ *random++);
    }
    std::uint32_t crc = 0;
    for (int n = 0; n < crc_bytes; ++n)
        crc |= std::uint32_t{d_block[block_bytes() + n]} << 8 * n;
    return crc == d_checks.crc32(block(), block_bytes());
}

int codec::bit_errors() const
{
    int errors = 0;
    for (size_t bit = 0; bit < d_soft.size(); ++bit)
        errors += (d_soft[bit] >> 7) ^ d_coded_bits[bit];
    return errors;
}

} // namespace gr::isac::dsp::link
