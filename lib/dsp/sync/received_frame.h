// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/fft.h"
#include <gnuradio/isac/frame.h>

#include <cstddef>
#include <vector>

namespace gr::isac::dsp
{

class symbol_spectra;

//! What a radio received around the time at which a frame was sent.
struct received_frame {
    //! Contiguous. The first lies `first` samples after the frame's start, which may be negative.
    const cfloat* samples;
    long first;
    long count;
    //! The sent symbols, uplink included.
    const cfloat* reference;
    //! Null, or where the symbols' FFTs are kept.
    symbol_spectra* spectra = nullptr;
};

const cfloat* sent_of(const frame& frame, const received_frame& received, int symbol);
//! The symbols in which anything was sent, and whether they all filled the band.
std::vector<int> sent_symbols(const frame& frame, const received_frame& received);
bool are_full(const frame& frame, const received_frame& received, const std::vector<int>& symbols);
//! How many of them in a row it takes to fill a staggered comb. One for all other signals.
size_t usual_run(const frame& frame, const received_frame& received,
                 const std::vector<int>& symbols);
//! The sent symbols that were received whole.
std::vector<int> symbols_within(const frame& frame, const received_frame& received, long offset);
//! How many of `symbols`, from the one at `index` on, share no subcarrier.
size_t disjoint_run(const frame& frame, const received_frame& received,
                    const std::vector<int>& symbols, size_t index);

} // namespace gr::isac::dsp
