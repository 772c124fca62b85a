// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

//! \file
//! The tuned constants of dsp/steadying. constants.h explains the words.

namespace gr::isac::dsp::tuning
{

// In the sweep, a test fails for these:
//   not less  least_distinct_share, least_sub_bands, most_scene_offset_hz
//   not more  least_reference_snr, probe_symbols

// ---- The first look at a frame (steadying/probes.h, steadying/static_scene.h)

//! Symbols that are looked at first. Swept.
//! Less: a noisier first guess of the static scene. More: a transform for each.
inline constexpr int probe_symbols = 24;
//! The least SNR that an echo needs in one symbol to steady by, 8 dB. Swept.
//! Less: gains that are mostly noise. More: a weak static echo that drifts becomes a target.
inline constexpr double least_reference_snr = 6;
//! By how much a further alias must keep its phase better than a nearer one, as a mean cosine.
//! Swept; the true one has about 1, and the best of a PRS comb of 12 about 0.4. Less: of two
//! equal echoes the further one may lead. More: the scene is steadied by an alias, and moves.
inline constexpr double steadier_alias = 0.25;
//! Alternations of the rank-one fit, and the share of the misfit that one must remove. Swept.
//! Less: the pattern of a partly loaded frame leaks into the gains. More: a pass for each.
inline constexpr int most_alternations = 12;
inline constexpr double least_progress = 0.01;
//! A subcarrier is spoilt from this many times the median noise on, if it also adds this share to
//! the frame's noise. Swept. Less: fringes of strong movers are blanked. More: a higher floor.
inline constexpr double spoilt_subcarrier_ratio = 8;
inline constexpr double spoilt_subcarrier_share = 0.02;
//! A symbol is spoilt from this many times the median noise on. Swept.
//! Less: symbols are lost to a scene that fades. More: a step within a symbol raises the floor.
inline constexpr double spoilt_symbol_ratio = 10;

// ---- Telling the static scene from a mover (steadying/reference.h)

//! An echo slower than this, in velocity cells, is static. Derived: ECA-C takes 6 dB from it.
inline constexpr double static_cells = 0.3;
//! Leakage lies within the larger of these of range zero, and may turn this fast. Swept.
//! Less: leakage with an offset is not steadied. More: a lone near mover is taken for it.
inline constexpr double leakage_cells = 0.5;
inline constexpr double leakage_m = 0.5;
inline constexpr double most_leakage_offset_hz = 500;
//! Other scenes may turn this fast: echoes that turn together over more than a vehicle's length,
//! or one within that length of range zero that has this SNR in each element, 20 dB. Swept.
//! Less: their offset is not corrected. More: a convoy in an empty scene is taken for them.
inline constexpr double most_scene_offset_hz = 100;
inline constexpr double vehicle_m = 15;
inline constexpr double leakage_element_snr = 100;
//! Echoes this far apart are not one body's. Swept; more than a person is deep.
inline constexpr double person_m = 3;
//! A scatter that counts as little, and gains that count as one size. Swept; a radio's flaws
//! are near 0.02, and a person in recordings of a 24 GHz radar scatters by 0.1 or more. Less: a
//! rough radio is not steadied. More: a swaying person's phase is put on the room.
inline constexpr double little_scatter_rad = 0.05;
inline constexpr double same_size = 0.02;
//! Echoes count down to this share of the strongest. Derived: Hann's sidelobes are at -31 dB.
inline constexpr double least_echo_share = 1.6e-3;
//! The SNR over all probes with which an echo is constant, or varies as the strongest does.
//! Swept.
//! Less: noise chooses the reference. More: a person who outshines the room is taken for it.
inline constexpr double coherence_evidence = 25;

// ---- Sub-bands (steadying/sub_bands.h)

//! The fewest sub-bands, and the share of the static scene's power that they must keep. Swept;
//! down to a half, the gains' noise only makes up for the noise that the fit takes away.
//! Less: movers alias onto the static echoes, and the gains are noisier. More: slower in step.
inline constexpr int least_sub_bands = 48;
inline constexpr double least_kept_share = 0.45;

// ---- Keeping movers out (steadying/movers.h, drift.h, gain_tones.h)

//! The least noise, as a share of the scene in one symbol. Derived: single precision's rounding.
inline constexpr double rounding_share = 1e-12;
//! The SNR from which a mover or a tone counts. Derived: noise tops it in one frame of 50.
inline constexpr double mover_evidence = 15;
//! Bounds on a frame's time. Swept. Less: movers leak into the gains and leave ghosts on the
//! static echoes. More: each range costs two products for every sub-band and symbol.
inline constexpr std::size_t most_mover_ranges = 20;
inline constexpr int most_mover_rounds = 5;
inline constexpr int most_tones = 24;
//! More such bounds, for point movers (steadying/point_movers.h): how many, the peaks in Doppler
//! that are tried for each, and the steps that refine them. What they leave is kept out by its
//! range.
inline constexpr std::size_t most_point_movers = 5;
inline constexpr std::size_t doppler_peaks_tried = 24;
inline constexpr int most_mover_steps = 6;
//! They are fitted in frames with under this share of their elements. Swept.
//! Less: ghosts at range zero at such loads. More: fuller frames pay for a fit that they do not
//! need.
inline constexpr double light_load = 0.3;
//! In a fuller frame, a radio is unsteady if its gains vary this many times as much as the movers
//! made them. Measured on 540 random frames of half load: steady radios gave under 10, and all but
//! one under 1. Less: a steady radio is corrected by a mover. More: a second fit of the points, in
//! vain.
inline constexpr double most_left_of_movers = 30;
//! The share of the static scene that must stay apart from all movers. Swept; for one mover it
//! is a tenth of a cell. Less: noisier gains. More: near movers are told by their tones alone.
inline constexpr double least_distinct_share = 0.03;
//! With a changing pattern, a round takes movers down to this share of its strongest. Swept.
//! Less: the pattern's sidelobes are taken for movers. More: more rounds.
inline constexpr double mover_depth_per_round = 0.02;
//! A tone is a mover's if it tops the opposite frequencies by this factor. Derived: noise in gain
//! and phase alike does so in one bin of 25 000.
inline constexpr double one_sided_ratio = 8;
//! It must also top all that is two-sided by this. Derived: a tone's own replicas stay 6 dB down.
inline constexpr double over_two_sided = 4;
//! The gains' variation is taken for what movers left if under this share of what they caused.
//! Swept. Less: a steady radio is corrected by a body's echo. More: small flaws stay beside
//! one.
inline constexpr double movers_leftover_share = 0.03;
//! A line in the gains' spectrum counts from this SNR on. Derived: just under any usual threshold.
inline constexpr double line_evidence = 12;

// ---- Separate clocks (steadying/timing.h)

//! The first path stands still against the strongest if its phases' mean has this length. Derived:
//! that is a quarter of a turn in the frame, which lies within the clutter notch.
inline constexpr double least_phase_agreement = 0.9;
//! Aligned by that path, the profiles' sum must keep this share of its sharpness. Measured: 0.9
//! with a mover 24 dB over it and three cells behind. Less: a stray peak may set the timing.
inline constexpr double least_sharpness_share = 0.8;
//! Symbols agree as they lie if their mean keeps this share of their power: an SNR of -6 dB, under
//! which two dozen pilots no longer give least_reference_snr.
inline constexpr double least_standing_share = 0.2;
//! Timing looks free if it moves by more than this many cells and than this speed explains, while
//! the symbols stay this alike. Swept. Less: a large lone body gives the hint. More: no hint.
inline constexpr double free_timing_cells = 0.15;
inline constexpr double fastest_mover_mps = 100;
inline constexpr double least_likeness = 0.6;

} // namespace gr::isac::dsp::tuning
