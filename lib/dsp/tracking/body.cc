// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/body.h"

#include <cstdlib>

namespace gr::isac::dsp::tracking
{
namespace
{

//! A Gaussian of this variance is as high as the uniform density over a half plane.
constexpr double half_plane_rad2 = M_PI / 2;
//! The density of a Rayleigh echo's level falls by this a dB of fading, in nepers.
constexpr double fading_per_db = M_LN10 / 10;
//! A flank ends within so many deviations.
constexpr double flank_stds = 4.5;

//! Rayleigh fading downwards, and no fade far beyond what a body's rigid parts make up for.
double level_density(double below_db, double most_rise_db)
{
    const double off_db = std::max({below_db, -below_db - prior::limb_db, 0.0});
    const double too_deep =
        square(square(below_db / (below_db > 0 ? prior::rigid_db : most_rise_db)));
    return std::exp(-fading_per_db * off_db - too_deep) / (prior::limb_db + 2 / fading_per_db);
}

} // namespace

body::body(const measurement& expected, double rigid_m2, const chances& chances, const scale& scale)
    : d_scale(scale), d_expected(expected), d_rigid_m2(rigid_m2), d_chances(chances)
{
    const double speed_mps = std::abs(expected.place.mps), half_m = std::sqrt(3 * rigid_m2);
    // Near rest all echoes share a velocity, rigid or not, so that proves no length.
    const double known_m = std::min(speed_mps / prior::walking_mps, 1.0) * half_m;
    const double gap_m =
        std::min(prior::headway_s * std::max(speed_mps - prior::walking_mps, 0.0) + known_m,
                 prior::widest_gap_m * scale.object_size_m);
    // With its flank, a window is as wide as the reach.
    const double core_m = 0.75 * scale.reach_m();
    d_rigid_m = core_m + known_m + gap_m;
    d_limb_m = core_m + half_m;
    d_twig_m = d_limb_m + scale.reach_m();
    // A wheel goes from rest to twice the body's velocity.
    d_swing_mps = scale.cell_mps / 2 +
                  (scale.object_spread_mps > 0 ? std::max(scale.object_spread_mps, speed_mps) : 0);
    // A vehicle may be as wide as it is long.
    d_width_rad = (scale.object_size_m / 2 + gap_m) / std::max(expected.place.m, 1.0);
    d_span_m = std::max(d_rigid_m, d_twig_m) + flank_stds * std::sqrt(expected.variance.m);
}

double body::as_main(const scatterer& seen, const polar& off, const polar& errors) const
{
    const double below_db = d_expected.level_db - seen.level_db;
    const double mps2 = errors.mps + square(d_scale.rigid_mps()) / 5;
    // Now and then a limb has been taken for the body, which is then off by their spread.
    double in_velocity = (1 - prior::limb_leads) * gaussian(off.mps, mps2) +
                         prior::limb_leads * gaussian(off.mps, mps2 + 2 * d_chances.spread_mps2);
    if (std::abs(off.mps) < d_swing_mps && std::abs(below_db) < prior::limb_db)
        in_velocity += d_chances.jump / (2 * d_swing_mps);
    in_velocity += d_chances.rotor / (2 * prior::line_mps);
    if (!std::isnan(seen.centre_mps))
        in_velocity += d_chances.rotor * gaussian(seen.centre_mps - d_expected.place.mps, mps2);
    return gaussian(off.m, errors.m + square(d_scale.reach_m() / 4) + d_rigid_m2) * in_velocity *
           level_density(below_db, d_chances.most_rise_db);
}

fit body::at(const scatterer& seen) const
{
    const polar off = d_scale.between(d_expected.place, seen.place);
    const polar errors = d_expected.variance + seen.variance;
    const double below_db = d_expected.level_db - seen.level_db;
    const double weaker = under(below_db - prior::limb_db),
                 no_stronger = under(below_db + prior::limb_db);

    const double m2 = errors.m + square(d_scale.reach_m() / 8);
    const double rigid_mps2 = errors.mps + square(d_scale.rigid_mps() / 2);
    const double rigid = under(below_db + d_chances.most_rise_db) * window(off.m, d_rigid_m, m2) *
                         window(off.mps, 0, rigid_mps2);
    // Little of a body ever swings against its way.
    const bool is_backwards = (d_expected.place.mps + off.mps) * d_expected.place.mps < 0;
    const double limb = (1 - d_chances.foliage) *
                        under(below_db - prior::limb_db * (1 + is_backwards)) *
                        window(off.m, d_limb_m, m2) * window(off.mps, d_swing_mps, errors.mps);
    // While the main echo has faded, a limb may be as strong. Few swing backwards.
    const double strong_limb =
        prior::strong_limbs * d_chances.extended * window(off.m, d_limb_m, m2) *
        window(off.mps, std::min(std::abs(d_expected.place.mps), d_swing_mps), rigid_mps2);
    const double twig = d_chances.foliage * no_stronger * window(off.m, d_twig_m, m2) *
                        window(seen.place.mps, 2 * prior::sway_mps, square(prior::sway_mps));
    const bool may_rotate = d_scale.object_spread_mps > 0;
    const double mirror_mps = 2 * seen.centre_mps - seen.place.mps;
    const double twin =
        std::isnan(mirror_mps) ? 0 : window(mirror_mps - d_expected.place.mps, 0, rigid_mps2);
    const double own_line = std::max(twin, d_chances.rotor);
    const double line = may_rotate * std::max(weaker, own_line) * window(off.m, 0, 4 * errors.m);

    const double across =
        window(off.rad, d_width_rad, errors.rad) * window(off.up_rad, d_width_rad, errors.up_rad);
    const double rad2 = errors.rad + square(d_width_rad) / 3;
    const double narrowness = std::sqrt(1 + half_plane_rad2 / rad2);
    const double parts = across * narrowness * prior::parts / prior::levels_db;
    // A foot stands still for half of each stride.
    const double stance = prior::stance_share *
                          gaussian(seen.place.mps, seen.variance.mps + square(prior::standing_mps));
    const double in_velocity = (limb + strong_limb) * stance +
                               (rigid + line * own_line) / std::sqrt(2 * M_PI * rigid_mps2) +
                               (limb + strong_limb) / (2 * d_swing_mps) +
                               twig / (8 * prior::sway_mps);
    return {as_main(seen, off, errors) * narrowness * window(off.rad, 0, rad2) *
                window(off.up_rad, d_width_rad, errors.up_rad),
            parts * in_velocity / (2 * d_limb_m + std::sqrt(2 * M_PI * m2)),
            may_rotate * parts * no_stronger * gaussian(off.m, errors.m) / (2 * prior::line_mps),
            across * std::max({rigid, limb, twig, line}) > prior::part_gate};
}

} // namespace gr::isac::dsp::tracking
