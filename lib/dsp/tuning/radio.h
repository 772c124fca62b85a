// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! \file The tuned constants of sync/, in the manner of constants.h.

namespace gr::isac::dsp::tuning
{

// In the sweep, a test fails for these:
//   not more  least_symbol_path_over_noise, weakest_direct_share
//   neither   least_relative_jump, wanted_direct_path_db

// ---- The direct path (waveform/paths.h, sync/path_finder.h, sync/frame_aligner.h)

//! The direct path's least power against the strongest path's. Swept; 20 dB is well over the
//! Hann window's sidelobes and the pre-echoes of a rippled passband.
//! Less: those pass for the direct path. More: a near wall does.
inline constexpr double weakest_direct_share = 0.01;
//! A path over the noise. Derived: noise passes 15 dB in one cell of 10^13.
inline constexpr double least_path_peak_over_noise = 32;
//! The strongest path over the noise of one symbol. Swept; 20 dB.
//! Less: symbols cannot be told from silence. More: a weak but usable link gives no frames.
inline constexpr double least_symbol_path_over_noise = 100;
//! A change of the delay that is adopted, in resolution cells. Swept.
//! Less: noise moves the delay, which spoils learnt clutter. More: ranges are off by as much.
inline constexpr double adopted_delay_change_cells = 0.03;

// ---- Valid symbols (sync/valid_symbols.h)

//! A gain over its noise. Derived: silence passes 14 dB once in 10^11 symbols.
inline constexpr double least_heard_gain_over_noise = 25;
//! A jump over the median change. Derived: 6.7 standard deviations if the changes are all in phase,
//! as phase noise is, and more otherwise.
inline constexpr double jump_over_median_change = 10;
//! The least jump, against the gain: 1.3 dB or 9 degrees. Swept; ten times what an amplifier
//! plausibly does by itself. Less: drift costs symbols. More: a slip of one sample may pass.
inline constexpr double least_relative_jump = 0.15;
//! A broken symbol's misfit over the usual one. Swept. More: shorter losses pass.
inline constexpr double broken_over_usual_misfit = 2;
//! And in median deviations. Derived: a misfit that comes from a single sample, as that of an echo
//! just beyond the prefix does, is exponential and passes this in one symbol of 10^6.
inline constexpr double broken_misfit_deviations = 28;
//! The usual misfit is the median over this many symbols to each side. Swept.
//! Less: interference passes for usual. More: a strong mover's misfit passes for a fault.
inline constexpr int usual_misfit_symbols = 8;

// ---- Frames without timestamps (sync/frame_finder.h)

//! The snippet's length in FFTs. Derived: the weakest usable path then scores 26 dB.
//! Less: it is missed. More: a frequency offset cancels the sum sooner.
inline constexpr int snippet_symbols = 4;
//! A score over its mean in noise. Derived: noise passes it at one place in 10^13.
inline constexpr double least_frame_score = 30;
//! By how much a later frame must score better. Swept; what repeats belongs to the oldest.
//! Less: noise chooses among equal frames. More: pilots that all frames share choose the wrong one.
inline constexpr double better_frame_score = 1.25;

// ---- Gains (sync/gain_control.h)

//! Where the peak sample is put, and between what it is left alone. Swept.
//! Higher: a target that comes close clips. Lower: the converter's noise counts.
inline constexpr double wanted_peak_dbfs = -14;
inline constexpr double highest_peak_dbfs = -5;
inline constexpr double lowest_peak_dbfs = -22;
//! Noise over which more receive gain would win nothing. Derived: 9 dB over that of a B210's
//! converter, the noisiest, which adds 0.5 dB to it.
inline constexpr double ample_noise_dbfs_hz = -138;
//! The direct path over the noise of a sample: what is aimed at, what will do where the gain may
//! rise, and under what more is advised. Swept.
//! Less: short range. More: I/Q images and phase noise grow over the thermal noise.
inline constexpr double wanted_direct_path_db = 30;
inline constexpr double fair_direct_path_db = 26;
inline constexpr double weak_direct_path_db = 20;
//! The step of the transmit gain while no direct path is heard. Swept.
//! Less: a slower start. More: the step that finds it may overshoot.
inline constexpr double blind_gain_step_db = 15;
//! How long no gain is raised after one was lowered. Swept.
//! Less: the gain follows each burst of interference. More: deaf for longer after one.
inline constexpr double gain_hold_s = 10;

} // namespace gr::isac::dsp::tuning
