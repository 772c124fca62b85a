// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/isac/scene.h>

namespace gr::isac::dsp
{

struct target_state {
    int id;
    double range_m;
    double velocity_mps;
    double snr_db;
};

//! Range and velocity at a time on the target's clock. The other members are left at zero.
target_state motion_at(const scene_target& target, double time_s);

//! Over the noise floor after integration_s of signal, by the radar equation if it has an RCS.
double snr_db_at(const scene_target& target, double range_m, const scene& scene, double carrier_hz,
                 double integration_s);

} // namespace gr::isac::dsp
