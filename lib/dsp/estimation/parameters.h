// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/echo.h"

#include <optional>
#include <vector>

namespace gr::isac::dsp
{

/*!
 * What the fit varies of one echo, and the echo's derivative by each. In order: the amplitude's
 * real and imaginary part, range, Doppler and, if granted, acceleration. With N antennas there
 * follow the sines of a plane wave, or else the amplitudes in the N - 1 beams orthogonal to the
 * signature; and, if granted, N - 1 differences in range.
 */
class echo_parameters
{
public:
    enum : int { real_part, imaginary_part, range, doppler };

    //! factor * range response (or its slope) * steering * time^power * direction
    struct derivative {
        cdouble factor;
        bool range_slope = false;
        int time_power = 0;
        int direction = 0;
    };

    echo_parameters(const range_doppler& data, const scatterer& source);

    int size() const { return d_derivatives.size(); }
    const derivative& operator[](int index) const { return d_derivatives[index]; }
    //! The first is the signature.
    const std::vector<spatial_vector>& directions() const { return d_directions; }
    //! Where the sines or the orthogonal amplitudes stand.
    int first_spatial() const { return d_first_spatial; }
    int end_spatial() const { return d_first_skew; }

    //! The furthest that a step moves the echo along any axis.
    double cells_of(const double* step) const;
    //! Nothing if it would leave the rows. \param source that of the constructor
    std::optional<scatterer> moved(scatterer source, const double* step, double max_chirp) const;

private:
    void add(derivative part, spatial_vector direction);

    const range_doppler& d_data;
    const bool d_is_plane_wave;
    std::vector<derivative> d_derivatives;
    std::vector<spatial_vector> d_directions;
    int d_first_spatial, d_first_skew;
};

} // namespace gr::isac::dsp
