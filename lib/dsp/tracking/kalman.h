// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/measurement.h"

#include <Eigen/Core>

namespace gr::isac::dsp::tracking
{

//! The derivatives of range, velocity and azimuth by the state.
using slopes = Eigen::Matrix<double, 3, 4>;

/*!
 * An extended Kalman filter for straight flight, in polar coordinates about the receiver.
 *
 * The state is (r, v, a, u): the distance, the speed of approach, the azimuth, and the speed across
 * the line of sight. Over a step T the body goes straight on, and the line of sight turns by p:
 *
 *     tan p = u T / (r - v T)        r' = (r - v T) / cos p        a' = a + p
 *     v' = v cos p - u sin p         u' = u cos p + v sin p
 *
 * On each axis the velocity walks at random by q in a second, and the reflecting point by w:
 *
 *     Q = q^2 [T^3/3 T^2/2; T^2/2 T] + w^2 [T 0; 0 0]
 *
 * In these coordinates a poor azimuth does not spoil the range, as it would in x and y. An azimuth
 * that was never measured has a wide variance. The line of sight then stays put, and (r, v) is the
 * linear filter of constant velocity.
 */
struct kalman {
    enum axis { distance, approach, azimuth, crossing };
    //! Nearer than this, a step would turn the line of sight without bound.
    static constexpr double least_distance_m = 0.3;

    Eigen::Vector4d mean;
    Eigen::Matrix4d covariance;

    bool has_azimuth() const { return covariance(azimuth, azimuth) < 1; }
    //! \param wander_m2 w^2 T
    void predict(double step_s, double manoeuvre_mps, double wander_m2);
    void update(const slopes& slopes, const triple& innovation, const triple& noise);
    //! Sets both speeds to zero, give or take a deviation.
    void stop(double std_mps);
    //! The same as (x, y, vx, vy), with x along the antennas and y broadside.
    kalman in_plane() const;
};

} // namespace gr::isac::dsp::tracking
