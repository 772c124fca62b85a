// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/flight.h"
#include "dsp/channel/random_field.h"

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::isac::dsp
{

struct body_part {
    //! From the body's centre towards the radar.
    double ahead_m;
    //! Without the carrier's phase over ahead_m. On average the parts' powers add up to one.
    cfloat gain;
};

//! A target that is many scatterers. It has no state, so a simulation can skip ahead.
class body
{
public:
    virtual ~body() = default;

    //! Replaces `parts` with those at a time on the target's clock, when its centre is as given.
    virtual void pose(double time_s, const target_state& centre,
                      std::vector<body_part>& parts) const = 0;
    //! No part is further from the centre.
    virtual double reach_m() const = 0;
    //! At least the RMS velocity of the parts against the centre, weighted by their power.
    virtual double spread_mps(double velocity_mps) const = 0;
};

//! Null for a point. Gait phase, reflections' phases and twigs follow from `seed` and `id`.
std::shared_ptr<const body> make_body(const scene_target& target, std::uint32_t seed, int id,
                                      double carrier_hz);

//! The target's size_m, or the usual one of its kind. Zero for a point.
double size_of(const scene_target& target);
//! Of unit size, with the phase that `random` has at `index`.
cfloat random_phasor(const random_field& random, int index);

/*!
 * The walking model of Boulic, Magnenat-Thalmann and Thalmann (The Visual Computer 6, 1990), seen
 * along the walk, with the control points and segment lengths of V. C. Chen's program for it.
 * With the leg's length H = 0.491 size and the relative velocity RV = speed / H,
 *
 *     stride = 1.346 sqrt(RV) H
 *
 * and hip, knee and elbow pass through control points that depend on RV. Each segment is a
 * spheroid of radius a and half length c that is tilted by t from the vertical:
 *
 *     rcs = pi c^2 / (cos^2 t + (c / a)^2 sin^2 t)^2
 *
 * The gait's phase follows the distance walked, so the limbs slow down and stop with the walker.
 */
std::shared_ptr<const body> make_walker(const scene_target& target, const random_field& random);

/*!
 * The vehicle of 3GPP TR 38.901, table 7.9.2.1-5, as Sionna RT gives it: a point on its front,
 * back, sides and roof. Seen from the azimuth p and the zenith angle z, each has, in dBsm,
 *
 *     G_max - min(12 ((p - p_centre) / p_3dB)^2 + 12 ((z - z_centre) / z_3dB)^2, sigma_max)
 *
 * It drives in the next lane, so its aspect turns and its points fade against each other. Ours are
 * the wheel houses, and the points on the tyres, which roll at 0 to twice its speed.
 */
std::shared_ptr<const body> make_vehicle(const scene_target& target, const random_field& random);

/*!
 * Billingsley's windblown trees (Low-Angle Radar Land Clutter, 2002), with the constants of
 * MATLAB's billingsleyicm. With the wind w in miles an hour and the carrier f in GHz,
 *
 *     P(v) = (r delta(v) + beta / 2 exp(-beta |v|)) / (1 + r)
 *     r = 489.8 w^-1.55 f^-1.21        1 / beta = 0.1048 (log10 w + 0.4147) m/s
 *
 * Each of several places in the crown is a sum of tones with that spectrum and random phases.
 */
std::shared_ptr<const body> make_foliage(const scene_target& target, const random_field& random,
                                         double carrier_hz);

/*!
 * A person who sits and breathes: chest, abdomen, head and knees. After n breaths the chest is
 *
 *     depth sin^4(pi n)
 *
 * nearer, so it rests longest when empty. Rate and depth wander, the upper body sways, and the
 * heart beats. The model is ours, and its sizes are plausible, not measured.
 */
std::shared_ptr<const body> make_sitter(const scene_target& target, const random_field& random);

} // namespace gr::isac::dsp
