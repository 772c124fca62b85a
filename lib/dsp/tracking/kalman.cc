// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/kalman.h"

#include <Eigen/LU>

namespace gr::isac::dsp::tracking
{

void kalman::predict(double step_s, double manoeuvre_mps, double wander_m2)
{
    const double v = mean[approach], u = mean[crossing], along_m = mean[distance] - v * step_s;
    double per_m = has_azimuth() ? 1 / std::max(along_m, least_distance_m) : 0;
    const double turn_rad = std::atan(u * step_s * per_m);
    const double sine = std::sin(turn_rad), cosine = std::cos(turn_rad);
    per_m *= cosine;
    mean << along_m / cosine, v * cosine - u * sine, mean[azimuth] + turn_rad,
        u * cosine + v * sine;

    Eigen::Matrix4d step{{cosine, -cosine * step_s, 0, sine * step_s},
                         {0, cosine, 0, -sine},
                         {0, 0, 1, 0},
                         {0, sine, 0, cosine}};
    const Eigen::RowVector4d turn_slopes(-sine, sine * step_s, 0, cosine * step_s);
    step += Eigen::Vector4d(0, -mean[crossing], 1, mean[approach]) * per_m * turn_slopes;

    const double speed = square(manoeuvre_mps) * step_s, both = speed * step_s / 2;
    const double place = speed * square(step_s) / 3 + wander_m2;
    const Eigen::Matrix4d noise{{place, -both, 0, 0},
                                {-both, speed, 0, 0},
                                {0, 0, place * square(per_m), both * per_m},
                                {0, 0, both * per_m, per_m > 0 ? speed : 0}};
    covariance = step * covariance * step.transpose() + noise;
}

void kalman::update(const slopes& slopes, const triple& innovation, const triple& noise)
{
    const Eigen::Matrix3d errors = Eigen::Vector3d(noise.m, noise.mps, noise.rad).asDiagonal();
    const Eigen::Matrix<double, 4, 3> cross = covariance * slopes.transpose();
    const Eigen::Matrix<double, 4, 3> gain = cross * (slopes * cross + errors).inverse();
    mean += gain * Eigen::Vector3d(innovation.m, innovation.mps, innovation.rad);
    // Joseph's form, which stays positive.
    const Eigen::Matrix4d kept = Eigen::Matrix4d::Identity() - gain * slopes;
    covariance = kept * covariance * kept.transpose() + gain * errors * gain.transpose();
}

void kalman::stop(double std_mps)
{
    for (const axis speed : {approach, crossing}) {
        mean[speed] = 0;
        covariance.row(speed).setZero();
        covariance.col(speed).setZero();
        covariance(speed, speed) = square(std_mps);
    }
}

kalman kalman::in_plane() const
{
    const double r = mean[distance], v = mean[approach], u = mean[crossing];
    const double sine = std::sin(mean[azimuth]), cosine = std::cos(mean[azimuth]);
    const double x = r * sine, y = r * cosine;
    const double vx = u * cosine - v * sine, vy = -u * sine - v * cosine;
    const Eigen::Matrix4d change{
        {sine, 0, y, 0}, {cosine, 0, -x, 0}, {0, -sine, vy, cosine}, {0, -cosine, -vx, -sine}};
    return {{x, y, vx, vy}, change * covariance * change.transpose()};
}

} // namespace gr::isac::dsp::tracking
