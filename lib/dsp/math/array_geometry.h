// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::isac::dsp
{

/*!
 * In the antennas' plane, x to the side and z up: a place in wavelengths, or the sines of a
 * direction, (cos elevation sin azimuth, sin elevation).
 */
struct plane_vector {
    double x = 0, z = 0;

    plane_vector operator+(plane_vector other) const { return {x + other.x, z + other.z}; }
    plane_vector operator-(plane_vector other) const { return {x - other.x, z - other.z}; }
    plane_vector operator*(double factor) const { return {x * factor, z * factor}; }
    double along(plane_vector other) const { return x * other.x + z * other.z; }
    double length() const;
};

struct plane_covariance {
    double xx = 0, xz = 0, zz = 0;

    //! That of a unit variance along a vector.
    static plane_covariance of(plane_vector v) { return {v.x * v.x, v.x * v.z, v.z * v.z}; }
    plane_covariance operator+(plane_covariance other) const
    {
        return {xx + other.xx, xz + other.xz, zz + other.zz};
    }
    plane_covariance operator*(double factor) const
    {
        return {xx * factor, xz * factor, zz * factor};
    }
    double along(plane_vector v) const { return v.x * (v.x * xx + 2 * v.z * xz) + v.z * v.z * zz; }
};

//! Antennas this near to a line, RMS and in wavelengths, lie on it: no phase differs by 4 degrees.
inline constexpr double line_tolerance = 0.01;

//! \param heights_m none means all zero
std::vector<plane_vector> in_wavelengths(const std::vector<double>& antennas_m,
                                         const std::vector<double>& heights_m, double wavelength_m);

/*!
 * What the places p of two or more antennas can tell of a direction. Two directions look the same
 * if their sines differ by a grating lobe g, at which
 *
 *     |mean over n of exp(j 2 pi p_n . g)|^2
 *
 * is back at 1, to within a hundredth.
 */
class array_geometry
{
public:
    array_geometry() = default;
    explicit array_geometry(std::vector<plane_vector> places);

    const std::vector<plane_vector>& places() const { return d_places; }
    //! The unit vectors along which sines are measured: that of a line, or x and z.
    const std::vector<plane_vector>& axes() const { return d_axes; }
    //! A covariance along axes(), as one in x and z. A line reads only the first value.
    plane_covariance from_axes(double first, double both, double second) const;

    bool is_periodic() const { return !d_grating_lobes.empty(); }
    //! Sines along a unit vector are unambiguous within plus and minus this.
    double sine_limit(plane_vector axis) const;
    //! The length of a line's unambiguous sines, or the area of a plane's.
    double unambiguous_size() const;
    //! Of the directions that look the same, the nearest to broadside.
    plane_vector folded(plane_vector sines) const;

private:
    std::vector<plane_vector> d_places, d_axes;
    //! Shortest first, and one of each opposite pair.
    std::vector<plane_vector> d_grating_lobes;
};

//! Brings sines that no direction has back to the horizon of the antennas' plane.
plane_vector visible(plane_vector sines);

} // namespace gr::isac::dsp
