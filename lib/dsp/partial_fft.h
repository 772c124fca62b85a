// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

#include <optional>
#include <vector>

namespace gr::isac::dsp
{

/*!
 * A span of the bins of a windowed, zero-padded DFT.
 *
 * FFTW can only compute all bins, and is used where many are wanted. For a narrow span, the input
 * is read as interleaved sequences, whose short transforms run side by side in the lanes of a
 * vector register. Only the wanted bins are then put together from those.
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

    static constexpr int lanes = 8;
    using floats = float __attribute__((vector_size(lanes * sizeof(float))));
    struct alignas(2 * sizeof(floats)) block {
        floats real, imaginary;
    };

    explicit partial_fft(const shape& shape);

    //! \param next the inputs of the next call, to fetch from memory meanwhile; may be null
    void execute(const cfloat* values, const float* weights, cfloat* bins,
                 const cfloat* next = nullptr);

private:
    void plan_lanes();
    void execute_whole(const cfloat* values, const float* weights, cfloat* bins);

    shape d_shape;
    std::optional<fft> d_whole;

    //! There are lanes * d_groups sequences, each of d_length, which is a power of four.
    int d_groups = 1, d_length = 1;
    //! Where each first butterfly writes, so that the last ones give the natural order.
    std::vector<int> d_places;
    std::vector<cfloat> d_twiddles;
    std::vector<block> d_blocks;
    //! For each bin: where it lies in the short transforms, and each group's factors.
    std::vector<int> d_short_bins;
    std::vector<block> d_factors;
};

} // namespace gr::isac::dsp
