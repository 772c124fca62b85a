// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/course.h"
#include <gnuradio/isac/scene.h>

#include <optional>
#include <utility>

namespace gr::isac::dsp
{

//! A target as one of its rays shows it.
struct target_state {
    int id;
    double range_m;
    double velocity_mps;
    double snr_db;
    //! How far it has come on its way, and how much of a step along that shows in range.
    double approached_m = 0;
    double range_share = 1;
    target_kind kind = target_kind::point;
    double size_m = 0;
    double azimuth_rad = 0;
    //! Across the line of sight, towards larger azimuths.
    double crossing_mps = 0;
    //! Only in the truth.
    double rotor_hz = 0;
    int rotor_lines = 0;
    double elevation_rad = 0;
    //! Of the reflections on the way.
    double phase_rad = 0;
    //! Only in the truth, of a target that the scene places.
    std::optional<pose> in_world = {};
};

//! 1 for a target that sets off towards the radar, else -1.
double facing(const scene_target& target);

//! How far it has come along its first line of sight, and how fast it is there.
std::pair<double, double> closing_at(const scene_target& target, double time_s);

/*!
 * The straight ray in closed form, for a target that the scene does not place, without id, SNR,
 * kind and size. It moves along its first line of sight and across it, r_rx from the receiver. With
 * a transmitter that is L away,
 *
 *     r_tx^2 = r_rx^2 + L^2 - 2 r_rx L cos(bearing)        range = (r_tx + r_rx - L) / 2
 */
target_state motion_at(const scene_target& target, double time_s, double baseline_m);

//! Friis's, after integration_s, of 0 dBm between isotropic antennas.
double snr_db_at_1_m(const scene& scene, double carrier_hz, double integration_s);

/*!
 * Over the noise after integration_s = T of signal, at a range that motion_at gives. With an RCS
 * it is the radar equation's:
 *
 *     SNR = P G^2 wavelength^2 rcs T / ((4 pi)^3 r_tx^2 r_rx^2 k T0 F)
 */
double snr_db_at(const scene_target& target, double range_m, const scene& scene, double carrier_hz,
                 double integration_s);

} // namespace gr::isac::dsp
