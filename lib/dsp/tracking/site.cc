// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/site.h"

#include <Eigen/Geometry>

#include <cstdlib>

namespace gr::isac::dsp::tracking
{
namespace
{

constexpr double rad_per_deg = M_PI / 180;

Eigen::Vector3d direction(double azimuth_rad, double elevation_rad)
{
    return kalman::to_cartesian({1, 0, azimuth_rad, elevation_rad, 0, 0}).head<3>();
}

} // namespace

site::site(const placement& at)
    : d_receiver_m(at.receiver_m.data()),
      d_baseline_m(Eigen::Vector3d(at.transmitter_m.data()) - d_receiver_m),
      d_axes(Eigen::AngleAxisd(-at.tilt_deg * rad_per_deg, Eigen::Vector3d::UnitX()) *
             Eigen::AngleAxisd(at.heading_deg * rad_per_deg, Eigen::Vector3d::UnitZ()))
{
}

site::site(const settings& settings) : site(placement{})
{
    if (settings.baseline_m == 0)
        return;
    d_gives_places = !std::isnan(settings.baseline_m + settings.transmitter_azimuth_deg);
    if (d_gives_places)
        d_baseline_m =
            settings.baseline_m * direction(settings.transmitter_azimuth_deg * rad_per_deg, 0);
}

Eigen::Vector4d site::sees(const state_vector& flight, const measurement& like) const
{
    const Eigen::Vector3d back_m = flight.head<3>() - d_receiver_m, out_m = back_m - d_baseline_m;
    Eigen::Vector4d seen((back_m.norm() + out_m.norm() - d_baseline_m.norm()) / 2,
                         -(back_m.normalized() + out_m.normalized()).dot(flight.tail<3>()) / 2, 0,
                         0);
    if (like.has_azimuth()) {
        const Eigen::Vector3d own_m = d_axes * back_m;
        seen[2] = std::atan2(own_m.x(), like.has_elevation() ? own_m.y() : own_m.tail<2>().norm());
        seen[3] = like.has_elevation() ? std::atan2(own_m.z(), own_m.head<2>().norm()) : 0;
    }
    return seen;
}

Eigen::Vector3d site::place_at(double range_m, double azimuth_rad, double elevation_rad) const
{
    const Eigen::Vector3d toward = d_axes.transpose() * direction(azimuth_rad, elevation_rad);
    const double path_m = 2 * std::max(range_m, kalman::least_distance_m) + d_baseline_m.norm();
    return d_receiver_m + toward * (square(path_m) - d_baseline_m.squaredNorm()) /
                              (2 * (path_m - d_baseline_m.dot(toward)));
}

std::pair<polar, slopes> site::measure(const kalman& state) const
{
    if (d_baseline_m.isZero() || !state.has_azimuth())
        return {polar::of(state.mean), slopes::Identity()};
    const auto bistatic = [&](const state_vector& spherical) {
        Eigen::Vector4d seen = sees(kalman::to_cartesian(spherical), measurement());
        seen.tail<2>() = spherical.segment<2>(kalman::azimuth);
        return seen;
    };
    auto [seen, change] = linearised<4>(bistatic, state.mean);
    if (!state.has_elevation())
        change.col(kalman::elevation) = Eigen::Vector4d::UnitW();
    return {polar::of(seen), change};
}

std::pair<polar, slopes> site::measure(const cartesian& state, double later_s,
                                       const measurement& like) const
{
    const auto then = [&](state_vector flight) {
        flight.head<3>() += later_s * flight.tail<3>();
        return sees(flight, like);
    };
    const auto [seen, change] = linearised<4>(then, state.mean);
    return {polar::of(seen), change};
}

kalman site::start(const measurement& first) const
{
    const polar& at = first.place;
    const bool is_on_ellipsoid = !d_baseline_m.isZero() && first.has_azimuth();
    const double distance_m = is_on_ellipsoid ? place_at(at.m, at.rad, at.up_rad).norm() : at.m;
    const double vague = 1e4, speed_mps2 = square(prior::crossing_mps + std::abs(at.mps));
    const state_vector variances(
        vague * first.variance.m + d_baseline_m.squaredNorm(),
        vague * first.variance.mps + speed_mps2, first.has_azimuth() ? 0.99 : vague,
        first.has_elevation() ? 0.99 : vague, speed_mps2, first.has_elevation() * speed_mps2);
    return {{{distance_m, at.mps, at.rad, at.up_rad, 0, 0}, variances.asDiagonal()}};
}

} // namespace gr::isac::dsp::tracking
