// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

//! \file
//! The tuned constants of sensitivity/, as in constants.h. None of them changes a detection.

namespace gr::isac::dsp::tuning
{

// In the sweep, a test fails for these:
//   not more  blind_db, ignored_cells
//   neither   raised_sigmas

// ---- The curve (sensitivity/noise_profile.h, sensitivity/meter.h)

//! A row's noise is read from this many patches of this many columns at most. Judgement: a patch is
//! as wide as a CFAR window. Less: a rougher curve. More: slower, in proportion.
inline constexpr int noise_patches = 5;
inline constexpr int patch_columns = 32;
//! Rows in which white noise is measured. Judgement. Less: all may hold an echo. More: slower.
inline constexpr int white_noise_rows = 8;
//! A level counts as raised from this many standard deviations on. Swept.
//! Less: the curve of a steady radio flickers. More: small rises go unreported.
inline constexpr double raised_sigmas = 4;
//! How far the reported corners may stray from the curve, and how many there are at most.
//! Swept. Less of the first, or more of the second: longer messages and logs.
inline constexpr double curve_tolerance_db = 0.5;
inline constexpr std::size_t most_corners = 48;

// ---- States and causes (sensitivity/meter.h, sensitivity/causes.h)

//! Resolution cells that the shortfall leaves out. Swept; the main lobe of the direct path and
//! of one strong mover. Less: warnings that no gain setting cures. More: near ranges go unwatched.
inline constexpr double ignored_cells = 3;
//! "Short" has lost 30% of its range, by the fourth root, and "blind" two thirds. Swept.
inline constexpr double short_db = 6;
inline constexpr double blind_db = 20;
//! The uplink gaps count as quieter than the downlink from this ratio on. Swept; they give only
//! a few symbols. Less: the noise reference flickers. More: a mild excess goes unreported.
inline constexpr double least_white_excess = 1.4;
//! A peak of one symbol's range profile is an echo from this ratio to its floor on. Derived: noise
//! does so in exp(-25) of the bins. Less: causes named by chance. More: weaker ones are missed.
inline constexpr double profile_threshold = 25;
//! An echo outside the prefix is blamed if it explains this share of the white noise. Swept:
//! only the worst one is counted. Less: blamed though cancelled. More: missed among several.
inline constexpr double share_from_outside_prefix = 0.15;
//! Components of one symbol that are within half a percent of its highest, if it clipped. Derived:
//! Gaussian samples have that many in about one symbol of a thousand.
inline constexpr int least_clipped_components = 4;

} // namespace gr::isac::dsp::tuning
