// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint/replicas.h"

#include "dsp/tuning/constants.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

//! Series, and what linear least squares needs to know of them.
struct dictionary {
    std::vector<std::vector<cdouble>> gram;
    std::vector<cdouble> match;
};

struct choice {
    std::vector<size_t> entries;
    std::vector<cdouble> amplitudes;
    double residual_reduction = 0;
};

//! For each number of entries, the choices that reduce the residual most, best first.
using ranking = std::vector<std::vector<choice>>;

void enter(std::vector<choice>& best, const choice& chosen)
{
    if (best.size() == tuning::most_hypotheses &&
        chosen.residual_reduction <= best.back().residual_reduction)
        return;
    best.insert(std::find_if(best.begin(), best.end(),
                             [&](const choice& other) {
                                 return other.residual_reduction < chosen.residual_reduction;
                             }),
                chosen);
    best.resize(std::min(best.size(), tuning::most_hypotheses));
}

//! Depth first through all subsets; each level holds the dictionary with one more entry
//! projected out.
void search(std::vector<dictionary>& levels, size_t first, choice& path, ranking& best)
{
    const dictionary& remaining = levels[path.entries.size()];
    const size_t depth = path.entries.size(), count = remaining.match.size();
    const double residual_reduction = path.residual_reduction;
    for (size_t entry = first; entry < count; ++entry) {
        const double length = remaining.gram[entry][entry].real();
        if (length < 0.01)
            continue;
        path.entries.push_back(entry);
        path.residual_reduction = residual_reduction + std::norm(remaining.match[entry]) / length;
        enter(best[depth], path);
        if (depth + 1 < best.size()) {
            dictionary& next = levels[depth + 1];
            const bool is_last = depth + 2 == best.size();
            for (size_t i = entry + 1; i < count; ++i) {
                const cdouble share = remaining.gram[i][entry] / length;
                next.match[i] = remaining.match[i] - share * remaining.match[entry];
                for (size_t j = is_last ? i : entry + 1; j <= i; ++j)
                    next.gram[i][j] =
                        remaining.gram[i][j] - share * std::conj(remaining.gram[j][entry]);
            }
            search(levels, entry + 1, path, best);
        }
        path.entries.pop_back();
    }
    path.residual_reduction = residual_reduction;
}

void solve_amplitudes(const dictionary& all, choice& chosen)
{
    const size_t count = chosen.entries.size();
    Eigen::MatrixXcd gram(count, count);
    Eigen::VectorXcd match(count);
    for (size_t i = 0; i < count; ++i) {
        for (size_t j = 0; j < count; ++j)
            gram(i, j) = all.gram[chosen.entries[i]][chosen.entries[j]];
        match[i] = all.match[chosen.entries[i]];
    }
    const Eigen::VectorXcd amplitudes = gram.ldlt().solve(match);
    chosen.amplitudes.assign(amplitudes.begin(), amplitudes.end());
}

//! The members, then the places on their replicas, each with the index of its member.
std::vector<std::pair<scatterer, size_t>> places_of(const time_frequency_sampling& sampling,
                                                    const std::vector<scatterer>& members)
{
    std::vector<std::pair<scatterer, size_t>> places;
    const auto steady_like = [](const scatterer& member, double doppler_bin) {
        scatterer place{member.range_bin, doppler_bin};
        place.signature = member.signature;
        place.is_plane_wave = member.is_plane_wave;
        place.sines = member.sines;
        return place;
    };
    for (const scatterer& member : members)
        places.emplace_back(steady_like(member, member.doppler_bin), places.size());
    const auto& replicas = sampling.slow_time().replicas();
    for (size_t order = 0; order < std::min(tuning::most_replicas_tried, replicas.size()); ++order)
        for (size_t member = 0; member < members.size(); ++member)
            for (const int side : {-1, 1}) {
                const scatterer place = steady_like(
                    members[member],
                    sampling.layout().doppler.distance(0, members[member].doppler_bin +
                                                              side * replicas[order].offset_bins));
                if (std::none_of(places.begin(), places.end(), [&](const auto& known) {
                        return separation_cells(sampling.layout(), known.first, place) <
                               tuning::same_replica_cells;
                    }))
                    places.emplace_back(place, member);
            }
    return places;
}

//! \param data the series at each member's range, in its beam
dictionary make_dictionary(const time_frequency_sampling& sampling,
                           const std::vector<std::pair<scatterer, size_t>>& places,
                           const std::vector<cvector>& data)
{
    std::vector<cvector> series;
    for (const auto& place : places) {
        series.push_back(sampling.slow_time().steering(place.first.doppler_bin));
        if (sampling.clutter().by_subcarrier())
            project_out(sampling.clutter().time_basis(), series.back());
    }
    cdouble in_range[tuning::most_echoes_at_range][tuning::most_echoes_at_range];
    for (size_t i = 0; i < data.size(); ++i)
        for (size_t j = 0; j < data.size(); ++j)
            in_range[i][j] = sampling.frequency()
                                 .overlap_at(places[i].first.range_bin - places[j].first.range_bin)
                                 .value *
                             overlap(places[i].first.signature, places[j].first.signature);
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

bool has_high_replicas(const time_frequency_sampling& sampling)
{
    const auto& replicas = sampling.slow_time().replicas();
    return !replicas.empty() && replicas.front().level > tuning::high_replica_level;
}

std::vector<std::vector<echo>> replica_hypotheses(const residual& residual,
                                                  const std::vector<echo>& echoes, size_t newest)
{
    const time_frequency_sampling& sampling = residual.data;
    const map_axis& range = sampling.layout().range;
    const scatterer& anchor = echoes[newest].source();
    std::vector<scatterer> members{anchor};
    std::vector<echo> others;
    bool on_a_replica = false;
    for (const echo& echo : echoes) {
        const scatterer& source = echo.source();
        if (&source == &anchor)
            continue;
        if (members.size() < tuning::most_echoes_at_range &&
            std::abs(source.range_bin - anchor.range_bin) <
                tuning::same_range_cells * range.bins_per_cell) {
            members.push_back(source);
            on_a_replica |= distance_cells(sampling.layout(), source, anchor) > 1.5;
        } else {
            others.push_back(echo);
        }
    }
    const auto& replicas = sampling.slow_time().replicas();
    if (!has_high_replicas(sampling) &&
        (!on_a_replica || replicas.empty() || replicas.front().level < tuning::least_replica_level))
        return {};

    std::vector<cvector> data;
    for (const scatterer& member : members) {
        range_slice slice = residual.read(member.range_bin, member.signature);
        for (const echo& other : others)
            slice.subtract(other);
        data.push_back(std::move(slice.value));
    }
    // Entries below members.size() are the present choice.
    const auto places = places_of(sampling, members);
    const dictionary all = make_dictionary(sampling, places, data);
    ranking best(std::min(tuning::most_in_hypothesis, members.size()));
    choice path;
    std::vector<dictionary> levels(best.size(), all);
    search(levels, 0, path, best);

    std::vector<std::vector<echo>> starts;
    for (std::vector<choice>& rivals : best)
        for (choice& chosen : rivals) {
            // A choice among the present echoes is the business of pruning.
            if (chosen.entries.back() < members.size() ||
                (&chosen != &rivals.front() &&
                 (!has_high_replicas(sampling) ||
                  chosen.residual_reduction <
                      (1 - tuning::hypothesis_margin) * rivals.front().residual_reduction)))
                continue;
            solve_amplitudes(all, chosen);
            std::vector<echo>& start = starts.emplace_back(others);
            for (size_t index = 0; index < chosen.entries.size(); ++index) {
                scatterer source = places[chosen.entries[index]].first;
                source.amplitude = chosen.amplitudes[index];
                start.emplace_back(sampling, source);
            }
        }
    return starts;
}

} // namespace gr::isac::dsp
