// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/*!
 * What the tracker expects of the world before it has seen it.
 *
 * Each was halved and doubled alone, on the scenes and recordings of docs/tracking.md, which hold
 * over that span but for these:
 *
 *   not half    detection_odds, levels_db, notch_mps, rigid_db, steady_share
 *   not double  clearing_m, foliage_share, leakage_m, least_frames, memory_s, movers_per_m,
 *               rotor_mps, speckle_frames, standing_mps
 *   neither     limb_db, mirror_share, rigid_mps; mirror_ln holds from 4 to 5
 *   not swept   strong_limbs, sure, sway_*, tail_freedom, turn_share, twin_gate, walking_mps,
 *               wall_echoes, wall_loss_db, wall_way_m, wander_share, widest_gap_m, wobble_mps
 */
namespace gr::isac::dsp::tracking::prior
{

// Measurements

//! Errors that no SNR removes: of interpolation in cells, and of an array's calibration.
inline constexpr double floor_cells = 0.02;
inline constexpr double floor_deg = 0.3;
//! For a target that states none.
inline constexpr double angle_std_deg = 2;
inline constexpr double snr_db = 20;
//! Of a body that was seen in the last frame: Pd = 0.9.
inline constexpr double detection_odds = 9;
//! Of one that is beside a far stronger body.
inline constexpr double masked_odds = 0.3;
//! What a clutter filter may hide.
inline constexpr double notch_mps = 0.5;
//! Unresolved parts pull a range by so much of a cell.
inline constexpr double blur_cells = 0.1;
//! Of the errors' Student's t: the usual robust choice (Lange, Little and Taylor, JASA 84, 1989).
inline constexpr double tail_freedom = 4;
//! A pull lasts so long.
inline constexpr double glint_s = 0.1;
//! A part that outshines the body does so for about so many frames.
inline constexpr double speckle_frames = 3;

// Bodies

//! A limb is at least so much weaker than the torso, and a rigid part at most so much.
inline constexpr double limb_db = 6;
inline constexpr double rigid_db = 18;
//! The rigid parts' velocities differ by up to this, as a torso twists or a vehicle turns.
inline constexpr double rigid_mps = 0.35;
inline constexpr double walking_mps = 2;
//! What is faster than a walk keeps this distance in time, so a smaller gap is within one vehicle.
inline constexpr double headway_s = 0.35;
inline constexpr double widest_gap_m = 4;
//! The deviation of a new track's speed across the beam, beyond its radial speed.
inline constexpr double crossing_mps = 3;
//! The same on each axis for a track of several sites.
inline constexpr double fused_mps = 10;
//! Sites see different sides of a body, and disagree by so much of the smallest one.
inline constexpr double aspect_share = 0.25;
//! The reflecting point wanders over so much of the smallest body in a second.
inline constexpr double wander_share = 0.1;
//! The mean number of further parts, and the span of levels that echoes have.
inline constexpr double parts = 3;
inline constexpr double levels_db = 30;
//! The chances that a limb is as strong as the torso, and that it has been taken for it.
inline constexpr double strong_limbs = 0.1;
inline constexpr double limb_leads = 0.1;
//! The share of the limbs that stand on the ground.
inline constexpr double stance_share = 0.3;
//! The chance that a body has turned while it was hidden.
inline constexpr double jump = 0.3;
//! What is so much stronger than a thing that was set aside is something else.
inline constexpr double newcomer_db = 10;
//! A scatterer is a body's part where its windows are above this: 1.55 deviations down a flank.
inline constexpr double part_gate = 0.3;

// Memory and decisions

//! Running means span this time, and at least so many frames.
inline constexpr double memory_s = 1;
inline constexpr double least_frames = 8;
//! The last frame's least weight in the mean level, and in the odds of being a limb.
inline constexpr double level_share = 0.2;
inline constexpr double recent_share = 0.3;
//! A coincidence that lasts counts at most so many times more.
inline constexpr double most_repeats = 2;
//! However slow the frames, a track outlives this many misses in a row.
inline constexpr double coast_frames = 4;
//! The probability at which a track is confirmed or revoked.
inline constexpr double sure = 0.9;
//! The log odds that a confirmed track carries from before its memory.
inline constexpr double change_ln = 8;

// Movers. The other kinds' shares are relative to them.

inline constexpr double movers_per_m = 0.03;
//! Their median speed.
inline constexpr double mover_mps = 3;
//! By how much range rate and Doppler differ on a real body.
inline constexpr double rate_mps = 0.1;
inline constexpr double rate_share = 0.15;
inline constexpr double standing_share = 0.5;
inline constexpr double standing_mps = 0.1;
//! The log odds a frame between a steady point and what flickers, and the share where they meet.
inline constexpr double steady_ln = 4;
inline constexpr double steady_share = 0.7;

// Rotors

inline constexpr double rotor_share = 0.1;
//! The lines are at least so far from the body's, and at most so far.
inline constexpr double rotor_hz = 60;
inline constexpr double rotor_mps = 0.8;
inline constexpr double line_mps = 30;
//! Chi-square of four degrees of freedom at 0.993.
inline constexpr double twin_gate = 14;
//! The log odds against a rotor that never shows a pair of lines.
inline constexpr double lineless_ln = 3;

// Foliage and clutter

inline constexpr double foliage_share = 1;
//! Nearer than this to the antennas there is mostly a room or open ground.
inline constexpr double clearing_m = 10;
//! A crown's speed, how far it goes one way, and in what time.
inline constexpr double sway_mps = 0.3;
inline constexpr double sway_m = 0.1;
inline constexpr double sway_s = 0.5;
//! The share of power at the opposite Doppler that parts movers from foliage, and its log odds.
inline constexpr double mirror_share = 0.2;
inline constexpr double mirror_ln = 5;
//! A Doppler that averages to nothing over time counts as that share.
inline constexpr double turn_share = 0.25;
//! Of Doppler that nothing else explains.
inline constexpr double stray_share = 0.01;
//! The leakage's wobble against somebody who stands there: its odds, range and Doppler spread.
inline constexpr double leakage_odds = 20;
inline constexpr double leakage_m = 0.5;
inline constexpr double leakage_cells = 0.15;
inline constexpr double wobble_mps = 0.06;

// Multipath

//! A body's echoes by way of walls: their number, likeliest delay and least loss.
inline constexpr double wall_echoes = 3;
inline constexpr double wall_m = 2.5;
inline constexpr double wall_loss_db = 6;
//! Such a path ends after the body has gone about so far.
inline constexpr double wall_way_m = 0.7;
//! The loss a decade of range: between the 20 dB of one leg and the 40 dB of both.
inline constexpr double spreading_db = 30;
//! What sends a second bounce out again may stand so far behind the antennas.
inline constexpr double behind_m = 1.5;

} // namespace gr::isac::dsp::tracking::prior
