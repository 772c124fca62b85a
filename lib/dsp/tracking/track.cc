// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/track.h"

#include <cstdlib>

namespace gr::isac::dsp::tracking
{
namespace
{

/*!
 * Learns the glint of one quantity, and gives the variance to add to its measurement's. A body's
 * glint follows Student's t, under which an error weighs as if the variance S were
 * (n S + off^2) / (n + 1). A point's error counts for at most three deviations.
 */
double with_glint(double& glint, double off, double variance, double share, double extended)
{
    const double beyond = square(off) - 2 * variance;
    glint += share * (std::min(beyond, 9 * (variance + std::abs(glint))) - glint);
    const double tail = extended * (square(off) - variance) / (prior::tail_freedom + 1);
    return std::max({glint, tail, square(off) / 9 - variance, 0.0});
}

//! Any part that the prediction allows may outshine the body, as often as its power says.
double speckle_mps2(const object& found, const parts& parts, double gate_mps2, const scale& scale)
{
    double total = 0, sum = 0;
    for (const scatterer* part : parts) {
        const double off_mps = scale.wrapped(part->place.mps - found.place.mps);
        const double weight =
            power_of(part->level_db - found.level_db) * window(off_mps, 0, gate_mps2);
        total += weight;
        sum += weight * square(off_mps);
    }
    return prior::speckle_frames * sum / total;
}

} // namespace

track::track(const object& first, double time_s, const site& site)
    : state(site.start(first)), expected(first), first_place(first.place), first_s(time_s),
      last_s(time_s)
{
}

body track::as_body(const scale& scale) const
{
    measurement wider = expected;
    wider.variance = wider.variance + polar{std::max(glint.m, 0.0), 0, std::max(glint.rad, 0.0),
                                            std::max(glint.up_rad, 0.0)};
    body::chances chances;
    chances.extended = 1 - seen.steady;
    chances.foliage = believed.of(foliage);
    chances.rotor = verdict == rotor;
    if (misses > 1 && verdict != undecided)
        chances.jump = prior::jump;
    if (is_confirmed())
        chances.spread_mps2 = std::min(look.mps2, square(scale.object_spread_mps / 3));
    else if (verdict != undecided)
        chances.most_rise_db = prior::newcomer_db;
    return {wider, rigid_m2, chances, scale};
}

sighting track::as_sighting(const scale& scale) const
{
    sighting seen_now{measured, 0, is_confirmed(), verdict == rotor, echoes};
    // Unresolved parts and reflections pull the range anywhere in a cell, until it has crossed one.
    const double cell_m2 = square(scale.cell_m) / 12 * (1 - seen.steady);
    const double pull_m2 = rigid_m2 + std::max(glint.m, 0.0) + cell_m2;
    const double lasts_s = scale.cell_m / (std::abs(measured.place.mps) + prior::standing_mps);
    seen_now.lasting_m2 =
        pull_m2 * std::max(lasts_s / (step_s > 0 ? step_s : prior::glint_s) - 1, 0.0);
    const double aspect_m2 = square(prior::aspect_share * scale.object_size_m) + rigid_m2;
    const double aspect_rad2 = std::min(aspect_m2 / square(std::max(measured.place.m, 1.0)), 0.05);
    const double aspect_mps2 = square(scale.rigid_mps()) / 12 * (1 - seen.steady);
    seen_now.variance =
        seen_now.variance + polar{aspect_m2 + cell_m2, aspect_mps2, aspect_rad2, aspect_rad2};
    for (measurement& echo : seen_now.echoes)
        echo.variance.mps += aspect_mps2;
    return seen_now;
}

void track::expect(const site& site)
{
    const auto [place, slopes] = site.measure(state);
    expected.place = place;
    expected.variance = state.variance_of(slopes);
}

void track::predict(double ahead_s, const site& site, const scale& scale)
{
    if (has_stopped)
        return;
    const double wander_m =
        prior::wander_share * scale.object_size_m * (1 - seen.steady) + std::sqrt(rigid_m2) / 2;
    // Under these hypotheses, range does not follow the velocity.
    const double astray_mps2 =
        (believed.of_alias(faster) + believed.of_alias(slower)) * square(scale.alias_mps) +
        (believed.of(foliage, limb) + believed.of(rotor)) * square(expected.place.mps);
    state.predict(ahead_s, scale.manoeuvre_mps,
                  square(wander_m) * ahead_s + astray_mps2 * square(ahead_s));
    expect(site);
}

void track::filter(measurement found, double found_m2, const site& site, const scale& scale)
{
    if (found.coordinates() > 1 + state.has_azimuth() + state.has_elevation())
        state = site.start(found);
    expect(site);
    const polar off = scale.between(expected.place, found.place);
    polar& noise = found.variance;
    const double extended = 1 - seen.steady;
    noise.m += std::max(rigid_m2, found_m2);
    noise.m += with_glint(glint.m, off.m, expected.variance.m + noise.m, share, extended);
    if (found.has_azimuth())
        noise.rad +=
            with_glint(glint.rad, off.rad, expected.variance.rad + noise.rad, share, extended);
    if (found.has_elevation())
        noise.up_rad += with_glint(glint.up_rad, off.up_rad,
                                   expected.variance.up_rad + noise.up_rad, share, extended);
    // A body that has faded may show a limb.
    const double faded = (expected.level_db - found.level_db) / prior::limb_db - 0.5;
    if (faded > 0 && look.mps2 > 0)
        noise.mps += square(faded * off.mps);
    state.update(site.measure(state).second, off, noise);
    measured = found;
    expect(site);
}

measurement track::measure(const object& found, const parts& parts, const scale& scale) const
{
    measurement own = found;
    if (verdict == rotor && std::abs(own.place.mps - expected.place.mps) > prior::rotor_mps) {
        const double centre_mps = parts.front()->centre_mps;
        own.place.mps = std::isnan(centre_mps) ? 0 : centre_mps;
        own.variance.mps += std::isnan(centre_mps) * square(scale.notch_mps());
    }
    const double gate_mps2 = expected.variance.mps + square(scale.rigid_mps());
    own.variance.mps += speckle_mps2(found, parts, gate_mps2, scale);
    return own;
}

void track::add_signs(const object& found, const parts& parts, signs now, const scale& scale)
{
    now.square_mps2 = square(found.place.mps);
    now.spread_mps2 = shape_of(found, parts, scale).mps2;
    now.steady = found.is_point && misses == 0 &&
                 std::abs(expected.level_db - found.level_db) < prior::limb_db / 2;
    // Its main echo is one of the lines, or the body between them.
    const auto end =
        std::abs(found.place.mps) < scale.notch_mps() ? parts.end() : parts.begin() + 1;
    now.twin = std::any_of(parts.begin(), end,
                           [](const scatterer* part) { return !std::isnan(part->centre_mps); });
    // A track has no surroundings before its second frame.
    seen.add(now, hits == 2 ? 1 : share);
}

void track::update(object& found, const parts& parts, const signs& now, double time_s,
                   const site& site, const scale& scale)
{
    step_s = time_s - std::exchange(last_s, time_s);
    share = std::max(1.0 / ++hits, std::min(step_s / prior::memory_s, 1 / prior::least_frames));
    rigid_m2 += share * (found.rigid_m2 - rigid_m2);
    found.place.mps = expected.place.mps + scale.wrapped(found.place.mps - expected.place.mps);
    const measurement own = measure(found, parts, scale);
    filter(own, found.rigid_m2, site, scale);
    echoes.clear();
    if (parts.size() > 1 && verdict != rotor)
        for (const scatterer* part : parts)
            echoes.push_back(*part);
    add_signs(found, parts, now, scale);
    expected.level_db += std::max(share, prior::level_share) * (found.level_db - expected.level_db);

    const double way_m = own.place.mps * step_s / (misses + 1);
    seen.gone_m += std::abs(way_m);
    seen.run_m = way_m * (1 - 2 * now.mirror) + (way_m * seen.run_m > 0 ? seen.run_m : 0);
    const double blur_m2 = square(prior::blur_cells * scale.cell_m) * (1 - seen.steady);
    seen.path.add(own, step_s, found.rigid_m2 + blur_m2);
    believed = belief(seen, expected.place.m, half_m(), verdict, scale);
    seen.rooted_s = std::max(seen.rooted_s + (2 * believed.of(foliage) - 1) * step_s, 0.0);
    integration_s = std::min(integration_s, parts.front()->integration_s);
    last_place = expected.place;
}

void track::add_shape(const shape& now)
{
    look.snr_db += std::max(share, prior::level_share) * (now.snr_db - look.snr_db);
    look.m2 += share * (now.m2 - look.m2);
    look.mps2 += share * (now.mps2 - look.mps2);
}

track_entry track::describe(const site& site) const
{
    const bool is_mover = verdict <= standing, is_echo = verdict >= multipath;
    const double probability = is_mover  ? believed.of(mover, slower) - believed.of(rotor)
                               : is_echo ? believed.of(multipath, bounce)
                                         : believed.of(verdict);
    track_entry entry{};
    std::tie(entry.id, entry.body_id, entry.verdict) = std::tuple(id, is_echo * body_id, verdict);
    entry.coasting = misses > 0;
    entry.probability = std::clamp(probability, 0.0, 1.0);
    tracking::describe(expected, look, entry);
    cartesian flight = state.in_space();
    if (!state.has_azimuth() || !site.gives_places()) {
        flight.mean.fill(NAN);
        flight.covariance.fill(NAN);
    }
    flight.describe(entry);
    return entry;
}

} // namespace gr::isac::dsp::tracking
