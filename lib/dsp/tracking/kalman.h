// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/measurement.h"

#include <Eigen/Core>

#include <tuple>

namespace gr::isac::dsp::tracking
{

using state_vector = Eigen::Matrix<double, 6, 1>;
using state_matrix = Eigen::Matrix<double, 6, 6>;
//! The derivatives of range, velocity, azimuth and elevation by the state.
using slopes = Eigen::Matrix<double, 4, 6>;

//! A function's value, and its derivatives by forward differences.
template <int rows, int columns, typename Function>
std::pair<Eigen::Matrix<double, rows, 1>, Eigen::Matrix<double, rows, columns>>
linearised(const Function& function, const Eigen::Matrix<double, columns, 1>& at)
{
    const Eigen::Matrix<double, rows, 1> value = function(at);
    Eigen::Matrix<double, rows, columns> change;
    for (int column = 0; column < columns; ++column) {
        Eigen::Matrix<double, columns, 1> beside = at;
        // About the root of a double's precision, where rounding and curvature err alike.
        const double step = 3e-8 * (1 + std::abs(at[column]));
        beside[column] += step;
        change.col(column) = (function(beside) - value) / step;
    }
    return {value, change};
}

//! A Gaussian state, with the update of the extended Kalman filter.
struct estimate {
    state_vector mean;
    state_matrix covariance;

    //! Leaves out what `noise` says was not measured.
    void update(const slopes& slopes, const polar& innovation, const polar& noise);
    polar variance_of(const slopes& slopes) const;
};

/*!
 * Straight flight in (x, y, z, vx, vy, vz). On each axis the velocity walks at random by q in a
 * second, and the reflecting point by w:
 *
 *     Q = q^2 [T^3/3 T^2/2; T^2/2 T] + w^2 [T 0; 0 0]
 */
struct cartesian : estimate {
    bool has_height() const { return covariance(2, 2) > 0; }
    void predict(double step_s, double manoeuvre_mps);

    //! Fills in an entry's place, velocity and their deviations.
    template <typename Entry>
    void describe(Entry& entry) const
    {
        const state_vector stds = covariance.diagonal().cwiseAbs().cwiseSqrt();
        const double up = has_height() ? 1 : NAN;
        std::tie(entry.x_m, entry.y_m, entry.z_m, entry.vx_mps, entry.vy_mps, entry.vz_mps) =
            std::tuple(mean[0], mean[1], up * mean[2], mean[3], mean[4], up * mean[5]);
        std::tie(entry.x_std_m, entry.y_std_m, entry.z_std_m, entry.vx_std_mps, entry.vy_std_mps,
                 entry.vz_std_mps) =
            std::tuple(stds[0], stds[1], up * stds[2], stds[3], stds[4], up * stds[5]);
        entry.xy_correlation = covariance(0, 1) / (stds[0] * stds[1]);
    }
};

/*!
 * The same flight in spherical coordinates about a receiver: the distance, the speed of approach,
 * the azimuth and the elevation, and the speeds across the line of sight towards each.
 *
 * In these a poor angle does not spoil the range, as it would in x and y. An angle that was never
 * measured has a wide variance. The line of sight then does not turn that way, and without angles
 * distance and approach are the linear filter of constant velocity.
 */
struct kalman : estimate {
    enum axis { distance, approach, azimuth, elevation, crossing, climb };
    //! Nearer than this, a step would turn the line of sight without bound.
    static constexpr double least_distance_m = 0.3;

    bool has_azimuth() const { return covariance(azimuth, azimuth) < 1; }
    bool has_elevation() const { return covariance(elevation, elevation) < 1; }
    //! \param wander_m2 w^2 T
    void predict(double step_s, double manoeuvre_mps, double wander_m2);
    //! Sets the speeds to zero, give or take a deviation.
    void stop(double std_mps);

    //! With x along the antennas, y broadside and z up.
    static state_vector to_cartesian(const state_vector& spherical);
    cartesian in_space() const;
};

} // namespace gr::isac::dsp::tracking
