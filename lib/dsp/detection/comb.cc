// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/comb.h"

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

constexpr size_t most_members = 4;
constexpr size_t most_chosen = 3;
constexpr size_t most_teeth = 4;
constexpr double least_level = 0.02;
constexpr double same_range_cells = 0.8;
constexpr double same_tooth_cells = 0.25;

//! Series, and what linear least squares needs to know of them.
struct dictionary {
    std::vector<std::vector<cdouble>> gram;
    std::vector<cdouble> match;
};

struct choice {
    std::vector<size_t> entries;
    std::vector<cdouble> amplitudes;
    double explained = 0;
};

//! Depth first through all subsets; each level holds the dictionary with one more entry
//! projected out.
void search(const dictionary& left, size_t first, choice& path, std::vector<choice>& best)
{
    const size_t depth = path.entries.size(), count = left.match.size();
    const double explained = path.explained;
    for (size_t entry = first; entry < count; ++entry) {
        const double length = left.gram[entry][entry].real();
        if (length < 0.01)
            continue;
        path.entries.push_back(entry);
        path.explained = explained + std::norm(left.match[entry]) / length;
        if (path.explained > best[depth].explained)
            best[depth] = path;
        if (depth + 1 < best.size()) {
            dictionary next = left;
            const bool is_last = depth + 2 == best.size();
            for (size_t i = entry + 1; i < count; ++i) {
                const cdouble share = left.gram[i][entry] / length;
                next.match[i] -= share * left.match[entry];
                for (size_t j = is_last ? i : entry + 1; j <= i; ++j)
                    next.gram[i][j] -= share * std::conj(left.gram[j][entry]);
            }
            search(next, entry + 1, path, best);
        }
        path.entries.pop_back();
    }
    path.explained = explained;
}

void solve_amplitudes(const dictionary& all, choice& chosen)
{
    const size_t count = chosen.entries.size();
    std::vector<std::vector<cdouble>> rows(count);
    for (size_t i = 0; i < count; ++i) {
        for (const size_t other : chosen.entries)
            rows[i].push_back(all.gram[chosen.entries[i]][other]);
        rows[i].push_back(all.match[chosen.entries[i]]);
    }
    for (size_t pivot = 0; pivot < count; ++pivot)
        for (size_t i = 0; i < count; ++i) {
            const cdouble share = i == pivot ? 0 : rows[i][pivot] / rows[pivot][pivot];
            for (size_t j = pivot; j <= count; ++j)
                rows[i][j] -= share * rows[pivot][j];
        }
    for (size_t i = 0; i < count; ++i)
        chosen.amplitudes.push_back(rows[i][count] / rows[i][i]);
}

dictionary make_dictionary(const aperture& aperture, const std::vector<double>& doppler_bins,
                           const cvector& data)
{
    std::vector<cvector> series;
    for (const double bin : doppler_bins) {
        series.push_back(aperture.timeline().steering(bin));
        if (aperture.clutter().by_subcarrier())
            project_out(aperture.clutter().courses(), series.back());
    }
    dictionary result{{series.size(), std::vector<cdouble>(series.size())}, {}};
    for (size_t i = 0; i < series.size(); ++i) {
        result.match.push_back(dot(series[i], data));
        for (size_t j = 0; j <= i; ++j)
            result.gram[j][i] = std::conj(result.gram[i][j] = dot(series[i], series[j]));
    }
    return result;
}

} // namespace

std::vector<std::vector<echo>> other_teeth(const residual& rest, const std::vector<echo>& echoes,
                                           size_t newest)
{
    const aperture& aperture = rest.data;
    const map_axis &range = aperture.layout().range, &doppler = aperture.layout().doppler;
    const scatterer& anchor = echoes[newest].source();
    std::vector<scatterer> members{anchor};
    std::vector<echo> others;
    bool on_a_tooth = false;
    for (const echo& echo : echoes) {
        const scatterer& source = echo.source();
        if (&source == &anchor)
            continue;
        if (members.size() < most_members && std::abs(source.range_bin - anchor.range_bin) <
                                                 same_range_cells * range.bins_per_cell) {
            members.push_back(source);
            on_a_tooth |= distance_cells(aperture.layout(), source, anchor) > 1.5;
        } else {
            others.push_back(echo);
        }
    }
    const auto& teeth = aperture.timeline().teeth();
    if (!on_a_tooth || teeth.empty() || teeth.front().level < least_level)
        return {};

    // The members come first, so that entries below members.size() are the present choice.
    std::vector<double> bins;
    double range_bin = 0, power = 0;
    for (const scatterer& member : members) {
        bins.push_back(member.doppler_bin);
        range_bin += std::norm(member.amplitude) * member.range_bin;
        power += std::norm(member.amplitude);
    }
    range_bin /= power;
    for (size_t tooth = 0; tooth < std::min(most_teeth, teeth.size()); ++tooth)
        for (const scatterer& member : members)
            for (const int side : {-1, 1}) {
                const double bin =
                    doppler.distance(0, member.doppler_bin + side * teeth[tooth].offset_bins);
                if (std::none_of(bins.begin(), bins.end(), [&](double known) {
                        return std::abs(doppler.distance(known, bin)) <
                               same_tooth_cells * doppler.bins_per_cell;
                    }))
                    bins.push_back(bin);
            }

    reading left = rest.read(range_bin);
    for (const echo& other : others)
        left.subtract(other);
    const dictionary all = make_dictionary(aperture, bins, left.value);
    std::vector<choice> best(std::min(most_chosen, members.size()));
    choice path;
    search(all, 0, path, best);

    std::vector<std::vector<echo>> starts;
    for (choice& chosen : best) {
        // One choice of teeth from the present ones is the business of pruning.
        if (chosen.entries.empty() || chosen.entries.back() < members.size())
            continue;
        solve_amplitudes(all, chosen);
        std::vector<echo>& start = starts.emplace_back(others);
        for (size_t index = 0; index < chosen.entries.size(); ++index)
            start.emplace_back(aperture, scatterer{range_bin, bins[chosen.entries[index]],
                                                   chosen.amplitudes[index]});
    }
    return starts;
}

} // namespace gr::isac::dsp
