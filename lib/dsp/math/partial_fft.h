// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/fft.h"
#include "dsp/math/lanes.h"

#include <array>
#include <optional>
#include <vector>

namespace gr::isac::dsp
{

//! Arrays that are needed next, each about as long as a transform's input. Any may be null.
using upcoming = std::array<const cfloat*, 3>;

/*!
 * A span of the bins of a windowed, zero-padded DFT, with s = -1 forward and +1 inverse:
 *
 *     X[b] = sum_n  w[n] x[n] exp(s j 2 pi (first_bin + b) (first_input + n) / size)
 *
 * This is decimation in time with the last stage pruned. The input is read as interleaved
 * sequences, whose short transforms run side by side in the lanes of a vector register, and only
 * the wanted bins are put together from those. Unlike FFTW, this can leave bins out, and fetch the
 * caller's next data from memory while it computes. Shapes that would gain from neither go to FFTW.
 */
class partial_fft
{
public:
    //! Inputs and bins are counted around the circle from their firsts, which may be negative.
    struct shape {
        int size;
        fft::direction direction;
        int first_input, inputs;
        int first_bin, bins;
    };

    explicit partial_fft(const shape& shape);

    //! Any number of threads may call this at once. `bins` may be `values`.
    void execute(const cfloat* values, const float* weights, cfloat* bins,
                 const upcoming& next = {}) const;

private:
    bool wants_all_bins() const;
    void plan_lanes();
    void execute_whole(const cfloat* values, const float* weights, cfloat* bins) const;

    shape d_shape;
    //! Only its plan is used.
    mutable std::optional<fft> d_whole;

    //! There are lanes * d_groups sequences, each of d_length, which is a power of four.
    int d_groups = 1, d_length = 1;
    //! Where each first butterfly writes, so that the last ones give the natural order.
    std::vector<int> d_places;
    std::vector<cfloat> d_twiddles;
    //! For each bin, or the first eighth of all: where it lies in the short transforms, and each
    //! group's factors.
    std::vector<int> d_short_bins;
    std::vector<complex_lanes> d_factors;
};

} // namespace gr::isac::dsp
