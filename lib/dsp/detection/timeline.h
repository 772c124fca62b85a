// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/point_spread.h"
#include "dsp/partial_fft.h"
#include "dsp/vectors.h"

namespace gr::isac::dsp
{

/*!
 * The symbols that were measured, their window, and the point spread in Doppler that follows.
 *
 * A "series" has one value a measured symbol, scaled by taper(), so that plain sums of products
 * are windowed sums and an echo's steering vector has unit length.
 */
class timeline
{
public:
    //! A sidelobe that the gaps cause. There is one on each side.
    struct tooth {
        double offset_bins;
        //! Power relative to the main lobe.
        double level;
    };

    //! \param window one weight for every symbol of the frame, measured or not
    timeline(const grid& grid, const map_axis& axis, const std::vector<float>& window,
             std::vector<int> symbols);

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
    //! The same on the columns of the map alone.
    void transform_to_columns(const cfloat* series, cfloat* columns) const;
    //! The series whose transform is nearest to `spectrum`.
    cvector inverse_transform(const cvector& spectrum) const;

    //! Strongest first.
    const std::vector<tooth>& teeth() const { return d_teeth; }
    const point_spread& spread() const { return d_spread; }

private:
    void find_teeth(const std::vector<float>& window);

    map_axis d_axis;
    std::vector<int> d_symbols;
    //! Each as its first index in d_symbols and its length.
    std::vector<std::pair<int, int>> d_runs;
    std::vector<float> d_taper;
    std::vector<double> d_times;
    std::vector<float> d_float_times;
    double d_first_symbol_time;
    double d_window_sum = 0;
    mutable fft d_fft;
    mutable partial_fft d_column_fft;
    //! A series and its taper, with a value for every symbol of the frame.
    mutable cvector d_gapped;
    std::vector<float> d_gapped_taper;
    std::vector<tooth> d_teeth;
    point_spread d_spread;
};

//! The unbroken runs in ascending numbers, each as its first index and its length.
std::vector<std::pair<int, int>> runs_of(const std::vector<int>& numbers);

} // namespace gr::isac::dsp
