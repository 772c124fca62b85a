// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

/*!
 * \file
 * The tuned constants for several antennas. constants.h says how to read them.
 */

namespace gr::isac::dsp::tuning
{

// In the sweep, a test fails for these:
//   not less  cells_for_antenna_noise, drift_visibility
//   not more  most_skew_cells

// ---- Beams (periodogram/spatial_sampling.h, periodogram/antenna_noise.h)

//! The least share of an echo that the best scanned beam has, along each axis. Swept.
//! Less: more cells are looked at closely. More: more beams.
inline constexpr double least_share_in_beam = 0.85;
//! Beams in a resolution cell of the sine from which pairs of waves start. Derived: two antennas
//! then keep that share. Less: close pairs are missed. More: slower, by the square.
inline constexpr double paired_beams_per_cell = 4;
//! The scan makes up for a null's loss down to this share. Derived: its beams are no more exact.
inline constexpr double deepest_scanned_null = 0.05;
//! A cell is not scanned if the antennas' summed power is so low that the other beams would have to
//! be this many standard deviations under their noise. Derived: it loses one echo in a thousand.
inline constexpr double unscanned_sigmas = 3.1;
//! Cells of the map from which the antennas' noises are compared. Swept.
//! Less: larger differences go unnoticed. More: slower.
inline constexpr double cells_for_antenna_noise = 1000;
//! Noises are unequal, or correlated, from this many standard deviations on. Swept.
//! Less: weights that follow chance. More: false alarms from the noisier antenna or direction.
inline constexpr double antenna_noise_sigmas = 4;

// ---- Receivers (periodogram/receivers.h, waveform/paths.h)

//! By how much a plane wave's size differs between good antennas, 0.3 dB RMS. Swept.
//! Less: no two echoes agree on a real array. More: mixed echoes agree by chance.
inline constexpr double antenna_size_error = 0.035;
//! The chance that gains are neither equal nor go with the noise. Derived: under 0.2, one cell
//! with two waves cannot pass for such gains, and from 0.03 on two echoes that agree prove them.
inline constexpr double odd_gains_chance = 0.1;
//! A bound on time.
inline constexpr std::size_t most_echoes_for_gains = 12;
//! A receiver is dead if it has every echo this far down, 30 dB. Derived: fading does that to one
//! echo in a thousand, and the crosstalk between a radio's ports is less.
inline constexpr double dead_share = 1e-3;
//! A receiver is late if a lag leaves this share of the misfit that no lag leaves. Swept.
//! Less: a lag is missed where antennas hear the leakage unequally. More: one is invented there.
inline constexpr double lag_misfit_share = 0.25;

// ---- Signatures (estimation/signature.h, estimation/plane_waves.h)

//! An echo departs from a plane wave if its misfit is this many standard deviations over that of
//! noise. Swept; once in 10000. Less: noise gets parameters. More: ghosts by a flawed array.
inline constexpr double misfit_sigmas = 3.7;
//! The dynamic range within a cell, -15 dB. Derived: errors of 10 degrees RMS leave that much.
//! Less: a flawed array shows ghosts. More: the weaker of two targets in a cell is hidden.
inline constexpr double least_wave_share = 0.03;
//! What further waves may leave, as a share of what the last one took. Swept.
//! Less: a flawed array resolves no pair. More: its flaws pass for a second target.
inline constexpr double most_unexplained_share = 0.1;
//! Waves whose signatures overlap by more are one. Swept; a third of a beamwidth.
//! Less: close pairs are not resolved. More: unequal gains pass for two waves that cancel.
inline constexpr double most_wave_overlap = 0.85;
//! The largest difference in range between an antenna and the array's middle. Swept.
//! Less: unequal cables leave ghosts. More: a neighbour may pass for such a difference.
inline constexpr double most_skew_cells = 0.4;
//! The share of the bound on a neighbour's sidelobes that stays in a body's signature. Swept on
//! pairs of walkers, recorded and simulated, for the frames that have two tracks.
//! Less: tracks between two bodies. More: one track swallows both.
inline constexpr double mixing_share = 0.06;
//! A row is not searched again in a beam that overlaps the last by this. Derived: an echo tops its
//! replicas by more than it then loses. Less: a fast echo's replica is fitted. More: slower.
inline constexpr double same_beam_overlap = 0.7;

// ---- Steadying (steadying/array_steadier.h)

//! An antenna would have seen another's drift if that tops its own noise by this factor. Swept.
//! Less: a weak antenna keeps a drift. More: a steady antenna is given another's.
inline constexpr double drift_visibility = 4;
//! Corrections that agree less than this follow different echoes. Swept. As above.
inline constexpr double least_drift_agreement = 0.7;

// ---- Calibration (sync/array_aligner.h)

//! Symbols of a frame from which the direct path's phases are taken. Swept.
//! Less: noisier phases. More: slower.
inline constexpr std::size_t symbols_for_phases = 32;
//! How alike that path must be on two antennas. Derived: it is then good to 2.5 degrees.
//! Less: azimuths that jitter. More: a weak direct path leaves them uncalibrated.
inline constexpr double least_direct_coherence = 0.9;

} // namespace gr::isac::dsp::tuning
