// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/course.h"

#include "dsp/channel/flight.h"

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

using waypoints = std::vector<scene_waypoint>;

double leg_s(const waypoints& points, size_t leg)
{
    return points[leg + 1].time_s - points[leg].time_s;
}

vector3 leg_mps(const waypoints& points, size_t leg)
{
    return (place_of(points[leg + 1]) - place_of(points[leg])) * (1 / leg_s(points, leg));
}

//! Each corner adds its change of velocity from then on.
pose through_waypoints(const scene_target& target, double time_s)
{
    const waypoints& points = target.waypoints;
    const double since_s = time_s - points[0].time_s;
    vector3 before = leg_mps(points, 0);
    pose now{place_of(points[0]) + before * since_s, before, before, before.length() * since_s};
    for (size_t corner = 1; corner + 1 < points.size(); ++corner) {
        const double turn_s =
            std::min({target.turn_s, leg_s(points, corner - 1), leg_s(points, corner)});
        const double past_s = time_s - points[corner].time_s;
        const double share = std::min(past_s / turn_s + 0.5, 1.0);
        if (share <= 0)
            break;
        const double changed_s = share < 1 ? share * share * turn_s / 2 : past_s;
        const vector3 after = leg_mps(points, corner);
        now.place_m = now.place_m + (after - before) * changed_s;
        now.velocity_mps = now.velocity_mps + (after - before) * share;
        now.approached_m += (after.length() - before.length()) * changed_s;
        if (share < 1 || after.length() > 0)
            now.ahead = now.velocity_mps;
        before = after;
    }
    return now;
}

pose on_circle(const scene_target& target, double time_s)
{
    const vector3 first = leg_mps(target.waypoints, 0), level{first.x, first.y, 0},
                  right{first.y, -first.x, 0}, climb{0, 0, first.z};
    const double rate = target.turn_dps * rad_per_degree;
    const double since_s = time_s - target.waypoints[0].time_s;
    const double sine = std::sin(rate * since_s), cosine = std::cos(rate * since_s);
    const vector3 velocity = level * cosine + right * sine + climb;
    return {place_of(target.waypoints[0]) + (level * sine + right * (1 - cosine)) * (1 / rate) +
                climb * since_s,
            velocity, velocity, first.length() * since_s};
}

pose on_line_of_sight(const scene_target& target, double time_s)
{
    const double azimuth_rad = target.azimuth_deg * rad_per_degree;
    const vector3 out = vector3::towards(azimuth_rad, target.elevation_deg * rad_per_degree);
    const vector3 across = vector3::towards(azimuth_rad + M_PI / 2, 0) * target.crossing_mps;
    const auto [closed_m, closing_mps] = closing_at(target, time_s);
    pose now{out * (target.range_m - closed_m) + across * time_s, across - out * closing_mps,
             out * -1, closed_m};
    if (target.crossing_mps != 0) {
        now.ahead = now.velocity_mps.unit() * facing(target);
        now.approached_m = facing(target) * std::hypot(closed_m, target.crossing_mps * time_s);
    }
    return now;
}

} // namespace

pose pose_at(const scene_target& target, double time_s)
{
    if (target.waypoints.empty())
        return on_line_of_sight(target, time_s);
    pose now = target.turn_dps == 0 ? through_waypoints(target, time_s) : on_circle(target, time_s);
    now.ahead = now.ahead.unit() * facing(target);
    now.approached_m *= facing(target);
    return now;
}

double mean_speed_mps(const scene_target& target)
{
    double way_m = 0, moving_s = 0;
    for (size_t leg = 0; leg + 1 < target.waypoints.size(); ++leg) {
        const double speed_mps = leg_mps(target.waypoints, leg).length();
        way_m += speed_mps * leg_s(target.waypoints, leg);
        moving_s += speed_mps > 0 ? leg_s(target.waypoints, leg) : 0;
    }
    return moving_s > 0 ? way_m / moving_s : 0;
}

} // namespace gr::isac::dsp
