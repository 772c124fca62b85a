// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/measurement.h"

namespace gr::isac::dsp::tracking
{
namespace
{

//! Nothing real is larger, and products of such numbers keep their precision in the filter.
constexpr double largest = 1e7;

double given_or(double value, double otherwise)
{
    return std::isnan(value) ? otherwise : std::clamp(value, -largest, largest);
}

double angle_variance(double std_deg)
{
    const double deg = std::hypot(given_or(std_deg, prior::angle_std_deg), prior::floor_deg);
    return std::min(square(deg * M_PI / 180), 0.9);
}

scatterer read(const target& seen, const scale& scale)
{
    scatterer one;
    one.level_db = std::clamp(given_or(seen.snr_db, prior::snr_db), -300.0, 300.0);
    one.integration_s = given_or(seen.integration_s, 0);
    const double bound_cells =
        std::sqrt(1.5) / M_PI * std::pow(10, -std::max(one.level_db, 0.0) / 20);
    const auto variance = [&](double deviation, double cell) {
        return square(given_or(deviation, bound_cells * cell)) + square(prior::floor_cells * cell);
    };
    one.place = {given_or(seen.range_m, 0), given_or(seen.velocity_mps, 0), 0};
    one.variance.m = variance(seen.range_std_m, scale.cell_m);
    one.variance.mps = variance(seen.velocity_std_mps, scale.cell_mps);
    if (!std::isnan(seen.azimuth_deg)) {
        one.place.rad = std::remainder(seen.azimuth_deg, 360) * M_PI / 180;
        one.variance.rad = angle_variance(seen.azimuth_std_deg);
    }
    if (!std::isnan(seen.azimuth_deg + seen.elevation_deg)) {
        one.place.up_rad = std::clamp(seen.elevation_deg, -89.0, 89.0) * M_PI / 180;
        one.variance.up_rad = angle_variance(seen.elevation_std_deg);
    }
    return one;
}

} // namespace

std::vector<scatterer> scatterers_of(const std::vector<target>& targets, const scale& scale)
{
    std::vector<scatterer> all;
    for (const target& seen : targets) {
        all.push_back(read(seen, scale));
        all.back().index = all.size() - 1;
    }
    std::stable_sort(all.begin(), all.end(),
                     [](const scatterer& a, const scatterer& b) { return a.place.m < b.place.m; });
    return all;
}

} // namespace gr::isac::dsp::tracking
