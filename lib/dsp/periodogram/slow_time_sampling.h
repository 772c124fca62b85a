// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/partial_fft.h"
#include "dsp/math/vectors.h"
#include "dsp/periodogram/point_spread.h"

#include <utility>

namespace gr::isac::dsp
{

/*!
 * The symbols that were measured, their window w, and the PSF in Doppler that follows. With t_m
 * from times(), at a distance of d bins,
 *
 *     W(d) = sum_m w_m exp(-j 2 pi d t_m)
 *
 * A TDD pattern of period T and downlink share q makes w periodic, so W has a Doppler replica of
 * its main lobe every 1 / T hertz, the nth with sinc^2(n q) of its power. These are the impulsive
 * sidelobes of Henninger et al., arXiv:2504.19260, "Effect of Time Domain Windowing". We find them
 * in the transform of the mask instead of by formula, which also holds when symbols are lost.
 *
 * A "series" has one value per measured symbol, scaled by taper() = sqrt(w), so that plain sums of
 * products are windowed sums and an echo's Doppler steering vector has unit length:
 *
 *     s_m = sqrt(w_m) exp(j 2 pi (d t_m + chirp t_m^2))                               steering()
 */
class slow_time_sampling
{
public:
    //! A Doppler replica of the main lobe. There is one on each side.
    struct replica {
        double offset_bins;
        //! Power relative to the main lobe.
        double level;
    };

    //! \param window one weight for every symbol of the frame, measured or not
    slow_time_sampling(const grid& grid, const map_axis& axis, std::vector<float> window);

    /*!
     * Must come before any other use. It plans no transform.
     *
     * \param precisions how well each of the symbols was measured, or empty; w is the window times
     * these
     */
    void select(const std::vector<int>& symbols, const std::vector<float>& precisions = {});

    int size() const { return d_symbols.size(); }
    const std::vector<int>& symbols() const { return d_symbols; }
    const std::vector<float>& taper() const { return d_taper; }
    //! From the middle of the frame, such that Doppler in bins times this is phase in turns.
    const std::vector<double>& times() const { return d_times; }
    const std::vector<float>& float_times() const { return d_float_times; }
    double first_symbol_time() const { return d_first_symbol_time; }
    double window_sum() const { return d_window_sum; }

    cvector steering(double doppler_bin, double chirp = 0) const;
    //! The Doppler transform, valid until the next call.
    const cfloat* transform(const cfloat* series) const;
    //! The same on the columns of the map alone, which threads may call at once.
    void transform_to_columns(const cfloat* series, cfloat* columns) const;
    //! The series whose transform is nearest to `spectrum`.
    cvector inverse_transform(const cvector& spectrum) const;

    //! Strongest first.
    const std::vector<replica>& replicas() const { return d_replicas; }
    const point_spread& spread() const { return d_spread; }

private:
    void find_replicas(const std::vector<float>& weights);

    map_axis d_axis;
    //! For every symbol of the frame.
    std::vector<float> d_window;
    std::vector<double> d_all_times;
    //! Of the mask, or zero if it does not repeat.
    size_t d_period;
    std::vector<int> d_symbols;
    //! Each as its first index in d_symbols and its length.
    std::vector<std::pair<int, int>> d_runs;
    std::vector<float> d_taper;
    std::vector<double> d_times;
    std::vector<float> d_float_times;
    double d_first_symbol_time;
    double d_window_sum = 0;
    mutable fft d_fft;
    partial_fft d_column_fft;
    fft d_fine_fft;
    //! With a value for every symbol of the frame.
    std::vector<float> d_gapped_taper;
    std::vector<replica> d_replicas;
    point_spread d_spread;
};

//! Zero if the mask does not repeat.
std::size_t period_of(const std::vector<bool>& mask);

//! The unbroken runs in ascending numbers, each as its first index and its length.
std::vector<std::pair<int, int>> runs_of(const std::vector<int>& numbers);

} // namespace gr::isac::dsp
