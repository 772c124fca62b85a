// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/travel.h"

#include <array>

namespace gr::isac::dsp::tracking
{

//! What a track may be. python/isac/tracking/multi_target.py has a name for each.
enum hypothesis {
    mover,
    standing,
    rotor,
    //! A mover that is one span of aliases faster or slower than it seems.
    faster,
    slower,
    foliage,
    //! Doppler that the range does not follow, and the leakage's wobble.
    clutter,
    limb,
    multipath,
    bounce,
    undecided
};

//! What one frame says of a track and its surroundings.
struct signs {
    double square_mps2 = 0, spread_mps2 = 0;
    //! The share of the power around it that has the opposite velocity.
    double mirror = 0;
    //! Whether it has a pair of lines, and whether it is one point of unchanged level.
    double twin = 0, steady = 0;
    //! The velocity of the body that it could be part of.
    double host_mps = 0;
    //! The log odds of its echo being another body's part, or its echo, against a mover's.
    double of_parts = 0, by_walls = 0, by_bounces = 0;
};

//! Of movers, per metre, m/s and dB: mostly a walk, with a tail up to aircraft's speeds.
double mover_intensity(double velocity_mps);

//! Running means of a track's signs.
struct evidence : signs {
    travel path;
    //! How far its Doppler says that it has gone in all.
    double gone_m = 0;
    //! The same since it last turned round, with the sign of the velocity.
    double run_m = 0;
    //! `of_parts` over the last few frames.
    double of_parts_now = 0;
    double looks = 0;
    //! For how much longer it has been foliage than not.
    double rooted_s = 0;

    void add(const signs& now, double share);
};

/*!
 * Each hypothesis's probability: its prior intensity times the likelihood of the evidence, as in
 * Blackman and Popoli's track score, normalised over all of them.
 *
 *     kind        speed s          range rate           further factors
 *     mover       1 / (1 + s/3)^2  follows the Doppler
 *     standing    Gaussian about 0 0                    exp(-way / sway), compact
 *     rotor       any              0                    pairs of lines
 *     foliage     gamma            0                    exp(-way / sway), both signs of Doppler
 *     clutter     a mover's        any; or it is the leakage, standing at range 0 without spread
 *     limb        a mover's        its host's           the host's parts there, over movers
 *     multipath   a mover's        either               wall echoes there, over movers; flickers
 *     bounce      a mover's        follows the Doppler  second bounces there, over movers
 *
 * The way is the integral of the net Doppler since it last turned, with the motion across the beam.
 * The range rate's likelihood is Gaussian, with the variance of travel.h. Where that is wide it is
 * the same for all, and cancels.
 */
class belief
{
public:
    belief() = default;
    belief(const evidence& evidence, double range_m, double half_m, hypothesis verdict,
           const scale& scale);

    //! Of the hypotheses from `first` to `last`.
    double of(hypothesis first, hypothesis last) const;
    double of(hypothesis one) const { return d_probabilities[one]; }
    hypothesis likeliest(hypothesis first, hypothesis last) const;
    //! The probability that it goes somewhere, as a body or as a bounce, at that alias.
    double of_alias(hypothesis alias) const { return d_aliases[alias - faster]; }
    //! The track has moved to the alias that was likelier.
    void take_alias();

private:
    std::array<double, undecided> d_probabilities{};
    std::array<double, 2> d_aliases{};
};

} // namespace gr::isac::dsp::tracking
