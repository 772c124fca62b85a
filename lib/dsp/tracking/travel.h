// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/object.h"

#include <Eigen/Core>

namespace gr::isac::dsp::tracking
{

/*!
 * How a track's place has changed, apart from what its Doppler says.
 *
 * Straight lines are fitted against time to the range, to the integral of the measured velocity,
 * and to the azimuth, with exponential forgetting. A slope has the variance
 *
 *     (stated variance + repeats x excess) / (count x variance of the times)
 *
 * where the excess is what the fit leaves beyond the stated errors, and at least what the body's
 * size leads one to expect. That is glint, which lasts for a while, so the frames within that time
 * repeat one error. Where range cannot show motion, as with 20 MHz in a room, this variance is
 * wide, and every hypothesis fits alike.
 */
class travel
{
public:
    struct rate {
        double mps, mps2;
    };

    //! \param glint_m2 the least excess
    void add(const measurement& seen, double step_s, double glint_m2);
    //! Becomes what it would be, had every velocity been so much higher.
    void shift(double more_mps);

    //! The speeds of approach, and that across the line of sight.
    rate by_range() const;
    double by_doppler_mps() const;
    rate across() const;
    //! How long the stretch is that they hold for.
    double span_s() const { return std::sqrt(12 * d_products(time, time)); }

private:
    enum quantity { time, range, doppler, azimuth };

    double slope(quantity of) const;
    //! The variance that a line leaves of a sum of the quantities.
    double left_of(const Eigen::Vector4d& sum) const;
    double slope_variance(double stated, double excess) const;

    double d_count = 0, d_velocity_mps = 0;
    //! The quantities now, their means, and their covariance.
    Eigen::Vector4d d_now = Eigen::Vector4d::Zero(), d_means = d_now;
    Eigen::Matrix4d d_products = Eigen::Matrix4d::Zero();
    double d_noise_m2 = 0, d_noise_rad2 = 0, d_glint_m2 = 0, d_repeats = 1;
};

} // namespace gr::isac::dsp::tracking
