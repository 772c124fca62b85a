// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/element_weights.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/products.h"
#include "dsp/math/require.h"
#include "dsp/math/simd.h"
#include "dsp/tuning/pursuit.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <stdexcept>

namespace gr::isac::dsp
{
namespace
{

//! Copies weights, with zero where the value is. False if a value is NaN or Inf.
ISAC_KERNEL bool take_weights(const cfloat* values, const float* given, float* weights, long count)
{
    // Times zero, a finite value gives zero and any other gives NaN.
    return 0 == sum_over_places(count, [=](auto at) ISAC_INLINE_LAMBDA {
               const auto [re, im] = at.get(values);
               // Adding zero turns a negative zero into a positive one.
               at.set(weights, zero_if(are_zero(re, im), at.get(given) + 0.F));
               return 0 * re + 0 * im;
           });
}

struct weight_summary {
    float sum;
    int zeros;
    bool are_valid;
};

ISAC_KERNEL weight_summary summarise(const float* weights, long count)
{
    float sum = 0;
    int zeros = 0;
    std::uint32_t highest = 0;
#pragma omp simd reduction(+ : sum, zeros) reduction(max : highest)
    for (long n = 0; n < count; ++n) {
        const auto bits = bit_cast<std::uint32_t>(weights[n]);
        highest = std::max(highest, bits);
        zeros += bits == 0;
        sum += weights[n];
    }
    // Inf, NaN and negative floats have the highest bits of all.
    return {sum, zeros, highest < bit_cast<std::uint32_t>(HUGE_VALF) && std::isfinite(sum)};
}

ISAC_KERNEL float rest_of(const float* weights, float factor, const float* shares,
                          const float* inverse_shares, long count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (long n = 0; n < count; ++n) {
        const float rest = factor * weights[n] - shares[n];
        sum += rest * rest * inverse_shares[n];
    }
    return sum;
}

//! Scales the shares to a sum of 1. Returns true, and makes them equal, if they nearly are.
bool normalise(std::vector<float>& shares)
{
    const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
    const double count = shares.size() - std::count(shares.begin(), shares.end(), 0.F);
    double squares = 0;
    for (float& share : shares) {
        share /= sum;
        squares += share * share;
    }
    const bool is_even = count * squares - 1 < tuning::even_weights_variance;
    for (float& share : shares)
        share = is_even && share > 0 ? 1 / count : share;
    return is_even;
}

} // namespace

element_weights::element_weights(const grid& grid) : d_grid(grid), d_measured(grid) {}

void element_weights::add_symbol(int symbol, float* weights, float sum)
{
    const auto [first, end] = d_patterns_by_sum.equal_range(sum);
    const auto same = std::find_if(first, end, [&](const auto& entry) {
        return std::memcmp(d_patterns[entry.second].weights, weights,
                           d_grid.subcarriers() * sizeof(float)) == 0;
    });
    const int number = same == end ? d_patterns.size() : same->second;
    if (same == end) {
        d_patterns_by_sum.emplace(sum, number);
        d_patterns.push_back({weights, {}, sum});
    }
    d_patterns[number].indices.push_back(d_pattern_numbers.size());
    d_pattern_numbers.push_back(number);
    d_measured.d_symbols.push_back(symbol);
}

void element_weights::read(const cfloat* csi, const float* weights, const correction& pending)
{
    const long subcarriers = d_grid.subcarriers();
    d_weights.resize(subcarriers * std::count(d_grid.mask().begin(), d_grid.mask().end(), true));
    d_measured.clear();
    d_patterns.clear();
    d_patterns_by_sum.clear();
    d_pattern_numbers.clear();
    const std::vector<float> ones(subcarriers, 1);
    for (int symbol = 0; symbol < d_grid.symbols(); ++symbol) {
        if (!d_grid.mask()[symbol])
            continue;
        float* taken = &d_weights[d_patterns.size() * subcarriers];
        if (!take_weights(csi + symbol * subcarriers,
                          weights ? weights + symbol * subcarriers : ones.data(), taken,
                          subcarriers))
            refuse_non_finite(symbol);
        if (pending.factor(symbol) == cfloat())
            continue;
        for (const int k : pending.blanked_subcarriers)
            taken[k] = 0;
        const weight_summary summary = summarise(taken, subcarriers);
        if (!summary.are_valid)
            throw std::invalid_argument(
                text("the weights have a negative value, NaN or Inf in symbol ", symbol));
        if (d_measured.is_enough(summary.zeros)) {
            add_symbol(symbol, taken, summary.sum);
            d_measured.d_zeros += summary.zeros;
        }
    }
    if (!d_measured.suffices())
        return;
    find_shares();
    find_ambiguity();
}

void element_weights::find_shares()
{
    const long subcarriers = d_grid.subcarriers();
    std::vector<float> symbol_shares;
    for (const int number : d_pattern_numbers)
        symbol_shares.push_back(d_patterns[number].share);
    d_scale = 1 / std::accumulate(symbol_shares.begin(), symbol_shares.end(), 0.0);
    if (!std::isnormal(d_scale))
        throw std::invalid_argument("the weights' sum is beyond single precision; scale them");
    d_subcarrier_shares.assign(subcarriers, 0);
    for (const pattern& one : d_patterns)
        add_times(d_scale * one.indices.size(), one.weights, d_subcarrier_shares.data(),
                  subcarriers);
    // What is 200 dB under the rest adds nothing, and its inverse would overflow.
    constexpr float least_share = 1e-20;
    for (float& share : d_subcarrier_shares)
        share = share < least_share ? 0 : share;
    for (float& share : symbol_shares)
        share = std::max(share * d_scale, least_share);

    if (!normalise(symbol_shares))
        d_measured.d_symbol_weights = symbol_shares;
    if (!normalise(d_subcarrier_shares))
        d_measured.d_subcarrier_weights = d_subcarrier_shares;
    d_inverse_shares.clear();
    d_measured.d_empty_subcarriers.clear();
    for (const float share : d_subcarrier_shares) {
        if (share == 0)
            d_measured.d_empty_subcarriers.push_back(d_inverse_shares.size());
        d_inverse_shares.push_back(share > 0 ? 1 / share : 0);
    }
    d_measured.note_unallocated();

    d_rest_power = 0;
    for (pattern& one : d_patterns) {
        one.share = symbol_shares[one.indices.front()];
        d_rest_power += one.indices.size() * one.share *
                        rest_of(one.weights, d_scale / one.share, d_subcarrier_shares.data(),
                                d_inverse_shares.data(), subcarriers);
    }
}

void element_weights::find_ambiguity()
{
    ambiguity& lattice = d_measured.d_ambiguity;
    const std::vector<int>& symbols = d_measured.symbols();
    const auto first_used = [&](const pattern& one) {
        return std::find_if(one.weights, one.weights + d_grid.subcarriers(),
                            [](float weight) { return weight > 0; }) -
               one.weights;
    };
    const long origin = first_used(d_patterns.front());
    lattice = ambiguity(origin);
    for (const pattern& one : d_patterns) {
        const long first = first_used(one);
        for (const int index : one.indices)
            lattice.add_step(symbols[index] - symbols.front(), first - origin);
        for (long k = first + 1; k < d_grid.subcarriers() && lattice.is_any(); ++k)
            if (one.weights[k] > 0)
                lattice.add_step(0, k - first);
        if (!lattice.is_any())
            return;
    }
}

} // namespace gr::isac::dsp
