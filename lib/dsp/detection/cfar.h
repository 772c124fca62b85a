// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/aperture.h"

#include <algorithm>
#include <optional>

namespace gr::isac::dsp
{

struct map_peak {
    int row, column;
    float power;
};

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
    friend class peak_queue;

    map_layout d_layout;
    double d_factor;
    //! From the sum of the training cells to the threshold, for each searched column.
    std::vector<float> d_column_factors;
};

//! A CFAR's peaks, strongest first. A row is examined only once it might hold the next of them.
class peak_queue
{
public:
    //! Both must outlive the queue, unchanged.
    peak_queue(const cfar& cfar, const std::vector<float>& power, double least_noise);

    std::optional<map_peak> next();

private:
    void examine(int row);

    const cfar& d_cfar;
    const std::vector<float>& d_power;
    const double d_least_power;
    //! Heaps: the highest power of each row that is yet to be examined, and the peaks found.
    std::vector<map_peak> d_rows, d_peaks;
    std::vector<float> d_outer, d_whole, d_sums;
    std::vector<const float*> d_across, d_outer_rows, d_inner_rows;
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
