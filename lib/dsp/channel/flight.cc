// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/flight.h"

#include <gnuradio/isac/grid.h>

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

//! How far the transmitter lies along the line from the receiver to the target.
double baseline_along_m(const scene_target& target, double baseline_m)
{
    return baseline_m * std::cos(target.bearing_deg * M_PI / 180);
}

//! Adds the motion across the first line of sight to that along it. Returns how far the line
//! turned.
double cross(const scene_target& target, double time_s, target_state& state)
{
    const double across_m = target.crossing_mps * time_s, along_mps = state.velocity_mps;
    const double turned_rad = std::atan2(across_m, state.range_m);
    state.range_m = std::hypot(state.range_m, across_m);
    state.velocity_mps =
        along_mps * std::cos(turned_rad) - target.crossing_mps * std::sin(turned_rad);
    state.crossing_mps =
        along_mps * std::sin(turned_rad) + target.crossing_mps * std::cos(turned_rad);
    state.approached_m = facing(target) * std::hypot(state.approached_m, across_m);
    state.range_share =
        facing(target) * state.velocity_mps / std::hypot(along_mps, target.crossing_mps);
    return turned_rad;
}

} // namespace

double facing(const scene_target& target)
{
    for (const double lead : {target.velocity_mps, target.acceleration_mps2, target.sway_mps})
        if (lead != 0)
            return lead > 0 ? 1 : -1;
    return 1;
}

std::pair<double, double> closing_at(const scene_target& target, double time_s)
{
    double velocity_mps = target.velocity_mps + target.acceleration_mps2 * time_s;
    double closed_m = (target.velocity_mps + velocity_mps) / 2 * time_s;
    if (target.sway_mps != 0) {
        const double rate = 2 * M_PI / target.sway_period_s;
        velocity_mps += target.sway_mps * std::sin(rate * time_s);
        closed_m += target.sway_mps * (1 - std::cos(rate * time_s)) / rate;
    }
    return {closed_m, velocity_mps};
}

target_state motion_at(const scene_target& target, double time_s, double baseline_m)
{
    const auto [closed_m, velocity_mps] = closing_at(target, time_s);
    target_state state{0, target.range_m - closed_m, velocity_mps, 0, closed_m};
    const double turned_rad = target.crossing_mps == 0 ? 0 : cross(target, time_s, state);
    const double first_rad = target.elevation_deg * M_PI / 180, ahead = std::cos(turned_rad);
    state.azimuth_rad = target.azimuth_deg * M_PI / 180 +
                        std::atan2(std::sin(turned_rad), ahead * std::cos(first_rad));
    state.elevation_rad = std::asin(ahead * std::sin(first_rad));
    const double rx_m = state.range_m;
    if (baseline_m == 0 || rx_m < 0)
        return state;
    const double bearing_rad = target.bearing_deg * M_PI / 180 + turned_rad;
    const double along_m = baseline_m * std::cos(bearing_rad),
                 aside_m = baseline_m * std::sin(bearing_rad);
    const double tx_m = std::hypot(rx_m - along_m, aside_m);
    const double share = (1 + (tx_m > 0 ? (rx_m - along_m) / tx_m : 0)) / 2;
    state.range_m = std::max(tx_m + rx_m - baseline_m, 0.0) / 2;
    state.velocity_mps =
        state.velocity_mps * share - (tx_m > 0 ? state.crossing_mps * aside_m / tx_m / 2 : 0);
    state.range_share *= share;
    return state;
}

double snr_db_at_1_m(const scene& scene, double carrier_hz, double integration_s)
{
    constexpr double thermal_noise_dbm_hz = -173.975; // kT at 290 K
    const double path_gain = std::pow(speed_of_light_mps / carrier_hz / (4 * M_PI), 2);
    return 10 * std::log10(path_gain * integration_s) - thermal_noise_dbm_hz -
           scene.noise_figure_db;
}

double snr_db_at(const scene_target& target, double range_m, const scene& scene, double carrier_hz,
                 double integration_s)
{
    if (target.snr_db)
        return *target.snr_db;
    const double path_m = 2 * range_m + scene.baseline_m;
    const double spare_m = path_m - baseline_along_m(target, scene.baseline_m);
    // On the baseline itself, the range does not tell where.
    const double rx_m = spare_m > 0 ? range_m * (path_m + scene.baseline_m) / spare_m
                                    : std::min(target.range_m, path_m);
    // The equation holds in the far field only, and would divide by zero at an antenna.
    const double both_ways_m2 = std::max(rx_m, 1.0) * std::max(path_m - rx_m, 1.0);
    return scene.tx_power_dbm + 2 * scene.antenna_gain_dbi +
           10 * std::log10(*target.rcs_m2 / (4 * M_PI * both_ways_m2 * both_ways_m2)) +
           snr_db_at_1_m(scene, carrier_hz, integration_s);
}

} // namespace gr::isac::dsp
