// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/kalman.h"

namespace gr::isac::dsp::tracking
{
namespace
{

//! Near the zenith a step would turn the azimuth without bound.
constexpr double least_cosine = 0.05;

//! Its columns point along a line of sight, and towards more azimuth and more elevation.
Eigen::Matrix3d axes_at(double azimuth_rad, double elevation_rad)
{
    const double east = std::sin(azimuth_rad), north = std::cos(azimuth_rad);
    const double up = std::sin(elevation_rad), level = std::cos(elevation_rad);
    return Eigen::Matrix3d{
        {level * east, north, -up * east}, {level * north, -east, -up * north}, {up, 0, level}};
}

Eigen::Vector3d speeds_of(const state_vector& state)
{
    return {-state[kalman::approach], state[kalman::crossing], state[kalman::climb]};
}

state_vector flown(const state_vector& state, double step_s)
{
    const double along_m = state[kalman::distance] - state[kalman::approach] * step_s;
    const double turn = step_s / std::max(along_m, kalman::least_distance_m);
    const Eigen::Matrix3d axes = axes_at(0, state[kalman::elevation]);
    const Eigen::Vector3d sight =
        axes * Eigen::Vector3d(1, turn * state[kalman::crossing], turn * state[kalman::climb]);
    const double turn_rad = std::atan2(sight.x(), sight.y()),
                 up_rad = std::asin(sight.normalized().z());
    const Eigen::Vector3d speeds =
        axes_at(turn_rad, up_rad).transpose() * (axes * speeds_of(state));
    return {along_m * sight.norm(),
            -speeds[0],
            state[kalman::azimuth] + turn_rad,
            up_rad,
            speeds[1],
            speeds[2]};
}

//! Adds Q to a place and its speed. A metre moves the place by `per_m`.
void add_manoeuvre(state_matrix& covariance, int place, int speed, double per_m, double step_s,
                   double mps2, double wander_m2)
{
    covariance(place, place) += (mps2 * square(step_s) / 3 + wander_m2) * square(per_m);
    covariance(speed, place) = covariance(place, speed) += mps2 * step_s / 2 * per_m;
    covariance(speed, speed) += mps2;
}

//! Moves a place on by its speed.
void add_travel(estimate& state, int place, int speed, double step_s)
{
    state.mean[place] += step_s * state.mean[speed];
    state.covariance.row(place) += step_s * state.covariance.row(speed);
    state.covariance.col(place) += step_s * state.covariance.col(speed);
}

} // namespace

void estimate::update(const slopes& slopes, const polar& innovation, const polar& noise)
{
    // The errors are independent, so the measurements can be taken one by one.
    const state_vector before = mean;
    for (int row = 0; row < 4; ++row) {
        if (noise[row] >= unmeasured_rad2 / 1e3)
            continue;
        const state_vector slope = slopes.row(row), cross = covariance * slope;
        const state_vector gain = cross / (slope.dot(cross) + noise[row]);
        mean += gain * (innovation[row] - slope.dot(mean - before));
        // Joseph's form, which stays positive.
        covariance -= gain * cross.transpose();
        covariance -= (covariance * slope - noise[row] * gain) * gain.transpose();
    }
}

polar estimate::variance_of(const slopes& slopes) const
{
    return polar::of((slopes * covariance).cwiseProduct(slopes).rowwise().sum().cwiseAbs().eval());
}

void cartesian::predict(double step_s, double manoeuvre_mps)
{
    for (int place = 0; place < 2 + has_height(); ++place) {
        add_travel(*this, place, place + 3, step_s);
        add_manoeuvre(covariance, place, place + 3, 1, step_s, square(manoeuvre_mps) * step_s, 0);
    }
}

void kalman::predict(double step_s, double manoeuvre_mps, double wander_m2)
{
    const double mps2 = square(manoeuvre_mps) * step_s;
    if (has_azimuth()) {
        const bool is_level = !has_elevation();
        auto [next, step] =
            linearised<6>([&](const state_vector& state) { return flown(state, step_s); }, mean);
        if (is_level)
            step.col(elevation) = state_vector::Unit(elevation);
        mean = next;
        covariance = step * covariance * step.transpose();
        const double per_m = 1 / std::max(mean[distance], least_distance_m);
        const double cosine = std::max(std::cos(mean[elevation]), least_cosine);
        add_manoeuvre(covariance, azimuth, crossing, per_m / cosine, step_s, mps2, wander_m2);
        if (!is_level)
            add_manoeuvre(covariance, elevation, climb, per_m, step_s, mps2, wander_m2);
    } else {
        add_travel(*this, distance, approach, -step_s);
    }
    add_manoeuvre(covariance, distance, approach, -1, step_s, mps2, wander_m2);
}

void kalman::stop(double std_mps)
{
    for (const axis speed : {approach, crossing, climb}) {
        mean[speed] = 0;
        covariance.row(speed).setZero();
        covariance.col(speed).setZero();
        covariance(speed, speed) = speed != climb || has_elevation() ? square(std_mps) : 0;
    }
}

state_vector kalman::to_cartesian(const state_vector& spherical)
{
    const Eigen::Matrix3d axes = axes_at(spherical[azimuth], spherical[elevation]);
    return (state_vector() << spherical[distance] * axes.col(0), axes * speeds_of(spherical))
        .finished();
}

cartesian kalman::in_space() const
{
    auto [place, change] = linearised<6>(to_cartesian, mean);
    if (!has_elevation())
        change.col(elevation).setZero();
    return {{place, change * covariance * change.transpose()}};
}

} // namespace gr::isac::dsp::tracking
