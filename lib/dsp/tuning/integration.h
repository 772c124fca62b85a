// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! \file
//! The constants of integration/, as in constants.h.

namespace gr::isac::dsp::tuning
{

// ---- What is searched for

//! The speed that frames must be short enough for. A size: that of a fast multicopter.
inline constexpr double design_speed_mps = 25;
//! Phase is followed up to the first acceleration, and power up to the second. Sizes: a multicopter
//! that tilts by 27 and by 45 degrees. Derived cost: twice the first takes 0.13 dB.
inline constexpr double coherent_acceleration_mps2 = 5;
inline constexpr double highest_acceleration_mps2 = 10;
//! The jerk that a reported velocity's deviation allows for. A size: the second in one second.
inline constexpr double jerk_mps3 = 10;
//! The part of Pfa that the search without phase gets. Derived cost: a tenth of it takes 0.4 dB.
inline constexpr double noncoherent_share_of_pfa = 0.1;

// ---- Bounds

inline constexpr int most_integrated_frames = 64;
inline constexpr double most_ring_bytes = 2e9;
//! On each side of zero. Beyond, the highest accelerations are left out.
inline constexpr int most_accelerations = 16;
//! The complex products that noise may cost the fine search, per cell of a frame and squared number
//! of frames. Less: weak echoes are screened out. More: slower.
inline constexpr double fine_search_products = 0.8;
//! What reading a path in one frame costs, in such products. Measured, roughly.
inline constexpr double products_per_read = 150;
//! How many times what noise is expected to give is kept of the candidates. Swept.
//! Less: strong echoes crowd out weak ones. More: a crowded scene is slower.
inline constexpr double candidates_over_expected = 3;

// ---- Grids

//! The steps of the fine search: in resolution cells, and in turns at the window's ends. Derived
//! cost: 0.3 and 0.2 dB in the mean, which only the screening has.
inline constexpr double fine_velocity_step_cells = 0.5;
inline constexpr double fine_acceleration_step_turns = 0.36;
//! The mean share of an echo's power on the nearest point of the screening's grid. Derived from the
//! PSF's curvature, for 2.5 rows and 1.8 columns a cell and one cell of drift.
inline constexpr double share_on_grid = 0.85;
//! Beams to a resolution cell. Derived cost: 0.5 dB in the mean, again for the screening alone.
inline constexpr double screened_beams_per_cell = 1.5;
//! The share of its threshold from which a candidate is fitted: the above, at their worst.
inline constexpr double share_to_fit = 0.6;
//! The search ends after so many fits that found nothing. Swept; they come strongest first.
inline constexpr int most_failed_fits = 16;

// ---- The ring

//! Echoes up to this many times the frames' threshold are missed now and then, so they stay in the
//! ring. Derived: at 4, one frame in 10^8 misses a steady one.
inline constexpr double sure_over_threshold = 4;
//! The SNR from which the static scene carries phase. Derived: it then costs 0.02 dB.
inline constexpr double least_phase_reference_snr = 100;
//! What is left of a removed echo, or of the static scene, is read where it is strongest. Elsewhere
//! it may be so many times what follows from that. Swept.
//! Less: ghosts at the ranges of strong echoes. More: weak echoes there are hidden.
inline constexpr double leftover_margin = 2;
//! The least gain of the clutter filter that is made up for. Swept.
//! Less: what clutter leaves is raised too. More: slow echoes take a wrong velocity.
inline constexpr double least_notch_gain = 0.1;
//! The share of a point's power with which a long frame counts as having focused it. Swept.
//! Less: a fragment stands for the point. More: noise takes the frame's precision from weak points.
inline constexpr double focused_share = 0.7;

} // namespace gr::isac::dsp::tuning
