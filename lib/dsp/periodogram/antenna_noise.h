// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/array_pattern.h"
#include "dsp/periodogram/time_frequency_sampling.h"

#include <vector>

// How the noise differs between antennas, from a complex map that holds one after the other.

namespace gr::isac::dsp
{

//! Cells spread over a map, outside any clutter notch.
struct noise_cells {
    noise_cells(const time_frequency_sampling& sampling, double enough);

    std::vector<long> indices;
    //! The clutter filter's gain on each.
    std::vector<float> gains;
    //! How many resolution cells the map has, and so how many of these can be independent.
    double resolution_cells;
};

struct equal_noise {
    equal_noise(const time_frequency_sampling& sampling, const cvector& map, double least_noise);

    //! Factors that make the antennas' median powers equal. They are 1 unless those clearly differ.
    std::vector<double> gains;
    //! Of a cell, after them. It is not measured for one antenna.
    double power;
};

/*!
 * Noise that antennas share, as that of an interferer or of the transmitter. With R its covariance
 * over the mean noise, a beam w has w^H R w times that noise. R is taken as I unless it clearly
 * differs.
 */
class shared_noise
{
public:
    shared_noise() = default;
    shared_noise(const time_frequency_sampling& sampling, const cvector& map);

    //! At least 1.
    double in(const spatial_vector& beam) const;
    //! A bound on that for all beams.
    double most() const { return d_most; }

private:
    std::vector<spatial_vector> d_covariance;
    double d_most = 1;
};

} // namespace gr::isac::dsp
