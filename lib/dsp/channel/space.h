// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::isac::dsp
{

inline constexpr double rad_per_degree = M_PI / 180;

//! In the world, x is east, y north and z up.
struct vector3 {
    double x = 0, y = 0, z = 0;

    vector3 operator+(const vector3& b) const { return {x + b.x, y + b.y, z + b.z}; }
    vector3 operator-(const vector3& b) const { return {x - b.x, y - b.y, z - b.z}; }
    vector3 operator*(double factor) const { return {x * factor, y * factor, z * factor}; }
    double dot(const vector3& b) const { return x * b.x + y * b.y + z * b.z; }
    double length() const { return std::sqrt(dot(*this)); }
    //! North, if it has no length.
    vector3 unit() const { return length() > 0 ? *this * (1 / length()) : vector3{0, 1, 0}; }

    //! The azimuth is clockwise from y.
    static vector3 towards(double azimuth_rad, double elevation_rad)
    {
        return {std::cos(elevation_rad) * std::sin(azimuth_rad),
                std::cos(elevation_rad) * std::cos(azimuth_rad), std::sin(elevation_rad)};
    }
    double azimuth_rad() const { return std::atan2(x, y); }
    double elevation_rad() const { return std::atan2(z, std::hypot(x, y)); }
};

template <typename Placed>
vector3 place_of(const Placed& thing)
{
    return {thing.x_m, thing.y_m, thing.z_m};
}

} // namespace gr::isac::dsp
