// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/partial_fft.h"
#include <gnuradio/isac/frame.h>

#include <vector>

namespace gr::isac::dsp
{

//! Turns fft_size samples into a symbol. Samples of unit power give elements of unit power.
class demodulator
{
public:
    /*!
     * \param window_shift_samples moves the FFT window from the end of the prefix, later if
     *        positive. The phase slope that this causes is taken out, so ranges stay true.
     */
    demodulator(const frame& frame, int window_shift_samples);

    //! Offset in the frame of the fft_size samples that a symbol needs. They never leave the frame.
    long window_start(int symbol) const;
    //! One factor a subcarrier, or none. Returns false, and uses none, if the size is wrong.
    bool set_correction(const std::vector<cfloat>& correction);
    //! \param window the samples from window_start(symbol) on
    void demodulate(int symbol, const cfloat* window, cfloat* subcarriers,
                    const upcoming& next = {});

private:
    int shift_of(int symbol) const;

    frame d_frame;
    int d_shift_samples;
    partial_fft d_fft;
    volk::vector<float> d_ones;
    volk::vector<cfloat> d_spectrum;
    std::vector<cfloat> d_correction;
    volk::vector<cfloat> d_factors;
    volk::vector<cfloat> d_last_symbol_factors;
};

//! received / sent, and exactly zero where nothing was sent. `csi` may be `received`.
void estimate_csi(const cfloat* received, const cfloat* sent, cfloat* csi, int count);

} // namespace gr::isac::dsp
