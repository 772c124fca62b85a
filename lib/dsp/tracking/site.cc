// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/site.h"

namespace gr::isac::dsp::tracking
{

site::site(const settings& settings)
    : d_gives_places(settings.baseline_m == 0 ||
                     !std::isnan(settings.baseline_m + settings.transmitter_azimuth_deg)),
      d_baseline_m(d_gives_places ? settings.baseline_m : 0),
      d_transmitter_rad(settings.transmitter_azimuth_deg * M_PI / 180)
{
}

std::pair<triple, slopes> site::measure(const kalman& state) const
{
    const double r = state.mean[kalman::distance], v = state.mean[kalman::approach];
    const double a = state.mean[kalman::azimuth], u = state.mean[kalman::crossing];
    slopes change = slopes::Identity();
    if (d_baseline_m == 0 || !state.has_azimuth())
        return {{r, v, a}, change};
    const double toward_m = d_baseline_m * std::cos(a - d_transmitter_rad);
    const double aside_m = d_baseline_m * std::sin(a - d_transmitter_rad);
    const double way_m = std::max(std::hypot(r - toward_m, aside_m), kalman::least_distance_m);
    // The bistatic angle's.
    const double cosine = (r - toward_m) / way_m, sine = aside_m / way_m;
    const double across_mps = v * sine + u * cosine;
    change.row(0) << (1 + cosine) / 2, 0, r * sine / 2, 0;
    change.row(1) << across_mps * sine / way_m / 2, (1 + cosine) / 2,
        across_mps * (1 - r * cosine / way_m) / 2, -sine / 2;
    return {{(r + way_m - d_baseline_m) / 2, (v + v * cosine - u * sine) / 2, a}, change};
}

kalman site::start(const measurement& first) const
{
    double distance_m = first.place.m;
    if (d_baseline_m > 0 && first.has_azimuth()) {
        const double path_m = 2 * std::max(distance_m, kalman::least_distance_m) + d_baseline_m;
        const double toward_m = d_baseline_m * std::cos(first.place.rad - d_transmitter_rad);
        distance_m = (square(path_m) - square(d_baseline_m)) / (2 * (path_m - toward_m));
    }
    const double vague = 1e4, speed_mps2 = square(prior::crossing_mps + std::abs(first.place.mps));
    const Eigen::Vector4d variances(vague * first.variance.m + square(d_baseline_m),
                                    vague * first.variance.mps + speed_mps2,
                                    first.has_azimuth() ? 0.99 : vague, speed_mps2);
    return {{distance_m, first.place.mps, first.place.rad, 0}, variances.asDiagonal()};
}

} // namespace gr::isac::dsp::tracking
