// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

/*!
 * \file
 * The tuned constants of the pursuit and of its two uses. constants.h says how to read them.
 */

namespace gr::isac::dsp::tuning
{

// In the sweep, a test fails for these:
//   not less  close_range_cells, least_peaks_of_body, most_filling_rounds, most_points_of_pair,
//             sideband_likeness
//   not more  least_coupled_replica_level

// ---- The pursuit (detection/joint/pursuit.h)

//! A pass takes peaks down to this share of its strongest. Swept; the first range sidelobe.
//! Less: a sidelobe is taken before a peak that was hidden at the pass's start. More: more passes.
inline constexpr double pass_depth = 0.05;
//! Passes at the threshold itself. Swept. Less: weak parts of a body stay in the residual.
inline constexpr int most_last_passes = 2;
//! The share of a point that the others must not span. Swept.
//! Less: huge amplitudes that cancel. More: the rest of a strong echo stays in the residual.
inline constexpr double least_new_share = 1e-3;
//! The share of a peak that the full PSF must confirm. Swept.
//! Less: points on the sidelobes of pilots. More: real echoes wait for the next round of filling.
inline constexpr double least_confirmed_share = 0.4;
//! A point goes to one of its coupled replicas from this level on, -6 dB, if that explains this
//! much more. Swept. Less: a trial for each, and a choice by rounding where they are alike.
//! More: a target behind a stronger one's replica is put on its own, and lost.
inline constexpr double least_coupled_replica_level = 0.25;
inline constexpr double better_replica = 1.05;
//! Peaks that were not confirmed. Swept; a bound on time; each costs as much as a point.
inline constexpr int most_misses = 64;
//! With a coupled PSF, points from this SNR on are put at its top by differences over this step.
//! Swept. More of the first: further points and rounds mend their places. Less: slower.
inline constexpr double least_polished_snr = 300;
inline constexpr double polish_step_cells = 0.05;

// ---- Bodies (detection/joint/bodies.h)

//! Bounds on a frame's time: points for each of max_targets, and at least. Swept.
//! Less: crowded frames are truncated. More: the cost grows with the cube of the points.
inline constexpr int points_per_target = 2;
inline constexpr int least_points = 64;
//! Echoes this near each other may be parts of one body. Swept.
//! Less: bodies are fitted echo by echo, which is slow. More: point targets lose that precision.
inline constexpr double close_range_cells = 1.5;
inline constexpr double close_doppler_cells = 3;
//! A body is this many close points, each with this share of the strongest one's power, -22 dB.
//! Swept; three echoes seldom take more. The costs are as above.
inline constexpr std::size_t least_points_of_body = 6;
inline constexpr double least_part_share = 0.006;
//! Or this many separate peaks, among those points or at their range. Swept. As above.
inline constexpr std::size_t least_peaks_of_body = 4;
//! Once this many echoes are fitted, no body is looked for. Swept. As above.
inline constexpr std::size_t echoes_of_point_scene = 6;
//! The least error of a point's place, as an SNR. Swept; that of the parabola at its top.
inline constexpr double best_point_snr = 1e4;
//! Evaluations that the joint fit may spend on groups with close echoes, before it leaves the frame
//! to the pursuit. In 200 frames of `half-cell`, a pair took 8 as a rule and 94 at most. The costs
//! are as above.
inline constexpr long evaluations_for_crowds = 100;
//! Closer points are reported as one. Swept; the half-power width of the main lobe.
//! Less: a strong point is reported with those that mend its place. More: fewer parts of a body.
inline constexpr double resolved_cells = 0.88;
//! The share of its sidelobes that a point may leave, having no range walk or acceleration.
//! Of 0.02, 0.05 and 0.1 on the suite `bodies`. Less: ghosts beside bodies, with an F1 of 0.90 for
//! `car-60` at 0.02. More: real targets there are hidden.
inline constexpr double share_left_by_points = 0.1;
//! Peaks at opposite speeds are sidebands if each has this share of the other. Swept.
//! Less: limbs by a wall are lost. More: the sidebands of unsteady clutter become targets.
inline constexpr double sideband_likeness = 0.6;
//! How many times deeper a front end may modulate one static echo than the scene as a whole, as
//! phase noise does a far one. Less: sidebands become targets. More: rotor lines are lost.
inline constexpr double sideband_depth_spread = 1000;
//! The pursuit goes on while the noise estimate falls under this share, so many times. Swept.
//! Less: up to that much sensitivity is lost. More: each round draws the whole map.
inline constexpr double settled_noise_share = 0.9;
inline constexpr int most_noise_rounds = 3;

// ---- Point targets beside bodies (detection/joint/regions.h)

//! A region of more points is a body. Swept; two strong echoes in one cell take up to ten.
//! Less: such a pair keeps the pursuit's errors. More: fits of bodies, which fail.
inline constexpr std::size_t most_points_of_pair = 12;
//! Bounds on a frame's time: regions that are fitted, and points that reach into one.
inline constexpr int most_fitted_regions = 4;
inline constexpr std::size_t most_points_beside_region = 24;

// ---- Filling (detection/filler.h)

//! An echo is filled in if a sidelobe that couples range and Doppler tops the noise by this much.
//! Swept; such a sidelobe is a false alarm once in a million times, at a Pfa of 1e-6.
//! Less: more frames are transformed twice. More: ghosts, and a higher noise floor.
inline constexpr double harmless_sidelobe = 2;
//! Of many patterns, so many are looked at first. Swept; random weights show higher sidelobes
//! in them by the ratio of the counts, and regular ones do not; its root is allowed for.
//! Less: a weak, regular pattern is missed. More: slower.
inline constexpr std::size_t sampled_patterns = 128;
//! A bound on time; each round costs as much as a frame. Swept.
//! Less: what a very strong echo hid is found as it stands, with its sidelobes.
inline constexpr int most_filling_rounds = 5;
//! Mean weights that differ less than this, as relative variance, count as equal. Swept.
//! Less: the PSF is made anew for each frame of QAM. More: stated deviations are less exact.
inline constexpr double even_weights_variance = 0.01;

} // namespace gr::isac::dsp::tuning
