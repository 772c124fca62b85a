// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/interpolator.h"
#include "dsp/math/products.h"
#include "dsp/math/vectors.h"
#include <gnuradio/isac/grid.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::isac::dsp
{

//! Reads a frame symbol by symbol, scaled so that squares stay within the range of a float.
class element_reader
{
public:
    element_reader(const isac::grid& grid, const cfloat* csi, const float* weights);

    const isac::grid& grid() const { return d_grid; }
    int subcarriers() const { return d_grid.subcarriers(); }
    const cfloat* raw(int symbol) const { return d_csi + long(symbol) * subcarriers(); }
    //! Whether this is a downlink symbol with enough elements to count.
    bool is_measured(int symbol) const;
    //! Which of a symbol's elements are zero: how many, and a hash of their places.
    struct pattern {
        std::uint64_t key;
        int zeros() const { return static_cast<std::uint32_t>(key); }
    };
    pattern pattern_of(int symbol) const;
    bool has_weights() const { return d_given; }
    //! What read() multiplies by.
    float scale() const { return d_scale; }
    //! Gives a subcarrier no weight from now on.
    void leave_out(int subcarrier) { d_usable[subcarrier] = 0; }
    const std::vector<float>& usable() const { return d_usable; }

    //! Fills the three below.
    void read(int symbol);
    cvector values;
    //! The inverse of an element's noise, up to a factor, and zero if it was not measured.
    std::vector<float> weights;
    cvector weighted;

private:
    const isac::grid& d_grid;
    const cfloat* d_csi;
    const float* d_given;
    float d_scale = 1, d_weight_scale = 1;
    std::vector<float> d_usable;
    std::vector<std::uint64_t> d_marks;
    mutable std::vector<std::optional<pattern>> d_patterns;
    mutable bool d_has_zeros = false;
};

//! exp(j 2 pi cells (k - K/2) / K): multiplying by it brings an echo that many cells nearer.
void make_ramp(double cells, cdouble factor, cvector& ramp);

//! An echo's power against its range, on a circle of padded bins.
class range_profile
{
public:
    range_profile(int subcarriers, double padding);

    //! The transform stays valid until the next call. Its phases hold at the centre subcarrier.
    const cfloat* transform(const cfloat* values);
    int size() const { return d_fft.size(); }
    double bins_per_cell() const { return double(size()) / d_subcarriers; }
    //! A bin's signed range in cells, refined by its neighbours.
    double cells_at(const std::vector<float>& powers, int bin) const;
    bool is_peak(const std::vector<float>& powers, int bin) const;
    //! The peaks that are about as high as the highest, as a comb's aliases are, nearest first.
    std::vector<int> highest_peaks(const std::vector<float>& powers, double cells,
                                   size_t most = SIZE_MAX) const;
    //! The first of those.
    int highest_near(const std::vector<float>& powers, double cells) const
    {
        const std::vector<int> peaks = highest_peaks(powers, cells, 1);
        return peaks.empty() ? 0 : peaks.front();
    }

private:
    int d_subcarriers;
    fft d_fft;
};

} // namespace gr::isac::dsp
