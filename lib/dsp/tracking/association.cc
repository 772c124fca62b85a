// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/association.h"

#include "dsp/tracking/assignment.h"

#include <numeric>

namespace gr::isac::dsp::tracking
{
namespace
{

using fits = std::vector<std::pair<int, fit>>;

fits fits_of(const body& body, const std::vector<scatterer>& seen)
{
    fits found;
    for (auto [at, end] = around(seen, body.expected().place.m, body.span_m()); at < end; ++at)
        found.emplace_back(at, body.at(seen[at]));
    return found;
}

//! The probability that a track is a body of its own.
double weight_of(const track& one)
{
    return (1 - one.believed.of(limb)) * (one.verdict == undecided ? 1 - prior::sure : 1);
}

double as_part_of(const track& one, const fit& fit)
{
    return one.misses < 2 ? weight_of(one) * fit.as_part : 0;
}

//! \param of_all at each scatterer, the intensity of all tracks' parts
std::vector<offer> offers_of(const track& one, const fits& fitted,
                             const std::vector<double>& of_all, const scale& scale)
{
    const double of_new = mover_intensity(prior::walking_mps / 2) / std::max(scale.reach_m(), 1.0);
    // Even a sure limb is followed while no body claims it, so that its evidence is kept.
    const double odds =
        std::max(weight_of(one), square(1 - prior::sure)) * (one.is_masked ? prior::masked_odds
                                                             : one.misses  ? 1
                                                                           : prior::detection_odds);
    std::vector<offer> offers;
    double best = 0, best_offered = -INFINITY;
    for (const auto& [at, fit] : fitted) {
        const double own = as_part_of(one, fit), others = of_new + std::max(of_all[at] - own, 0.0);
        if (const double gain = std::log(odds * fit.as_main / others); gain > 0) {
            // What would do as one of its own parts is explained either way.
            offers.push_back({at, gain - std::log1p(own / others)});
            best = std::max(best, gain);
            best_offered = std::max(best_offered, offers.back().gain);
        }
    }
    // That decides which echo is the main one, and not whether there is one.
    for (offer& each : offers)
        each.gain += best - best_offered;
    return offers;
}

std::vector<int> main_echoes(const std::vector<track>& tracks, const std::vector<fits>& fitted,
                             size_t scatterers, const scale& scale)
{
    std::vector<double> of_all(scatterers);
    for (size_t row = 0; row < tracks.size(); ++row)
        for (const auto& [at, fit] : fitted[row])
            of_all[at] += as_part_of(tracks[row], fit);
    std::vector<std::vector<offer>> offers;
    for (size_t row = 0; row < tracks.size(); ++row)
        offers.push_back(offers_of(tracks[row], fitted[row], of_all, scale));
    return assign(offers, scatterers);
}

void add_new_bodies(std::vector<parts>& bodies, std::vector<int>& owners,
                    const std::vector<scatterer>& seen, const scale& scale)
{
    std::vector<int> order(seen.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return seen[a].level_db > seen[b].level_db; });
    for (const int seed : order) {
        if (owners[seed] >= 0)
            continue;
        owners[seed] = bodies.size();
        bodies.push_back({&seen[seed]});
        // A body that has grown longer reaches farther.
        parts found = bodies.back();
        for (size_t known = 0; found.size() > known;) {
            known = found.size();
            const object whole(found, scale);
            for (const auto& [at, fit] : fits_of({whole, whole.rigid_m2, {}, scale}, seen))
                if (owners[at] < 0 && fit.is_within) {
                    owners[at] = owners[seed];
                    found.push_back(&seen[at]);
                }
        }
    }
}

} // namespace

std::vector<parts> associate(const std::vector<track>& tracks, const std::vector<scatterer>& seen,
                             const scale& scale)
{
    std::vector<fits> fitted;
    for (const track& one : tracks)
        fitted.push_back(fits_of(one.as_body(scale), seen));
    const std::vector<int> mains = main_echoes(tracks, fitted, seen.size(), scale);

    std::vector<parts> bodies(tracks.size());
    std::vector<int> owners(seen.size(), -1);
    std::vector<double> densest(seen.size());
    for (size_t row = 0; row < tracks.size(); ++row) {
        if (mains[row] < 0)
            continue;
        bodies[row] = {&seen[mains[row]]};
        for (const auto& [at, fit] : fitted[row]) {
            const double intensity = at == mains[row]
                                         ? INFINITY
                                         : fit.is_within * std::max(weight_of(tracks[row]), 1e-9) *
                                               (fit.as_part + fit.as_line);
            if (intensity > densest[at]) {
                densest[at] = intensity;
                owners[at] = row;
            }
        }
    }
    add_new_bodies(bodies, owners, seen, scale);
    for (size_t at = 0; at < seen.size(); ++at)
        if (parts& own = bodies[owners[at]]; own.front() != &seen[at])
            own.push_back(&seen[at]);
    return bodies;
}

} // namespace gr::isac::dsp::tracking
