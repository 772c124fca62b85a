// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tags.h"
#include "dsp/sensitivity/reception.h"
#include "dsp/waveform/demodulator.h"

#include <functional>

namespace gr::isac
{

//! Demodulates the samples on input 0 of a block, however the scheduler cuts them.
class symbol_reader
{
public:
    //! Gets each symbol's number in its frame. Uplink symbols are not written.
    using handler = std::function<void(int symbol, gr_complex* subcarriers)>;

    //! \param probe if any, is shown the symbols that it wants, and those are written
    symbol_reader(stream_block& block, const frame& frame, int window_shift_samples,
                  dsp::reception_probe* probe = nullptr);

    frame_reader& samples() { return d_samples; }
    //! For the symbols of the current frame.
    const frame_tag& tag() const { return d_tag; }
    /*!
     * Takes what samples().ready() offers, for up to `most` symbols. Returns how many it gave.
     * \param next up to two arrays that the handler will need, to fetch from memory meanwhile
     */
    int read(gr_complex* symbols, int most, const handler& handle, dsp::upcoming next = {});

private:
    void begin_frame();
    bool symbol_is_whole_at(long end) const;
    void demodulate(gr_complex* subcarriers, dsp::upcoming next);
    void transform(const gr_complex* window, gr_complex* subcarriers, const dsp::upcoming& next);
    void advance(long end, long needed_from);

    stream_block& d_block;
    const frame d_frame;
    dsp::demodulator d_demodulator;
    dsp::reception_probe* const d_probe;
    frame_reader d_samples;
    std::uint64_t d_frames_begun = 0;
    frame_tag d_tag;
    bool d_has_spectra = false;
    int d_symbol = 0;
    //! The samples just before the reader's position, so that any input buffer is large enough.
    std::vector<gr_complex> d_held;
};

} // namespace gr::isac
