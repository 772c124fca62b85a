// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

/*!
 * \file
 * The core's tuned constants. Each says what it is, how it was found, and what a change would cost.
 *
 * "Derived" follows from the reason given. "Swept" was chosen by reasoning, and the tests of
 * scripts/sweep-constants pass with half and with double of it, unless the top of its file says
 * otherwise. That shows no value to be the best, and only what those tests see. Changes may also
 * add up: sixteen that each pass once failed together. "Judgement" was not swept. Costs are
 * reasoned, unless they give a measurement. After a change, run `gr_isac evaluate` and `gr_isac
 * bench`.
 *
 * Only .cc files include this, so that trying a value rebuilds little.
 */

namespace gr::isac::dsp::tuning
{

// In the sweep, a test fails for these:
//   not less  column_reach, local_noise_sigmas, most_in_hypothesis, noise_share_of_pfa,
//             paired_echo_margin, training_cells
//   not more  high_replica_level, least_separation_cells, least_target_gain, same_peak_cells
//   neither   main_lobe_cells

// ---- CFAR (periodogram/cfar.h)

//! Width of the training ring, in resolution cells. Swept.
//! Less: a noisier estimate, so a higher threshold. More: wider margins, and more targets in it.
inline constexpr double training_cells = 8;

// ---- The fit (estimation/fit.h, estimation/motion.h)

//! The hardest acceleration that is fitted. Swept; 1.5 g covers people, cars and most drones.
//! Less: an agile target splits in two. More: two targets may pass for one that accelerates.
inline constexpr double max_acceleration_mps2 = 15;
//! Residual reduction over the noise that grants it. Derived: z^2 / 2 at z = 4 standard deviations.
//! Less: noise gets a parameter, and velocities scatter more. More: ghosts beside such a target.
inline constexpr double acceleration_evidence = 8;
//! The longest step of a fit. Swept; the linearisation holds only within the main lobe.
//! Less: more steps. More: steps land on sidelobes.
inline constexpr double max_step_cells = 0.5;
//! How close two echoes may come in a fit. Swept.
//! Less: huge amplitudes that cancel. More: close pairs stall and leave a residual.
inline constexpr double least_fitted_distance_cells = 0.1;
//! How deep into a clutter notch a fit may go, as power gain. Swept.
//! Less: huge amplitudes that the filter cancels. More: slow movers leave a residual.
inline constexpr double least_fitted_gain = 1e-3;
//! Interpolation nodes for range walk. Swept; a strong echo takes as many as its SNR needs.
//! Less: fast, strong echoes leave ghosts. More: each node costs as much as an echo.
inline constexpr int most_walk_nodes = 10;

// ---- The paper's peak check (detection/peak_check.h), and what any method reports

//! Candidates checked for each of max_targets. Swept; a bound on a frame's time.
//! Less: frames with many sidelobes are truncated. More: a slower worst case.
inline constexpr int checks_per_target = 32;
//! A CFAR peak this near a detection is that detection. Swept. Changes only `rejected`.
inline constexpr double same_peak_cells = 0.8;
//! A CFAR peak that kept less of its power in the residual was a sidelobe. Swept. As above.
inline constexpr double sidelobe_residual_share = 0.6;

// ---- Thresholds of the joint search (detection/joint/thresholds.h)

//! The share of Pfa that noise may use; the rest is for the errors of fitted echoes. Swept.
//! Derived cost: halving it raises the threshold by 0.2 dB at a Pfa of 1e-6.
inline constexpr double noise_share_of_pfa = 0.7;
//! A row's or column's own noise counts from this many standard deviations over the map's.
//! Swept. Less: ordinary rows lose sensitivity. More: false alarms in slightly raised rows.
inline constexpr double local_noise_sigmas = 3.5;
//! The dynamic range around an echo, as shares of its power: -33 dB on its main lobe, -40 dB of
//! each sidelobe, -55 dB anywhere at its range. Swept; what the model's errors leave.
//! Less: ghosts beside strong echoes. More: weak neighbours are hidden, decibel for decibel.
inline constexpr double share_on_main_lobe = 5e-4;
inline constexpr double share_of_sidelobes = 1e-4;
inline constexpr double share_along_row = 3e-6;
//! How far that main lobe reaches. Swept; to the top of the first sidelobe.
//! Less: ghosts on that sidelobe. More: a larger patch with only 33 dB.
inline constexpr double main_lobe_cells = 1.5;
//! The share of its sidelobes that a lesser scatterer of an extended object may leave. Swept.
//! Less: ghosts on a body's replicas. More: real targets there are hidden.
inline constexpr double share_of_extended = 0.5;
//! The most of a row's clutter that phase or gain noise puts into one sideband. Swept.
//! Less: strong sidebands become targets. More: opposite movers at a wall's range are lost.
inline constexpr double share_in_sideband = 0.01;

// ---- Candidates (detection/joint/candidates.h)

//! Columns with less clutter-filter gain give no candidates. Swept.
//! Less: fits that fail in the notch. More: slow movers go unmodelled, and their replicas stay.
inline constexpr float least_candidate_gain = 0.02;
//! Slack for the error of the scalloping estimate, 0.6 dB. Swept.
//! Less: targets at the threshold are missed. More: more fits of noise.
inline constexpr float scalloping_slack = 1.15;
//! Replicas of known echoes from this level on are candidates too. Swept.
//! Less: more fits. More: a target on another's replica is missed.
inline constexpr double strong_replica_level = 0.05;

// ---- The joint search (detection/joint/search.h)

//! Bounds on a frame's time: passes, and evaluations for each of max_targets. Swept.
//! Less: crowded frames are truncated. More: a slower worst case.
inline constexpr int most_passes = 8;
inline constexpr long evaluations_per_target = 200;
//! Echoes whose PSFs overlap by this much power, -24 dB, are fitted together. Swept.
//! Less: larger, slower fits. More: biased estimates, and more passes to mend them.
inline constexpr double neighbour_coupling = 0.004;
//! At most this many of them. Swept. A step's cost grows with the square of a group's size.
inline constexpr std::size_t most_neighbours = 4;
//! Rows to each side from which a column's noise is taken. Swept.
//! Less: a noisier estimate. More: slower, and blind to a local rise.
inline constexpr int column_reach = 24;
//! An echo whose Wald statistic tops its penalty by this factor is kept without a trial fit.
//! Swept. Less: needless echoes stay. More: more fits.
inline constexpr double sure_wald_ratio = 1.5;
//! A candidate whose bound fell under this share goes back into the queue. Swept.
//! Less: sidelobes are tried before their targets. More: more turns of the queue.
inline constexpr double requeue_share = 0.8;
//! A candidate that failed is tried again once its bound has grown by this factor. Swept.
//! Less: the same fits in every pass. More: an uncovered target is missed.
inline constexpr double retry_growth = 1.2;
//! An echo is fitted again if later ones put this share of the noise on it. Swept.
//! Less: more fits. More: bias beyond the stated deviations.
inline constexpr double refit_disturbance = 0.3;

// ---- Choosing among Doppler replicas (detection/joint/replicas.h)

//! Echoes at one range that are looked at, replicas a side of each, and how many of those places
//! one hypothesis has. Swept, but for the first. Derived cost: up to 36 places give 7140 triples
//! and 58905 quadruples. Less: targets that share replicas end on the wrong ones.
inline constexpr std::size_t most_echoes_at_range = 4;
inline constexpr std::size_t most_replicas_tried = 4;
inline constexpr std::size_t most_in_hypothesis = 3;
//! Hypotheses of one size that are fitted, if within this share of the best one's residual
//! reduction, since replicas are only roughly where the echoes are. Swept.
//! Less: wrong replicas with little downlink. More: a fit for each.
inline constexpr std::size_t most_hypotheses = 4;
inline constexpr double hypothesis_margin = 0.004;
//! Replicas under the first level are never chosen among, and those over the second always.
//! Swept; over -4 dB a replica on a bin may top a main lobe between the bins.
//! Less: slower. More: wrong replicas.
inline constexpr double least_replica_level = 0.02;
inline constexpr double high_replica_level = 0.4;
//! Echoes this near in range share replicas, and places this near are one. Swept.
//! More of the first, or less of the second: larger and nearly singular dictionaries.
inline constexpr double same_range_cells = 0.8;
inline constexpr double same_replica_cells = 0.25;

// ---- Validation (detection/joint/validation.h)

//! An echo with less clutter-filter gain, -6 dB, is reported as clutter. Swept.
//! Less: drifting clutter becomes targets. More: a higher least speed.
inline constexpr double least_target_gain = 0.25;
//! Closer echoes are reported as one. Swept.
//! Less: one imperfect echo gives two targets. More: strong pairs are not resolved.
inline constexpr double least_separation_cells = 0.25;

// ---- Paired echoes (detection/joint/paired_echoes.h)

//! The strongest copy that a front end is taken to make: -10 dB on the main lobe, -18 dB beyond.
//! Swept. Less: ghosts behind bad cables. More: real movers at another's speed are hidden.
inline constexpr double most_near_paired_share = 0.1;
inline constexpr double most_paired_share = 0.016;
//! The same for one on the strongest static echo, -6 dB. Swept. As above.
inline constexpr double most_steadied_share = 0.25;
//! Over the static echo's copy, which other static echoes may partly cancel. Swept. As above.
inline constexpr double paired_echo_margin = 4;
//! A copy's Doppler is its echo's, to within this and so many of its deviations. Swept; the
//! first is the error of a pursuit's point. As above.
inline constexpr double same_doppler_cells = 0.08;
inline constexpr double same_doppler_sigmas = 3.5;

// ---- Learning clutter (clutter/learner.h)

//! Slow-time vectors kept of one frame, and power iterations for each. Swept.
//! Less: clutter that moves is learnt in part. More: slower learning, two passes an iteration.
inline constexpr std::size_t most_time_vectors_per_frame = 6;
inline constexpr int power_iterations = 4;
//! Frames in a row with missing symbols that are passed over. Swept.
//! Less: frames are learnt as a fault left them. More: learning from pilots starts later.
inline constexpr int most_frames_skipped = 3;
//! Margin on the largest eigenvalue that noise gives. Swept; the edge holds only in the limit.
//! Less: noise is learnt, and each vector takes a little of every target. More: weak clutter stays.
inline constexpr double noise_edge_margin = 1.3;

} // namespace gr::isac::dsp::tuning
