// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/waveform/signal_pattern.h"

#include "dsp/math/products.h"
#include "dsp/math/require.h"
#include "dsp/waveform/symbol_mapper.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <map>
#include <random>

namespace gr::isac::dsp
{
namespace
{

constexpr int slot_symbols = 14;
constexpr int block_subcarriers = 12;
constexpr int prs_symbols = 12;

// Table 7.4.1.7.3-1, one period of each comb.
const std::map<int, std::vector<int>> prs_offsets{{2, {0, 1}},
                                                  {4, {0, 2, 1, 3}},
                                                  {6, {0, 3, 1, 4, 2, 5}},
                                                  {12, {0, 6, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11}}};
// Table 7.4.1.1.2-3 by the least duration l_d of each row, for dmrs-AdditionalPosition 0 to 3.
const std::map<int, std::array<std::vector<int>, 4>> dmrs_places{
    {0, {{{2}, {2}, {2}, {2}}}},
    {8, {{{2}, {2, 7}, {2, 7}, {2, 7}}}},
    {10, {{{2}, {2, 9}, {2, 6, 9}, {2, 6, 9}}}},
    {12, {{{2}, {2, 9}, {2, 6, 9}, {2, 5, 8, 11}}}},
    {13, {{{2}, {2, 11}, {2, 7, 11}, {2, 5, 8, 11}}}}};

//! l_d: from the start of a symbol's slot to the end of the slot, or of the downlink within it.
int pdsch_duration(const frame& frame, int symbol)
{
    const int first = symbol - symbol % slot_symbols;
    const int end = std::min(first + slot_symbols, frame.symbols());
    while (symbol < end && frame.mask()[symbol])
        ++symbol;
    return symbol - first;
}

//! In 10 ms: table 4.3.2-1.
std::uint64_t slots_per_radio_frame(const frame& frame)
{
    return std::max(std::lround(frame.spacing_hz() / 1500), 1L);
}

} // namespace

signal_pattern::signal_pattern(const frame& frame, const signal_settings& settings,
                               std::uint32_t seed)
    : d_frame(frame), d_settings(settings), d_seed(seed), d_bits(frame.subcarriers() / 4 + 1)
{
    require(settings.kind == "data" || settings.kind == "prs" || settings.kind == "dmrs", "signal",
            "data, prs or dmrs", settings.kind);
    require(prs_offsets.count(settings.prs_comb), "prs_comb", "2, 4, 6 or 12", settings.prs_comb);
    require_between("dmrs_type", settings.dmrs_type, 1, 2);
    require_between("dmrs_symbols", settings.dmrs_symbols, 1, 4);
    require(settings.load > 0 && settings.load <= 1, "load", "above 0 and at most 1",
            settings.load);
}

void signal_pattern::apply(std::uint64_t frame_number, int symbol, cfloat* subcarriers)
{
    if (is_full())
        return;
    const std::uint64_t slot =
        frame_number * ((d_frame.symbols() + slot_symbols - 1) / slot_symbols) +
        symbol / slot_symbols;
    if (d_settings.kind != "data") {
        const auto numbered = static_cast<int>(slot % slots_per_radio_frame(d_frame));
        set_zero(subcarriers, d_frame.subcarriers());
        if (d_settings.kind == "prs")
            write_prs(numbered, symbol % slot_symbols, subcarriers);
        else
            write_dmrs(numbered, symbol % slot_symbols, pdsch_duration(d_frame, symbol),
                       subcarriers);
        set_zero(subcarriers + d_frame.first_dc_column(), d_frame.dc_subcarriers());
    }
    const auto [first, end] = allocation(slot);
    set_zero(subcarriers, first);
    set_zero(subcarriers + end, d_frame.subcarriers() - end);
}

// The chance that a slot is used and the mean share of the band that it then fills are equal.
std::pair<int, int> signal_pattern::allocation(std::uint64_t slot) const
{
    if (d_settings.load == 1)
        return {0, d_frame.subcarriers()};
    // The standard fixes seed_seq's output, as it does no distribution's.
    std::array<std::uint32_t, 3> words;
    std::seed_seq{d_seed, static_cast<std::uint32_t>(slot), static_cast<std::uint32_t>(slot >> 32)}
        .generate(words.begin(), words.end());
    const auto uniform = [&](int index) { return words[index] * 0x1p-32; };
    const double mean = std::sqrt(d_settings.load);
    if (uniform(0) >= mean)
        return {0, 0};
    const int blocks = (d_frame.subcarriers() + block_subcarriers - 1) / block_subcarriers;
    const double share = mean + std::min(mean, 1 - mean) * (2 * uniform(1) - 1);
    const int count = std::max(static_cast<int>(std::lround(share * blocks)), 1);
    const int first = static_cast<int>(uniform(2) * (blocks - count + 1));
    return {first * block_subcarriers,
            std::min((first + count) * block_subcarriers, d_frame.subcarriers())};
}

void signal_pattern::write_prs(int slot, int symbol, cfloat* subcarriers)
{
    if (symbol >= prs_symbols)
        return;
    const std::uint64_t high = d_seed % 4096 / 1024, low = d_seed % 1024;
    const std::uint64_t c_init =
        (high << 22) + ((slot_symbols * slot + symbol + 1) * (2 * low + 1) << 10) + low;
    const int comb = d_settings.prs_comb;
    write_sequence(c_init, prs_offsets.at(comb)[symbol % comb], comb, 1, subcarriers);
}

void signal_pattern::write_dmrs(int slot, int symbol, int duration, cfloat* subcarriers)
{
    const std::vector<int>& places =
        std::prev(dmrs_places.upper_bound(duration))->second[d_settings.dmrs_symbols - 1];
    if (std::find(places.begin(), places.end(), symbol) == places.end())
        return;
    const std::uint64_t id = d_seed % 65536;
    const std::uint64_t c_init = ((slot_symbols * slot + symbol + 1) * (2 * id + 1) << 17) + 2 * id;
    if (d_settings.dmrs_type == 1)
        write_sequence(c_init, 0, 2, 1, subcarriers);
    else
        write_sequence(c_init, 0, 6, 2, subcarriers);
}

void signal_pattern::write_sequence(std::uint64_t c_init, int first, int period, int run,
                                    cfloat* subcarriers)
{
    gold_sequence(static_cast<std::uint32_t>(c_init & 0x7fffffff))
        .generate(d_bits.data(), static_cast<int>(d_bits.size()));
    const auto level = [&](int bit) {
        return static_cast<float>(M_SQRT1_2) *
               static_cast<float>(1 - 2 * (d_bits[bit / 8] >> bit % 8 & 1));
    };
    for (int start = first, bit = 0; start < d_frame.subcarriers(); start += period)
        for (int column = start; column < std::min(start + run, d_frame.subcarriers());
             ++column, bit += 2)
            subcarriers[column] = {level(bit), level(bit + 1)};
}

} // namespace gr::isac::dsp
