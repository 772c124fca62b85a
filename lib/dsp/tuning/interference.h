// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! \file
//! The tuned constants against interference. constants.h says how to read them.

namespace gr::isac::dsp::tuning
{

// ---- Nulls (periodogram/spatial_nulls.h, detection/interferers.h)

//! Snapshots for the covariance. Derived: K nulls lose K / snapshots of the SNR, and 64 antennas'
//! eigenvalues of white noise spread by 1.4. Less: weak interference stays. More: slower.
inline constexpr int covariance_snapshots = 2000;
//! They come from at least this many places in the frame. Derived: interference that is on a third
//! of the time is then missed in 4% of frames, which time weights make up for.
inline constexpr int least_probes = 8;
//! A delay is left out if its power is this many standard deviations over the noise. Derived: one
//! in a thousand is by chance. Less: fewer snapshots. More: movers are nulled.
inline constexpr double echo_sigmas = 3.1;
//! Noise is nulled from this many times the largest eigenvalue of chance on. Derived: leaving less
//! loses under 0.3 dB, half a beamwidth from it. Less: time is spent for nothing. More: loss.
inline constexpr double least_nulled_excess = 1.5;
//! A null must hold this many times what missing elements spread of the movers in its beam.
//! Derived: the delays may show an echo 1.5 dB too low, and chance adds as much.
inline constexpr double spread_margin = 2;
//! The deepest null, and the least noise over all that is received. Derived: 20 dB over what single
//! precision leaves of a null, and over the window's sidelobes.
inline constexpr double deepest_null = 1e-10;
inline constexpr double least_noise_share = 1e-9;

// ---- Steadying beside it (steadying/beam.h)

//! Snapshots of the quick look. Derived: chance then gives an eigenvalue of 1.4, far under the
//! next.
inline constexpr int quick_snapshots_per_antenna = 32;
//! Interference over one antenna's noise from which all are steadied in one beam. Swept; 3 dB.
//! Less: slower, for little. More: noise at the ranges of static echoes.
inline constexpr double least_steadied_inr = 2;

// ---- Weights (periodogram/interference_weights.h)

//! Subcarriers whose noise is measured together in a symbol: a resource block, which is the least
//! that another cell uses. Less: only stronger pulses are seen. More: narrow ones cost more.
inline constexpr int tile_subcarriers = 12;
//! Interference may end within a tile, so a part of it keeps its own weight if it has less than
//! this share of the tile's noise. Derived: four subcarriers do so by chance once in 10000.
inline constexpr int parts_of_tile = 3;
inline constexpr double spared_part_share = 0.05;
//! Noise is raised from this many standard deviations on, and this ratio. Derived: once in 300000
//! tiles by chance, and a weight of a half gains 0.5 dB at most.
inline constexpr double raised_noise_sigmas = 4.5;
inline constexpr double least_raised_ratio = 2;
//! Weights are used if what is raised adds this share to the noise. Swept; 0.4 dB.
//! Less: frames are transformed twice for little. More: loss.
inline constexpr double least_interference_share = 0.1;

// ---- Whose noise it is (sensitivity/meter.h, detection/interferers.h)

//! The share of its signal that a front end turns into noise: the error vectors that 3GPP
//! TS 38.104, table 6.5.2.2-1, allows for 256-QAM, and for QPSK. The second is granted only to one
//! that shakes.
inline constexpr double usual_distortion = 0.035 * 0.035;
inline constexpr double most_distortion = 0.175 * 0.175;

} // namespace gr::isac::dsp::tuning
