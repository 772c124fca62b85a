// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/waveform/demodulator.h"

#include <algorithm>
#include <vector>

namespace gr::isac::dsp
{

/*!
 * Keeps the FFT of each symbol of one antenna's frame, so that none is taken twice. The store is as
 * long as the frame's samples, and each spectrum lies in the place of its symbol's FFT window.
 * Threads may work on different symbols at once.
 */
class symbol_spectra
{
public:
    explicit symbol_spectra(const frame& frame) : d_windows(frame.symbols()) {}

    void begin_frame(cfloat* store)
    {
        d_store = store;
        std::fill(d_windows.begin(), d_windows.end(), nullptr);
    }

    cfloat* place_of(int symbol, const demodulator& demodulator) const
    {
        return d_store + demodulator.window_start(symbol);
    }

    //! The spectrum of `window`, which is transformed unless that was the last for this symbol.
    const cfloat* of(int symbol, const cfloat* window, const demodulator& demodulator,
                     const upcoming& next = {})
    {
        cfloat* spectrum = place_of(symbol, demodulator);
        if (d_windows[symbol] != window)
            demodulator.transform(window, spectrum, next);
        d_windows[symbol] = window;
        return spectrum;
    }

private:
    cfloat* d_store = nullptr;
    std::vector<const cfloat*> d_windows;
};

} // namespace gr::isac::dsp
