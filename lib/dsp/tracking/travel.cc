// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/travel.h"

namespace gr::isac::dsp::tracking
{
namespace
{

//! Keeps the slopes of a single instant finite.
constexpr double least_s2 = 1e-12;

} // namespace

void travel::add(const measurement& seen, double step_s, double glint_m2)
{
    d_now << d_now[time] + step_s, seen.place.m,
        d_now[doppler] + (d_velocity_mps + seen.place.mps) / 2 * step_s, seen.place.rad;
    d_velocity_mps = seen.place.mps;
    d_count *= std::max(std::exp(-step_s / prior::memory_s), 1 - 1 / prior::least_frames);
    const double share = 1 / ++d_count;
    const Eigen::Vector4d off = d_now - d_means;
    d_means += share * off;
    d_products = (1 - share) * (d_products + share * off * off.transpose());
    d_noise_m2 += share * (seen.variance.m - d_noise_m2);
    d_noise_rad2 += share * (std::min(seen.variance.rad, 1.0) - d_noise_rad2);
    d_glint_m2 += share * (glint_m2 - d_glint_m2);
    if (step_s > 0)
        d_repeats = std::max(prior::glint_s / step_s, 1.0);
}

void travel::shift(double more_mps)
{
    Eigen::Matrix4d change = Eigen::Matrix4d::Identity();
    change(doppler, time) = more_mps;
    d_now = change * d_now;
    d_means = change * d_means;
    d_products = change * d_products * change.transpose();
    d_velocity_mps += more_mps;
}

double travel::slope(quantity of) const
{
    return d_products(time, of) / (d_products(time, time) + least_s2);
}

double travel::left_of(const Eigen::Vector4d& sum) const
{
    const Eigen::Vector4d with = d_products * sum;
    const double left = sum.dot(with) - square(with[time]) / (d_products(time, time) + least_s2);
    // A line takes up two of the errors.
    return left * d_count / std::max(d_count - 2, 1.0);
}

double travel::slope_variance(double stated, double excess) const
{
    return (stated + d_repeats * std::max(excess, 0.0)) /
           (d_count * (d_products(time, time) + least_s2));
}

travel::rate travel::by_range() const
{
    // A mover that speeds up leaves less beside its Doppler, and what stays leaves less without.
    const double left_m2 = std::min(left_of({0, 1, 0, 0}), left_of({0, 1, 1, 0}));
    return {-slope(range), slope_variance(d_noise_m2, std::max(left_m2 - d_noise_m2, d_glint_m2))};
}

double travel::by_doppler_mps() const
{
    return d_products(time, time) > 100 * least_s2 ? slope(doppler) : d_velocity_mps;
}

travel::rate travel::across() const
{
    const double rad2 = slope_variance(d_noise_rad2, left_of({0, 0, 0, 1}) - d_noise_rad2);
    return {d_means[range] * slope(azimuth), square(d_means[range]) * rad2};
}

} // namespace gr::isac::dsp::tracking
