// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/surroundings.h"

#include <cstdlib>

namespace gr::isac::dsp::tracking
{
namespace
{

//! Only so many of the strongest bodies give a second bounce that can be seen.
constexpr size_t bouncing_bodies = 4;
constexpr double least_odds = 1e-3;

double weight_as_source(const track& one)
{
    return one.misses <= 4 ? one.believed.of(mover, slower) : 0;
}

//! The density of an echo's level, if it has lost more than the longer way explains.
double after_reflection(const measurement& body, const measurement& echo, double spreading_db,
                        int reflections)
{
    const double farther = std::max(echo.place.m, 1.0) / std::max(body.place.m, 1.0);
    const double loss_db = body.level_db - echo.level_db - spreading_db * std::log10(farther);
    return under(2 * (loss_db - reflections * prior::wall_loss_db)) / prior::levels_db;
}

//! Of two tracks that could each be a part of the other, the one that ranks lower is.
double rank_db(const track& one)
{
    return one.expected.level_db + prior::rigid_db * one.is_confirmed() +
           prior::limb_db / 2 * (one.verdict != undecided);
}

} // namespace

void find_twins(std::vector<scatterer>& seen, const scale& scale)
{
    const double least_mps = std::max(prior::rotor_mps, prior::rotor_hz * scale.wavelength_m / 2);
    for (scatterer& line : seen) {
        double least_misfit = prior::twin_gate;
        for (auto [at, end] = around(seen, line.place.m, scale.cell_m); at < end; ++at) {
            const scatterer& twin = seen[at];
            if (line.place.mps * twin.place.mps > 0 ||
                std::min(std::abs(line.place.mps), std::abs(twin.place.mps)) < least_mps)
                continue;
            const polar off = scale.between(line.place, twin.place),
                        errors = line.variance + twin.variance;
            const double centre_mps = (line.place.mps + twin.place.mps) / 2;
            const double misfit =
                square(off.m) / errors.m + square(off.rad) / errors.rad +
                square(2 * centre_mps) / (errors.mps + square(scale.notch_mps())) +
                square(2 * (line.level_db - twin.level_db) / prior::limb_db);
            if (misfit < least_misfit) {
                least_misfit = misfit;
                line.centre_mps = centre_mps;
            }
        }
    }
}

void surroundings::intensity::add(double value, int from)
{
    sum += value;
    if (value > most) {
        most = value;
        row = from;
    }
}

surroundings::surroundings(const std::vector<track>& tracks, const std::vector<parts>& bodies,
                           const std::vector<scatterer>& seen, const scale& scale)
    : d_tracks(tracks), d_bodies(bodies), d_seen(seen), d_scale(scale), d_owners(seen.size()),
      d_of_parts(tracks.size())
{
    for (size_t row = 0; row < tracks.size(); ++row)
        for (const scatterer* part : bodies[row])
            d_owners[part - seen.data()] = row;
    for (size_t row = 0; row < tracks.size(); ++row) {
        if (tracks[row].hits > 0 &&
            (!bodies[row].empty() || (tracks[row].is_confirmed() && tracks[row].misses < 4)))
            add_parts_of(row);
        if (weight_as_source(tracks[row]) > 1 - prior::sure)
            d_sources.push_back(row);
    }
    std::stable_sort(d_sources.begin(), d_sources.end(), [&](int a, int b) {
        return tracks[a].expected.level_db > tracks[b].expected.level_db;
    });
    for (size_t weaker = 0; weaker < std::min(bouncing_bodies, d_sources.size()); ++weaker) {
        d_trips.emplace_back(3, d_sources[weaker]);
        for (size_t stronger = 0; stronger <= weaker; ++stronger)
            d_trips.push_back({d_sources[stronger], d_sources[weaker]});
    }
    std::stable_sort(d_sources.begin(), d_sources.end(), [&](int a, int b) {
        return tracks[a].expected.place.m < tracks[b].expected.place.m;
    });
}

void surroundings::add_parts_of(int host)
{
    const track& whole = d_tracks[host];
    const body body = whole.as_body(d_scale);
    const double weight = 1 - whole.believed.of(clutter, limb);
    for (auto [at, end] = around(d_seen, whole.expected.place.m, body.span_m()); at < end; ++at) {
        const int row = d_owners[at];
        if (row == host || d_bodies[row].front() != &d_seen[at])
            continue;
        const fit fit = body.at(d_seen[at]);
        const track& guest = d_tracks[row];
        d_of_parts[row].add(weight * (fit.as_part * (rank_db(whole) > rank_db(guest)) +
                                      fit.as_line * !guest.is_confirmed()),
                            host);
    }
}

double surroundings::mirror_share(int row) const
{
    const scatterer& main = *d_bodies[row].front();
    const double reach_m = d_tracks[row].half_m() + 2 * d_scale.reach_m();
    const double most_mps = 2 * std::abs(main.place.mps) + prior::walking_mps;
    double total = 0, opposite = 0;
    for (auto [at, end] = around(d_seen, main.place.m, reach_m); at < end; ++at) {
        const scatterer& other = d_seen[at];
        if (d_owners[at] != row &&
            (d_tracks[d_owners[at]].is_confirmed() || std::abs(other.place.mps) > most_mps))
            continue;
        const double width_rad = reach_m / std::max(main.place.m, 1.0);
        const double power = power_of(other.level_db - main.level_db) *
                             window(other.place.rad - main.place.rad, width_rad,
                                    other.variance.rad + main.variance.rad);
        total += power;
        opposite += power * (other.place.mps * main.place.mps < 0);
    }
    return opposite / total;
}

/*!
 * By way of a wall, an echo is later than its body, weaker than spreading explains, and no faster.
 * Half of them meet the wall on the way out, and so come from the body's direction.
 */
surroundings::intensity surroundings::by_walls(int row) const
{
    const track& echo = d_tracks[row];
    measurement own = echo.expected;
    // A young track may still follow a limb, but the wall has weakened every part.
    for (const scatterer* part : d_bodies[row])
        if (part != d_bodies[row].front())
            own.level_db = std::max(own.level_db, part->level_db);
    intensity found;
    for (auto [at, end] = within(d_sources, own.place.m - 6 * prior::wall_m, own.place.m,
                                 [&](int one) { return d_tracks[one].expected.place.m; });
         at < end; ++at) {
        const track& source = d_tracks[d_sources[at]];
        if (&source == &echo)
            continue;
        const double most_mps = std::abs(source.expected.place.mps) + prior::rigid_mps;
        const double later = (own.place.m - source.expected.place.m) / prior::wall_m;
        const double in_range = later * std::exp(-later) / prior::wall_m;
        const double in_velocity =
            window(own.place.mps, most_mps, square(prior::rigid_mps)) / (2 * most_mps);
        const double in_level = after_reflection(source.expected, own, prior::spreading_db, 1);
        const double beside = window(own.place.rad - source.expected.place.rad,
                                     d_scale.reach_m() / std::max(own.place.m, 1.0),
                                     own.variance.rad + source.expected.variance.rad);
        const double echoes = prior::wall_echoes * (1 + beside) / 2;
        found.add(weight_as_source(source) * echoes * in_range * in_velocity * in_level,
                  d_sources[at]);
    }
    return found;
}

/*!
 * Radar, body, radar, body, radar: the sum of the trips' ranges and velocities. By way of two
 * bodies it arrives from both at once, and so seems to come from between them. Each further trip
 * has two more reflections.
 */
double surroundings::by_way_of(const track& echo, const std::vector<int>& trips) const
{
    const track &stronger = d_tracks[trips.front()], &weaker = d_tracks[trips.back()];
    polar sum, errors = echo.expected.variance + polar{square(d_scale.reach_m() / 3), 0, 0.01};
    for (const int row : trips) {
        const track& one = d_tracks[row];
        sum = sum + one.expected.place;
        errors =
            errors + polar{one.rigid_m2, square(prior::rigid_mps) / 2, one.expected.variance.rad};
    }
    sum.rad /= trips.size();
    const polar off = d_scale.between(sum, echo.expected.place);
    // What sends it out again may stand a little behind the antennas.
    const double half_m = prior::behind_m / 2, off_m = off.m - half_m;
    if (square(std::max(std::abs(off_m) - half_m, 0.0)) > 25 * errors.m)
        return 0;
    const double half_rad = std::abs(stronger.expected.place.rad - weaker.expected.place.rad) / 2;
    return std::min(weight_as_source(stronger), weight_as_source(weaker)) *
           window(off_m, half_m, errors.m) / (2 * half_m + std::sqrt(2 * M_PI * errors.m)) *
           gaussian(off.mps, errors.mps) * window(off.rad, half_rad, errors.rad) *
           after_reflection(weaker.expected, echo.expected, prior::spreading_db / 3,
                            2 * (trips.size() - 1)) /
           square(trips.size() - 1);
}

surroundings::intensity surroundings::by_bounces(const track& echo) const
{
    intensity found;
    for (const std::vector<int>& trips : d_trips)
        found.add(by_way_of(echo, trips), trips.front());
    return found;
}

surroundings::finding surroundings::of(int row) const
{
    const track& own = d_tracks[row];
    const intensity &parts = d_of_parts[row], walls = by_walls(row), bounces = by_bounces(own);
    finding found{{}, parts.row, bounces.sum > walls.sum ? bounces.row : walls.row};
    found.now.mirror = mirror_share(row);
    found.now.host_mps = parts.row < 0 ? own.seen.host_mps : d_tracks[parts.row].expected.place.mps;
    const double of_movers = mover_intensity(own.expected.place.mps);
    found.now.of_parts = std::log(parts.sum / of_movers + least_odds);
    found.now.by_walls = std::log(walls.sum / of_movers + least_odds);
    found.now.by_bounces = std::log(bounces.sum / of_movers + least_odds);
    return found;
}

} // namespace gr::isac::dsp::tracking
