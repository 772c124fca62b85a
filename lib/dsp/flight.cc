// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/flight.h"

#include <gnuradio/isac/grid.h>

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{

target_state motion_at(const scene_target& target, double time_s)
{
    double velocity_mps = target.velocity_mps + target.acceleration_mps2 * time_s;
    double closed_m = (target.velocity_mps + velocity_mps) / 2 * time_s;
    if (target.sway_mps != 0) {
        const double rate = 2 * M_PI / target.sway_period_s;
        velocity_mps += target.sway_mps * std::sin(rate * time_s);
        closed_m += target.sway_mps * (1 - std::cos(rate * time_s)) / rate;
    }
    return {0, target.range_m - closed_m, velocity_mps, 0};
}

double snr_db_at(const scene_target& target, double range_m, const scene& scene, double carrier_hz,
                 double integration_s)
{
    if (target.snr_db)
        return *target.snr_db;
    constexpr double thermal_noise_dbm_hz = -173.975; // kT at 290 K
    const double wavelength_m = speed_of_light_mps / carrier_hz;
    // The equation holds in the far field only, and would divide by zero at the antenna.
    const double range_squared = std::pow(std::max(range_m, 1.0), 2);
    const double path_gain = wavelength_m * wavelength_m * *target.rcs_m2 /
                             (std::pow(4 * M_PI, 3) * range_squared * range_squared);
    return scene.tx_power_dbm + 2 * scene.antenna_gain_dbi +
           10 * std::log10(path_gain * integration_s) - thermal_noise_dbm_hz -
           scene.noise_figure_db;
}

} // namespace gr::isac::dsp
