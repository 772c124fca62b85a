// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/array_pattern.h"
#include <gnuradio/isac/grid.h>

#include <vector>

namespace gr::isac::dsp
{

/*!
 * The antennas that were measured, the gains that make their noises equal, their responses r after
 * those (receivers.h), and the beams that follow. A plane wave from an azimuth with the sine u has,
 * on the antenna at x wavelengths from the array's middle, the signature
 *
 *     w_n(u) = r_n exp(j 2 pi x_n u) / |r|
 *
 * For one wave in values v, the maximum-likelihood u is the top of the beam power |w(u)^H v|^2.
 * That falls as 1 - curvature du^2, so the Cramer-Rao bound is 1 / (2 curvature SNR), with the SNR
 * of all antennas together.
 */
class spatial_sampling
{
public:
    struct beam {
        double sine, power;
    };

    //! \param antennas their numbers in the grid
    spatial_sampling(const grid& grid, std::vector<int> antennas, std::vector<double> gains,
                     std::vector<double> responses);

    int size() const { return d_antennas.size(); }
    const std::vector<int>& antennas() const { return d_antennas; }
    const std::vector<double>& gains() const { return d_gains; }
    const std::vector<double>& responses() const { return d_responses; }
    //! The beam that hears one antenna alone.
    const spatial_vector& only(int antenna) const { return d_units[antenna]; }

    spatial_vector steering(double sine) const;
    //! A signature's derivative by the sine.
    spatial_vector slope(spatial_vector signature) const;
    double curvature() const { return d_curvature; }
    //! The resolution: one over the length of a filled aperture that has this curvature.
    double cell_sine() const;

    //! Sines are unambiguous within plus and minus this.
    double sine_limit() const;
    //! Whether the two limits look the same.
    bool is_periodic() const;
    //! Of the sines that look the same, the nearest to broadside.
    double folded(double sine) const;

    //! Evenly spaced in the sine, from limit to limit.
    const std::vector<spatial_vector>& beams() const { return d_beams; }
    double sine_of_beam(long index) const { return index * d_step - sine_limit(); }
    beam strongest(const spatial_vector& values) const;
    //! The same among beams(). It has at least tuning::least_share_in_beam of that power.
    beam roughly_strongest(const spatial_vector& values) const;

private:
    beam climb(const spatial_vector& values, double sine) const;

    std::vector<int> d_antennas;
    std::vector<double> d_gains, d_responses, d_sizes, d_radians;
    std::vector<spatial_vector> d_units;
    double d_curvature = 0, d_period = 0, d_step = 0;
    std::vector<spatial_vector> d_beams;
};

} // namespace gr::isac::dsp
