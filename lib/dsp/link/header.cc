// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/header.h"

#include <array>
#include <vector>

namespace gr::isac::dsp::link
{
namespace
{

enum first_bit {
    modulation_bit = 12,
    coded_bit = 14,
    settings_bit = 15,
    version_bit = 51,
    check_bit = 52
};
constexpr int digest_bits = 6;
// A prime, so that no two values that are close, or a power of two apart, have the same digest.
constexpr int digest_modulus = 61;
constexpr std::array setting_names{"subcarriers", "dc_subcarriers", "pilot_spacing",
                                   "symbols",     "prefix",         "tdd"};

template <typename Values>
int folded(const Values& values)
{
    fnv1a hash;
    hash.add(values.begin(), values.end());
    return static_cast<int>(hash.value % digest_modulus);
}

std::uint64_t with_check(std::uint64_t word, error_control& checks)
{
    word &= (std::uint64_t{1} << check_bit) - 1;
    std::array<std::uint8_t, 8> bytes{};
    for (size_t n = 0; n < bytes.size(); ++n)
        bytes[n] = static_cast<std::uint8_t>(word >> 8 * n);
    return word | std::uint64_t{checks.crc32(bytes.data(), bytes.size())} << check_bit;
}

} // namespace

std::uint64_t header::digest(const layout& layout)
{
    const frame& frame = layout.frame();
    std::uint64_t word = 0;
    int place = 0;
    for (const int value : {frame.subcarriers(), frame.dc_subcarriers(), layout.pilot_spacing(),
                            frame.symbols(), folded(frame.prefix_samples()), folded(frame.mask())})
        word |= static_cast<std::uint64_t>(value % digest_modulus) << digest_bits * place++;
    return word;
}

std::string header::differences(std::uint64_t ours) const
{
    std::string names;
    for (size_t place = 0; place < setting_names.size(); ++place) {
        if (((settings ^ ours) >> digest_bits * place) % (1 << digest_bits) == 0)
            continue;
        names += (names.empty() ? "" : " and ") + std::string(setting_names[place]);
        // The prefixes and the mask are lists of that length, so they differ with it.
        if (setting_names[place] == std::string("symbols"))
            break;
    }
    return names;
}

void header::map(const layout& layout, error_control& checks, cfloat* points) const
{
    const auto fields = static_cast<std::uint64_t>(
        counter | (bits_per_point / 2 - 1) << modulation_bit | int{coded} << coded_bit);
    const std::uint64_t word = with_check(
        fields | settings << settings_bit | static_cast<std::uint64_t>(version - 1) << version_bit,
        checks);
    float sign = 1;
    for (int column = 0; column < layout.frame().subcarriers(); ++column) {
        if (word >> wrap(layout.subcarrier(column), bits) & 1)
            sign = -sign;
        points[column] = sign * layout.known_points()[column];
    }
}

std::optional<header> header::read(const layout& layout, error_control& checks,
                                   const cfloat* received)
{
    std::array<double, bits> agreement{};
    std::complex<double> below = 0;
    for (int column = 0; column < layout.frame().subcarriers(); ++column) {
        const std::complex<double> here = received[column] * conj(layout.known_points()[column]);
        agreement[wrap(layout.subcarrier(column), bits)] += (here * conj(below)).real();
        below = here;
    }
    std::uint64_t word = 0;
    for (int bit = 0; bit < bits; ++bit)
        word |= std::uint64_t{agreement[bit] < 0} << bit;
    if (word != with_check(word, checks))
        return std::nullopt;
    return header{static_cast<int>(word % counter_period),
                  2 * static_cast<int>((word >> modulation_bit & 3) + 1),
                  (word >> coded_bit & 1) != 0,
                  word % (std::uint64_t{1} << version_bit) >> settings_bit,
                  static_cast<int>(word >> version_bit & 1) + 1};
}

} // namespace gr::isac::dsp::link
