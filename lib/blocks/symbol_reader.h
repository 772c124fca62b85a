// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tags.h"
#include "dsp/demodulator.h"

#include <functional>

namespace gr::isac
{

//! Demodulates the samples on input 0 of a block, however the scheduler cuts them.
class symbol_reader
{
public:
    //! Gets each symbol's number in its frame. Uplink symbols are not written.
    using handler = std::function<void(int symbol, gr_complex* subcarriers)>;

    symbol_reader(gr::block& block, const frame& frame, int window_shift_samples);

    frame_reader& samples() { return d_samples; }
    /*!
     * Takes what samples().ready() offers, for up to `most` symbols. Returns how many it gave.
     * \param next up to two arrays that the handler will need, to fetch from memory meanwhile
     */
    int read(gr_complex* symbols, int most, const handler& handle, dsp::upcoming next = {});

private:
    void begin_frame();
    bool symbol_is_whole_at(long end) const;
    void demodulate(gr_complex* subcarriers, dsp::upcoming next);
    void advance(long end, long needed_from);

    gr::block& d_block;
    const frame d_frame;
    dsp::demodulator d_demodulator;
    frame_reader d_samples;
    std::uint64_t d_frames_begun = 0;
    int d_symbol = 0;
    //! The samples just before the reader's position, so that any input buffer is large enough.
    std::vector<gr_complex> d_held;
};

} // namespace gr::isac
