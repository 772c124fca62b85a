// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/aperture.h"

#include <algorithm>

namespace gr::isac::dsp
{

struct map_peak {
    int row, column;
    float power;
};

inline bool stronger(const map_peak& a, const map_peak& b)
{
    return a.power > b.power;
}

//! Whether a cell tops its eight neighbours. Of equal ones, the first does.
inline bool is_local_maximum(const float* cell, long row_length)
{
    const float *above = cell - row_length, *below = cell + row_length;
    return *cell > std::max({above[-1], above[0], above[1], cell[-1]}) &&
           *cell >= std::max({cell[1], below[-1], below[0], below[1]});
}

void require_pfa(double pfa);

/*!
 * Two-dimensional cell-averaging CFAR that reports local maxima, pfa of them per resolution cell
 * in noise. The map's margins give the cells at the region's edge a whole window.
 */
class cfar
{
public:
    //! How white noise is correlated at each distance in bins, and how many maps were averaged.
    struct noise_model {
        const std::vector<float>& range_correlation;
        const std::vector<float>& doppler_correlation;
        int looks;
    };

    //! \param column_gains the share of the noise that a filter has left in each column
    cfar(const map_layout& layout, const noise_model& noise, const std::vector<float>& column_gains,
         double pfa);
    cfar(const aperture& aperture, double pfa);

    //! Strongest first. \param least_noise a lower bound on the noise estimate
    std::vector<map_peak> detect(const std::vector<float>& power, double least_noise) const;

private:
    map_layout d_layout;
    double d_factor;
    //! From the sum of the training cells to the threshold, for each searched column.
    std::vector<float> d_column_factors;
};

//! Keeps the CFAR for as long as aperture and pfa stay the same.
class cached_cfar
{
public:
    const cfar& for_aperture(const aperture& aperture, double pfa);

private:
    std::optional<cfar> d_cfar;
    std::pair<long, double> d_made_for;
};

} // namespace gr::isac::dsp
