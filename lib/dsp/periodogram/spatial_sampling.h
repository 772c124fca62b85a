// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/array_geometry.h"
#include "dsp/math/array_pattern.h"
#include <gnuradio/isac/grid.h>

#include <memory>
#include <vector>

namespace gr::isac::dsp
{

class beam_scanner;

//! A unit vector over the antennas along which noise is raised, and the factor that evens it out.
struct spatial_null {
    spatial_vector direction;
    double factor;
};

/*!
 * The antennas that were measured, the weights that make their noise white, and the beams that
 * follow. The weights are a gain for each antenna, after which it has the response r
 * (receivers.h), and then, for orthogonal nulls e with factors f,
 *
 *     W = I - sum_k (1 - f_k) e_k e_k^H
 *
 * A plane wave with the sines u has, on antennas at p wavelengths from their middle, the signature
 *
 *     w(u) = W a(u) / |W a(u)|        a_n(u) = r_n exp(j 2 pi p_n . u) / |r|
 *
 * For one wave in weighted values v, the maximum-likelihood u is the top of the beam power
 * |w(u)^H v|^2, which with nulls is the adaptive matched filter (Robey, Fuhrmann, Kelly and
 * Nitzberg, IEEE TAES 28(1), 1992). That falls as 1 - du^T C du, so the Cramer-Rao bound is
 * C^-1 / (2 SNR), with the SNR of all antennas together.
 */
class spatial_sampling
{
public:
    struct beam {
        plane_vector sines;
        double power;
    };

    //! \param antennas their numbers in the grid
    spatial_sampling(const grid& grid, std::vector<int> antennas, std::vector<double> gains,
                     std::vector<double> responses);
    void set_weights(std::vector<double> gains, std::vector<double> responses,
                     std::vector<spatial_null> nulls = {});

    int size() const { return d_antennas.size(); }
    const std::vector<int>& antennas() const { return d_antennas; }
    const std::vector<double>& gains() const { return d_gains; }
    const std::vector<double>& responses() const { return d_responses; }
    const std::vector<spatial_null>& nulls() const { return d_nulls; }
    //! W^-1 times the values: each antenna's own, with its gain.
    spatial_vector without_nulls(spatial_vector values) const;
    //! The beam that hears one antenna alone.
    const spatial_vector& only(int antenna) const { return d_units[antenna]; }

    const array_geometry& geometry() const { return d_geometry; }
    //! How many sines are measured: none, one or two.
    int axes() const { return d_geometry.axes().size(); }
    plane_vector axis(int index) const { return d_geometry.axes()[index]; }

    //! a(u)
    spatial_vector plain_steering(plane_vector sines) const;
    //! w(u)
    spatial_vector steering(plane_vector sines) const;
    //! Its derivative along an axis.
    spatial_vector slope(plane_vector sines, int axis) const;
    //! The Cramer-Rao bound on a lone wave's sines, times its SNR.
    plane_covariance bound_at(plane_vector sines) const;
    //! C along an axis, without nulls.
    double curvature(int axis = 0) const { return d_curvatures[axis]; }
    //! The resolution: one over the length of a filled aperture that has this curvature.
    double cell_sine(int axis = 0) const;
    //! Evenly spaced over all that is unambiguous.
    std::vector<plane_vector> even_directions(double per_cell) const;

    beam strongest(const spatial_vector& values) const;
    //! At least least_share() of that power, at the cost of an FFT across the antennas.
    float roughly_strongest(const std::complex<float>* first, long stride) const;
    double least_share() const;
    //! The peaks of sum_k |e_k^H a(u)|^2, highest first: Schmidt's MUSIC, on the nulls.
    std::vector<beam> nulled_directions() const;

private:
    struct local_power;
    using vectors = std::vector<spatial_vector>;

    local_power power_at(const vectors& values, plane_vector sines) const;
    beam climb(const vectors& values, const vectors& lost, plane_vector sines) const;
    std::vector<float> scan(const vectors& values) const;

    std::vector<int> d_antennas;
    std::vector<double> d_gains, d_responses, d_sizes;
    std::vector<spatial_null> d_nulls;
    //! sqrt(1 - f^2) e, whose beam powers W takes from a(u).
    vectors d_lost;
    vectors d_units;
    array_geometry d_geometry;
    std::vector<plane_vector> d_radians;
    double d_curvatures[2] = {};
    std::shared_ptr<const beam_scanner> d_scanner;
    //! 1 / |W a|^2 for each scanned beam, and zero for those of no direction.
    std::vector<float> d_scan_weights;
};

} // namespace gr::isac::dsp
