// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/space.h"
#include <gnuradio/isac/scene.h>

namespace gr::isac::dsp
{

struct pose {
    vector3 place_m;
    vector3 velocity_mps;
    //! The axis of a body, and how far it has come along that.
    vector3 ahead;
    double approached_m = 0;
};

/*!
 * Where a target is in the world, at a time on its clock. Ranges and angles count from the origin.
 *
 * Between waypoints it goes straight, and before the first and after the last one it goes on as it
 * does there. Around each of the others its velocity changes evenly over the time T = turn_s, which
 * cuts the corner by |v_after - v_before| T / 8. With turn_dps it flies a level circle or a helix.
 */
pose pose_at(const scene_target& target, double time_s);

//! Between its waypoints, without the times that it stands still.
double mean_speed_mps(const scene_target& target);

} // namespace gr::isac::dsp
