// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/array_geometry.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

using points = std::vector<plane_vector>;

double cross(plane_vector a, plane_vector b)
{
    return a.x * b.z - a.z * b.x;
}

points centred(points places)
{
    const plane_vector middle =
        std::accumulate(places.begin(), places.end(), plane_vector()) * (1.0 / places.size());
    for (plane_vector& place : places)
        place = place - middle;
    return places;
}

plane_covariance spread_of(const points& places)
{
    plane_covariance spread;
    for (const plane_vector& place : places)
        spread = spread + plane_covariance::of(place) * (1.0 / places.size());
    return spread;
}

points axes_of(const plane_covariance& spread)
{
    constexpr double flat = line_tolerance * line_tolerance;
    if (spread.zz < flat)
        return {{1, 0}};
    if (spread.xx < flat)
        return {{0, 1}};
    const double tilt = std::atan2(2 * spread.xz, spread.xx - spread.zz) / 2;
    const plane_vector line{std::cos(tilt), std::sin(tilt)};
    if (spread.along({-line.z, line.x}) < flat)
        return {line};
    return {{1, 0}, {0, 1}};
}

//! From the first antenna to the one that makes `size` largest.
template <class Size>
plane_vector baseline(const points& places, Size size)
{
    plane_vector best;
    for (const plane_vector& place : places)
        if (size(place - places.front()) > size(best))
            best = place - places.front();
    return best;
}

//! A grating lobe puts whole turns on every baseline, so these two long ones list all there may be.
points whole_turns(const points& places, const points& axes)
{
    const plane_vector a = baseline(places, [](plane_vector v) { return v.length(); });
    const auto most_turns = [](plane_vector v) { return static_cast<int>(2.1 * v.length()); };
    points all;
    if (axes.size() == 1) {
        for (int m = 1; m <= most_turns(a); ++m)
            all.push_back(axes[0] * (m / std::abs(a.along(axes[0]))));
        return all;
    }
    const plane_vector b = baseline(places, [&](plane_vector v) { return std::abs(cross(a, v)); });
    for (int m = 0; m <= most_turns(a); ++m)
        for (int n = m == 0 ? 1 : -most_turns(b); n <= most_turns(b); ++n)
            all.push_back(plane_vector{m * b.z - n * a.z, n * a.x - m * b.x} * (1 / cross(a, b)));
    return all;
}

double pattern(const points& places, plane_vector sines)
{
    std::complex<double> sum = 0;
    for (const plane_vector& place : places)
        sum += std::polar(1.0, 2 * M_PI * place.along(sines));
    return std::norm(sum) / std::pow(places.size(), 2);
}

//! The sum of each place times the turns by which it misses a whole number of them.
plane_vector missed_turns(const points& places, plane_vector sines)
{
    plane_vector sum;
    for (const plane_vector& place : places)
        sum = sum + place * std::remainder((place - places.front()).along(sines), 1);
    return sum * (1.0 / places.size());
}

points grating_lobes(const points& places, const points& axes)
{
    const plane_covariance spread = spread_of(places);
    points lobes;
    for (plane_vector lobe : whole_turns(places, axes)) {
        if (pattern(places, lobe) < 0.9)
            continue;
        // Least squares on all antennas, whose places were typed with a few digits.
        const plane_vector missed = missed_turns(places, lobe);
        lobe =
            lobe - (axes.size() == 1 ? axes[0] * (missed.along(axes[0]) / spread.along(axes[0]))
                                     : plane_vector{spread.zz * missed.x - spread.xz * missed.z,
                                                    spread.xx * missed.z - spread.xz * missed.x} *
                                           (1 / (spread.xx * spread.zz - spread.xz * spread.xz)));
        // Half a wavelength is not told from a hair more or less.
        if (const double length = lobe.length(); pattern(places, lobe) > 0.99 && length < 2.001)
            lobes.push_back(length < 1.999 ? lobe : lobe * (2 / length));
    }
    std::sort(lobes.begin(), lobes.end(), [](auto a, auto b) { return a.length() < b.length(); });
    return lobes;
}

} // namespace

double plane_vector::length() const
{
    return std::sqrt(along(*this));
}

std::vector<plane_vector> in_wavelengths(const std::vector<double>& antennas_m,
                                         const std::vector<double>& heights_m, double wavelength_m)
{
    points places;
    for (size_t n = 0; n < antennas_m.size(); ++n)
        places.push_back(plane_vector{antennas_m[n], heights_m.empty() ? 0 : heights_m[n]} *
                         (1 / wavelength_m));
    return places;
}

array_geometry::array_geometry(std::vector<plane_vector> places)
    : d_places(centred(std::move(places))), d_axes(axes_of(spread_of(d_places))),
      d_grating_lobes(grating_lobes(d_places, d_axes))
{
}

plane_covariance array_geometry::from_axes(double first, double both, double second) const
{
    return d_axes.size() == 1 ? plane_covariance::of(d_axes[0]) * first
                              : plane_covariance{first, both, second};
}

double array_geometry::sine_limit(plane_vector axis) const
{
    double limit = 1;
    for (const plane_vector& lobe : d_grating_lobes)
        limit = std::min(limit, lobe.along(lobe) / (2 * std::abs(lobe.along(axis))));
    return limit;
}

double array_geometry::unambiguous_size() const
{
    if (d_axes.size() == 1)
        return 2 * sine_limit(d_axes[0]);
    double area = M_PI;
    for (const plane_vector& lobe : d_grating_lobes) {
        const plane_vector& shortest = d_grating_lobes.front();
        const double cell = std::abs(cross(shortest, lobe));
        area = std::min(area, cell > shortest.along(shortest) / 2 ? cell : 2 * shortest.length());
    }
    return area;
}

plane_vector array_geometry::folded(plane_vector sines) const
{
    // Every shift shortens it, and in a plane one may make room for another.
    for (bool has_moved = true; has_moved;) {
        has_moved = false;
        for (const plane_vector& lobe : d_grating_lobes)
            if (const double periods = sines.along(lobe) / lobe.along(lobe);
                std::abs(periods) > 0.5 + 1e-9) {
                sines = sines - lobe * std::round(periods);
                has_moved = true;
            }
    }
    return sines;
}

plane_vector visible(plane_vector sines)
{
    return sines * (1 / std::max(1.0, sines.length()));
}

} // namespace gr::isac::dsp
