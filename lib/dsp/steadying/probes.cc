// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/probes.h"

#include "dsp/math/median.h"
#include "dsp/math/window.h"
#include "dsp/tuning/steadying.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

//! How much of a series only a constant explains, how much only another series, and neither.
struct shares {
    shares(cvector series, const cvector& other)
    {
        const cvector constant(series.size(), 1);
        const auto along = [&](const cvector& one) {
            return std::norm(dot(one, series)) / energy(one);
        };
        const double on_constant = along(constant), on_other = along(other);
        std::vector<cvector> both;
        extend_basis(both, other, 0);
        if (!extend_basis(both, constant, 1e-3))
            return;
        double on_both = 0;
        for (const cdouble part : project_out(both, series))
            on_both += std::norm(part);
        still = on_both - on_other;
        following = on_both - on_constant;
        // Single precision leaves this much.
        neither = energy(series) + 1e-6 * on_both;
    }

    double still = 0, following = 0, neither = 0;
};

/*!
 * One symbol of staggered pilots shows an echo at several ranges alike. At the true one it keeps
 * its phase into the next symbols, and at the others it jumps with the stagger. Steadying by one of
 * those would take the jumps for the radio's, and move the whole scene.
 *
 * \param profile_of a symbol's profile, valid until the next call
 */
template <class Profile>
int true_alias(const element_reader& reader, const std::vector<int>& symbols,
               const std::vector<int>& aliases, const cvector& profiles, Profile profile_of)
{
    std::vector<double> kept(aliases.size()), powers(aliases.size());
    for (size_t index = 0; index < symbols.size(); ++index) {
        // Some aliases keep their phase from one symbol to the next, but not much longer.
        const int later = symbols[index] + 1 + index % 3;
        if (later >= reader.grid().symbols() || !reader.is_measured(later))
            continue;
        const cfloat *own = &profiles[index * (profiles.size() / symbols.size())],
                     *next = profile_of(later);
        for (size_t n = 0; n < aliases.size(); ++n) {
            const cfloat product = next[aliases[n]] * std::conj(own[aliases[n]]);
            kept[n] += product.real();
            powers[n] += std::abs(product);
        }
    }
    size_t best = 0;
    for (size_t n = 1; n < aliases.size(); ++n)
        if (kept[n] / powers[n] > kept[best] / powers[best] + tuning::steadier_alias)
            best = n;
    return aliases[best];
}

} // namespace

std::vector<int> probe_symbols(const element_reader& reader, int count)
{
    // Steps of the golden ratio fall in with no pattern of slots or bursts.
    constexpr double step = 0.6180339887;
    const int symbols = reader.grid().symbols();
    std::vector<int> chosen;
    std::vector<bool> is_tried(symbols);
    for (int index = 0; index < count; ++index) {
        const int start = std::fmod((index + 0.5) * step, 1) * symbols;
        for (int offset = 0; offset < symbols; ++offset) {
            const int symbol = (start + offset) % symbols;
            if (is_tried[symbol])
                continue;
            is_tried[symbol] = true;
            if (reader.is_measured(symbol)) {
                chosen.push_back(symbol);
                break;
            }
        }
    }
    std::sort(chosen.begin(), chosen.end());
    return chosen;
}

probes::probes(element_reader& reader) : symbols(probe_symbols(reader, tuning::probe_symbols))
{
    const int count = reader.subcarriers();
    range_profile profile(count, 1.9);
    const int size = profile.size();
    const std::vector<float> window = make_window("hann", count);
    std::vector<float> sum(size), one(size), sidelobes(size), first_weights;
    cvector profiles(symbols.size() * size), windowed(count);
    const auto profile_of = [&](int symbol) {
        reader.read(symbol);
        weigh(reader.weighted.data(), window.data(), windowed.data(), count);
        return profile.transform(windowed.data());
    };
    for (size_t index = 0; index < symbols.size(); ++index) {
        std::copy_n(profile_of(symbols[index]), size, &profiles[index * size]);
        if (index == 0)
            first_weights = reader.weights;
        int differences = 0;
        for (int k = 0; k < count; ++k)
            differences += (reader.weights[k] > 0) != (first_weights[k] > 0);
        // Integer data hits zero by chance.
        share_a_pattern &= differences <= count / 64;
        powers(&profiles[index * size], one.data(), size);
        for (int bin = 0; bin < size; ++bin)
            sum[bin] += one[bin];
        if (index > 0 && differences == 0)
            continue;
        for (int k = 0; k < count; ++k)
            windowed[k] = window[k] * reader.weights[k];
        powers(profile.transform(windowed.data()), one.data(), size);
        for (int bin = 0; bin < size; ++bin)
            sidelobes[bin] += one[bin];
    }
    if (!std::isnormal(sum_of(sum.data(), size)))
        return;

    this->profile = sum;
    // The lower quartile, since a room may fill half of a short profile.
    one = sum;
    const std::vector<int> alike = profile.highest_peaks(sum, 0);
    const int strongest = share_a_pattern || alike.size() == 1
                              ? alike.front()
                              : true_alias(reader, symbols, alike, profiles, profile_of);
    const double noise = std::max(ranked(one.data(), size, size / 4), 1e-14F * sum[strongest]);
    const double least =
        std::max(tuning::least_reference_snr * noise, tuning::least_echo_share * sum[strongest]);
    if (sum[strongest] < least)
        return;
    const auto series_at = [&](int bin) {
        cvector series;
        for (size_t index = 0; index < symbols.size(); ++index)
            series.push_back(profiles[index * size + wrap(bin, size)]);
        return series;
    };
    const cvector leading = series_at(strongest);
    const auto shares_at = [&](int bin) { return shares(series_at(bin), leading); };
    const double evidence = tuning::coherence_evidence * noise / symbols.size();
    const auto follows = [&](const shares& of) {
        return of.following > std::max(evidence, 3 * of.neither);
    };
    // The pattern gives the strongest echo sidelobes and aliases, which are no echoes.
    const auto is_apart = [&](int bin) {
        return sum[bin] * sidelobes[0] >
               3 * sum[strongest] * sidelobes[wrap(bin - strongest, size)];
    };

    echoes.push_back({profile.cells_at(sum, strongest), sum[strongest] / noise});
    for (int bin = 0; bin < size; ++bin) {
        if (sum[bin] < least || !is_apart(bin) || !profile.is_peak(sum, bin))
            continue;
        const shares own = shares_at(bin);
        echoes.push_back({profile.cells_at(sum, bin), sum[bin] / noise, follows(own)});
        has_other_static_echo |= own.still > std::max(evidence, 3 * own.neither);
    }

    // Outwards from range zero, the first echo that clearly stands or follows decides.
    const int last = echoes.front().cells * profile.bins_per_cell() - 1;
    for (int bin = 0; bin < last; ++bin) {
        const shares here = shares_at(bin);
        if (here.still > std::max(evidence, 0.4 * here.neither)) {
            const auto level = [&](int at) { return std::sqrt(std::abs(shares_at(at).still)); };
            while (bin + 1 < last && level(bin + 1) > level(bin))
                ++bin;
            const double offset = top_offset(level(bin - 1), level(bin), level(bin + 1));
            static_echo_ahead = {(bin + std::clamp(offset, -1.0, 1.0)) / profile.bins_per_cell(),
                                 sum[bin] / noise};
            return;
        }
        if (!is_apart(bin))
            continue;
        if (follows(here))
            return;
        has_nearer_echo |= sum[bin] > tuning::least_reference_snr * noise;
    }
}

} // namespace gr::isac::dsp
