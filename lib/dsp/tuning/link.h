// SPDX-License-Identifier: GPL-3.0-or-later
// The link receiver's constants. Each follows from the estimate beside it; none was searched for.
#pragma once

namespace gr::isac::dsp::link_tuning
{

//! Of the carrier. Twice what two crystals of 25 ppm can be apart; more only slows the search.
inline constexpr double max_offset_ppm = 100;

//! The squared correlation of a preamble's halves at -3 dB a sample. Lower gives more candidates.
inline constexpr double least_repetition = 0.1;
//! Noise passes this many deviations once in 10^9 tries. Higher misses weak, narrow preambles.
inline constexpr double least_match_deviations = 4.5;
//! The share of their power that pilots must have in common with the channel: -6 dB an element.
inline constexpr double least_coherence = 0.2;

//! An estimate that remembers n symbols adds 1 / (2 n) to the noise: 0.07 dB, for 1 ms of lag.
inline constexpr float memory_symbols = 32;
//! The same for the visits of a pilot, which alone teach where the CRC fails: 0.18 dB.
inline constexpr float memory_pilots = 12;
//! The mean of this many symbols leaves 39 dB under one element. It follows a drift in 1 s.
inline constexpr double dc_memory_symbols = 4096;
//! A first pass this short stays within the prefix even if the clock is 100 ppm off its guess.
inline constexpr int first_training_symbols = 32;

//! The window starts early by the prefix over this, away from the ringing of a symbol's edge.
inline constexpr int window_shift_divisor = 8;
//! A clean soft bit's distance from 128, which leaves room for noise and for strong subcarriers.
inline constexpr float soft_bit_scale = 40;

} // namespace gr::isac::dsp::link_tuning
