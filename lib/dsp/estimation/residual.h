// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/echo.h"
#include "dsp/math/interpolator.h"
#include "dsp/periodogram/antenna_noise.h"

namespace gr::isac::dsp
{

//! The series at one range in a beam, and its derivative with respect to range.
struct range_slice {
    range_slice(const range_doppler& data, double range_bin, spatial_vector beam);
    void subtract(const echo& echo);

    spatial_vector beam;
    //! The antenna that the beam consists of, if it is one.
    int only = all_antennas;
    interpolator at;
    cvector value, slope;
};

/*!
 * A frame less some echoes, y - sum_k a_k e_k. The data is never changed: every echo is a sum of
 * rank-one terms, so any row or cell of the difference is cheap to work out when it is asked for.
 * A beam w gives w^H times the antennas' values, in which noise is as on one antenna.
 */
struct residual {
    range_slice read(double range_bin, const spatial_vector& beam) const;
    cvector row(int index, const spatial_vector& beam) const;
    cvector column(int index, int first_row, int count, const spatial_vector& beam) const;
    //! One cell of a column, on each antenna.
    spatial_vector cells(int row, int index) const;
    void draw(cvector& map) const;

    const range_doppler& data;
    std::vector<echo> echoes = {};
};

void subtract_from_row(const echo& echo, int row, const spatial_vector& beam, cvector& series);
//! One cell of the antennas' maps.
spatial_vector on_antennas(const map_layout& layout, const cvector& map, int row, int column);
inline cfloat in_beam(const map_layout& layout, const cvector& map, int row, int column,
                      const spatial_vector& beam)
{
    const cfloat* first = &map[layout.index(row, column)];
    cfloat sum = beam.empty() ? *first : 0;
    for (size_t antenna = 0; antenna < beam.size(); ++antenna)
        sum += cfloat(std::conj(beam[antenna])) * first[antenna * layout.cells()];
    return sum;
}
//! `map` may be `result`.
void subtract_from_map(const time_frequency_sampling& sampling, const echo* echoes, int count,
                       const cvector& map, cvector& result);

//! The powers of the antennas' maps.
class map_powers
{
public:
    void set(const map_layout& layout, const cvector& map);
    //! One antenna's after the other's.
    const std::vector<float>& each() const { return d_each; }
    const std::vector<float>& total() const { return d_sum.empty() ? d_each : d_sum; }

private:
    std::vector<float> d_each, d_sum;
};

struct noise_estimate {
    //! Of a cell on one antenna.
    double power;
    //! How many independent cells a mean as good would take.
    double cells;
    shared_noise shared = {};
};

//! The median of a map's powers, which targets barely move, over ln 2: noise power is exponential.
noise_estimate estimate_noise(const range_doppler& data, const map_powers& power);
//! The same with what the antennas share of it. \param power that of `map`
noise_estimate estimate_noise(const range_doppler& data, const map_powers& power,
                              const cvector& map);

} // namespace gr::isac::dsp
