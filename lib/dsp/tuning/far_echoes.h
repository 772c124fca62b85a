// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! \file The constants of waveform/far_echo_canceller.h, far_echo_fit.h and iq_image.h. See
//! constants.h.

namespace gr::isac::dsp::tuning
{

// In the sweep, a test fails for these:
//   not less  far_tested_symbols

//! How many symbols of each frame are tested for a leak. Swept.
//! Less: a comb's subcarriers come up once, and H hides their leak. More: every frame pays.
inline constexpr int far_tested_symbols = 8;
//! The fit takes this many elements, in this many symbols at least. Derived: it leaves
//! taps / elements of the noise, 1% for 200 taps, and takes 1 / symbols of a mover's leak for
//! static. Less: more of both. More: the fit's cost grows in proportion.
inline constexpr int far_fitted_elements = 20'000;
inline constexpr int far_least_fitted_symbols = 16;
//! Symbols are added until each subcarrier was sent this often, with this share of a full symbol's
//! power. Derived: H takes up one. Less: under a schedule, some dB of the leak stay. More: time.
inline constexpr int far_symbols_per_subcarrier = 3;
inline constexpr float far_least_sent_power = 0.1F;
//! A lag's correlation with the residual, over its noise. Derived: exp(-18) a lag, so one frame in
//! 10^4 has a false lag among 4096. Less: fits of noise. More: many weak echoes go unseen.
inline constexpr float far_lag_threshold = 18;
//! The leak, as a share of the noise, from which a frame is cancelled, and down to which.
//! Swept; 0.2 dB and 0.04 dB. Less: time is spent for nothing that shows. More: sensitivity is
//! lost.
inline constexpr double far_leak_to_start = 0.05;
inline constexpr double far_leak_to_leave = 0.01;
//! A round takes lags down to this share of the strongest. Swept.
//! Less: sidelobes become taps, and filters long. More: more rounds for echoes of many strengths.
inline constexpr float far_round_span = 0.01F;
//! Taps to each side of a lag that stands out, in range cells. Swept.
//! Less: more rounds for a delay between samples. More: longer filters, slower convergence.
inline constexpr double far_margin_cells = 4;
//! Bounds on rounds and on a round's conjugate gradients, which also end once a step takes less
//! than this share of the residual. Swept. Less: strong echoes leave more. More: time.
inline constexpr int far_rounds = 6;
inline constexpr int far_steps = 12;
inline constexpr double far_least_progress = 0.005;
//! The evidence, over the noise, from which a symbol's leak gets a gain of its own. Swept.
//! Less: noise in the gain. More: a far echo that sways or drifts is followed later.
inline constexpr float far_own_gain_threshold = 4;

//! The I/Q images are taken out if they stand this far out of the residual, and are this share of
//! it. Derived: noise passes once in 10^6 frames; 0.1 dB. Less: time for nothing. More: lost dB.
inline constexpr double image_threshold = 17;
inline constexpr double image_least_share = 0.025;
//! Added to both images' energies, as a share. Swept.
//! Less: two large images that cancel under a flat channel. More: that share of each stays.
inline constexpr double image_ridge = 1e-3;

} // namespace gr::isac::dsp::tuning
