// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/array_geometry.h"
#include "dsp/math/fft.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * The powers |sum_n v_n exp(-j 2 pi p_n . u)|^2 of evenly spaced beams u, by one FFT across the
 * antennas. Where these stand on no lattice, each is spread over the four nearest points of one
 * with a quarter wavelength's pitch, with the weights that err least for visible directions
 * (Fessler and Sutton, "Nonuniform fast Fourier transforms using min-max interpolation", IEEE TSP
 * 51(2), 2003).
 */
class beam_scanner
{
public:
    explicit beam_scanner(const array_geometry& geometry);

    int size() const { return d_sines.size(); }
    plane_vector sines(int beam) const { return d_sines[beam]; }
    //! Whether it is the nearest beam to some direction.
    bool is_visible(int beam) const { return d_is_visible[beam]; }
    //! From one beam to the next, along an axis of the geometry.
    double step(int axis) const { return 1 / (d_lattices[axis].pitch * d_lattices[axis].size); }
    //! Of a plane wave's power, what the best beam has at least.
    double least_share() const { return d_least_share; }

    //! \param values one for each antenna
    void scan(const cfloat* values, float* powers) const;
    //! Whether no beam beside it has more.
    bool is_peak(const float* powers, int beam) const;

private:
    struct lattice {
        double origin = 0, pitch = 1;
        int size = 1;
        bool is_exact = true;
    };
    struct tap {
        int antenna, point;
        float weight;
    };

    static lattice lattice_for(std::vector<double> places);
    static std::vector<tap> taps_for(const lattice& points, double place);
    void list_beams(const array_geometry& geometry);

    lattice d_lattices[2];
    std::vector<tap> d_taps;
    std::vector<plane_vector> d_sines;
    std::vector<bool> d_is_visible;
    double d_least_share = 1;
};

} // namespace gr::isac::dsp
