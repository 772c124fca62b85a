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
constexpr size_t most_rivals = 4;
//! Teeth are only roughly where the echoes are, so a choice that explains this much less may win.
constexpr double rival_margin = 0.004;
constexpr double least_level = 0.02;
constexpr double high_level = 0.4;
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

//! For each number of entries, the choices that explain most, best first.
using ranking = std::vector<std::vector<choice>>;

void enter(std::vector<choice>& best, const choice& chosen)
{
    if (best.size() == most_rivals && chosen.explained <= best.back().explained)
        return;
    best.insert(
        std::find_if(best.begin(), best.end(),
                     [&](const choice& other) { return other.explained < chosen.explained; }),
        chosen);
    best.resize(std::min(best.size(), most_rivals));
}

//! Depth first through all subsets; each level holds the dictionary with one more entry
//! projected out.
void search(const dictionary& left, size_t first, choice& path, ranking& best)
{
    const size_t depth = path.entries.size(), count = left.match.size();
    const double explained = path.explained;
    for (size_t entry = first; entry < count; ++entry) {
        const double length = left.gram[entry][entry].real();
        if (length < 0.01)
            continue;
        path.entries.push_back(entry);
        path.explained = explained + std::norm(left.match[entry]) / length;
        enter(best[depth], path);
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

//! The members, then the places on their teeth, each with the index of its member.
std::vector<std::pair<scatterer, size_t>> places_of(const aperture& aperture,
                                                    const std::vector<scatterer>& members)
{
    std::vector<std::pair<scatterer, size_t>> places;
    for (const scatterer& member : members)
        places.push_back({{member.range_bin, member.doppler_bin}, places.size()});
    const auto& teeth = aperture.timeline().teeth();
    for (size_t tooth = 0; tooth < std::min(most_teeth, teeth.size()); ++tooth)
        for (size_t member = 0; member < members.size(); ++member)
            for (const int side : {-1, 1}) {
                const scatterer place{
                    members[member].range_bin,
                    aperture.layout().doppler.distance(0, members[member].doppler_bin +
                                                              side * teeth[tooth].offset_bins)};
                if (std::none_of(places.begin(), places.end(), [&](const auto& known) {
                        return distance_cells(aperture.layout(), known.first, place) <
                               same_tooth_cells;
                    }))
                    places.emplace_back(place, member);
            }
    return places;
}

//! \param data the series at each member's range
dictionary make_dictionary(const aperture& aperture,
                           const std::vector<std::pair<scatterer, size_t>>& places,
                           const std::vector<cvector>& data)
{
    std::vector<cvector> series;
    for (const auto& place : places) {
        series.push_back(aperture.timeline().steering(place.first.doppler_bin));
        if (aperture.clutter().by_subcarrier())
            project_out(aperture.clutter().courses(), series.back());
    }
    cdouble in_range[most_members][most_members];
    for (size_t i = 0; i < data.size(); ++i)
        for (size_t j = 0; j < data.size(); ++j)
            in_range[i][j] = aperture.band()
                                 .overlap_at(places[i].first.range_bin - places[j].first.range_bin)
                                 .value;
    dictionary result{{series.size(), std::vector<cdouble>(series.size())}, {}};
    for (size_t i = 0; i < series.size(); ++i) {
        result.match.push_back(dot(series[i], data[places[i].second]));
        for (size_t j = 0; j <= i; ++j) {
            result.gram[i][j] =
                in_range[places[i].second][places[j].second] * dot(series[i], series[j]);
            result.gram[j][i] = std::conj(result.gram[i][j]);
        }
    }
    return result;
}

} // namespace

bool has_high_teeth(const aperture& aperture)
{
    const auto& teeth = aperture.timeline().teeth();
    return !teeth.empty() && teeth.front().level > high_level;
}

std::vector<std::vector<echo>> other_teeth(const residual& rest, const std::vector<echo>& echoes,
                                           size_t newest)
{
    const aperture& aperture = rest.data;
    const map_axis& range = aperture.layout().range;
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
    if (!has_high_teeth(aperture) &&
        (!on_a_tooth || teeth.empty() || teeth.front().level < least_level))
        return {};

    std::vector<cvector> data;
    for (const scatterer& member : members) {
        reading left = rest.read(member.range_bin);
        for (const echo& other : others)
            left.subtract(other);
        data.push_back(std::move(left.value));
    }
    // Entries below members.size() are the present choice.
    const auto places = places_of(aperture, members);
    const dictionary all = make_dictionary(aperture, places, data);
    ranking best(std::min(most_chosen, members.size()));
    choice path;
    search(all, 0, path, best);

    std::vector<std::vector<echo>> starts;
    for (std::vector<choice>& rivals : best)
        for (choice& chosen : rivals) {
            // One choice of teeth from the present ones is the business of pruning.
            if (chosen.entries.back() < members.size() ||
                (&chosen != &rivals.front() &&
                 (!has_high_teeth(aperture) ||
                  chosen.explained < (1 - rival_margin) * rivals.front().explained)))
                continue;
            solve_amplitudes(all, chosen);
            std::vector<echo>& start = starts.emplace_back(others);
            for (size_t index = 0; index < chosen.entries.size(); ++index) {
                scatterer source = places[chosen.entries[index]].first;
                source.amplitude = chosen.amplitudes[index];
                start.emplace_back(aperture, source);
            }
        }
    return starts;
}

} // namespace gr::isac::dsp
