// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/angles.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

//! By a difference, since the arcsine's derivative has no bound at the ends.
double deviation_deg(double sine, double variance)
{
    const double deviation = std::sqrt(std::abs(variance));
    return (arcsine_deg(sine + deviation) - arcsine_deg(sine - deviation)) / 2;
}

} // namespace

double arcsine_deg(double sine)
{
    return std::asin(std::clamp(sine, -1.0, 1.0)) * 180 / M_PI;
}

void set_angles(peak& peak, const range_doppler& data, plane_vector sines,
                plane_covariance covariance)
{
    const spatial_sampling& space = data.space();
    sines = visible(space.geometry().folded(sines));
    if (data.grid().sees_elevation()) {
        if (space.axes() == 1)
            covariance = covariance + plane_covariance::of({-space.axis(0).z, space.axis(0).x}) *
                                          ((1 - sines.along(sines)) / 3);
        peak.elevation_deg = arcsine_deg(sines.z);
        peak.elevation_std_deg = deviation_deg(sines.z, covariance.zz);
    }
    const double squared_cosine = std::max(1 - sines.z * sines.z, 1e-12);
    const double sine = sines.x / std::sqrt(squared_cosine);
    peak.azimuth_deg = arcsine_deg(sine);
    peak.azimuth_std_deg = deviation_deg(
        sine, covariance.along({1, sines.x * sines.z / squared_cosine}) / squared_cosine);
}

} // namespace gr::isac::dsp
