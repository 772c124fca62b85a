// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/symbol_reader.h"

#include "blocks/hand_over.h"

#include <algorithm>

namespace gr::isac
{

symbol_reader::symbol_reader(stream_block& block, const frame& frame, int window_shift_samples,
                             dsp::reception_probe* probe)
    : d_block(block), d_frame(frame), d_demodulator(frame, window_shift_samples), d_probe(probe),
      d_samples(block, 0, frame.samples(), frame.duration_s())
{
    d_tag.window_shift_samples = window_shift_samples;
    d_held.reserve(3 * frame.fft_size());
}

int symbol_reader::read(gr_complex* symbols, int most, const handler& handle, dsp::upcoming next)
{
    const int count = d_samples.ready();
    if (d_samples.frames_begun() != d_frames_begun)
        begin_frame();
    const long end = d_samples.position() + count;
    int given = 0;
    for (; given < most && symbol_is_whole_at(end); ++d_symbol, ++given) {
        gr_complex* subcarriers = symbols + given * long{d_frame.subcarriers()};
        if (d_frame.mask()[d_symbol] || (d_probe && d_probe->wants(d_symbol)))
            demodulate(subcarriers, next);
        handle(d_symbol, subcarriers);
    }
    const long needed_from =
        d_symbol < d_frame.symbols() ? d_demodulator.window_start(d_symbol) : end;
    advance(symbol_is_whole_at(end) ? std::max(needed_from, d_samples.position()) : end,
            needed_from);
    return given;
}

void symbol_reader::begin_frame()
{
    d_frames_begun = d_samples.frames_begun();
    d_symbol = 0;
    d_held.clear();
    if (d_probe)
        d_probe->begin_frame();
    const frame_tag& given = d_samples.tag();
    d_tag = {given.frame,          given.time_s, given.correction, {}, d_tag.window_shift_samples,
             given.is_uncalibrated};
    d_has_spectra = context_of<handed_spectra>(given).has_value();
    if (!d_demodulator.set_correction(given.correction)) {
        d_block.log().warn("ignoring a correction of {} values for {} subcarriers",
                           given.correction.size(), d_frame.subcarriers());
        d_tag.correction.clear();
    }
}

// Waiting for the symbol's end too keeps a frame that lacks its last samples from passing.
bool symbol_reader::symbol_is_whole_at(long end) const
{
    return d_symbol < d_frame.symbols() && d_frame.symbol_start(d_symbol + 1) <= end &&
           d_demodulator.window_start(d_symbol) + d_frame.fft_size() <= end;
}

void symbol_reader::demodulate(gr_complex* subcarriers, dsp::upcoming next)
{
    const long offset = d_demodulator.window_start(d_symbol) - d_samples.position();
    if (offset >= 0) {
        const long to_next = d_frame.fft_size() + d_frame.shortest_prefix_samples();
        if (offset + to_next + d_frame.fft_size() <= d_samples.ready())
            next.back() = d_samples.items() + offset + to_next;
        transform(d_samples.items() + offset, subcarriers, next);
        return;
    }
    const size_t held = d_held.size();
    d_held.insert(d_held.end(), d_samples.items(),
                  d_samples.items() + std::max(offset + d_frame.fft_size(), 0L));
    transform(&d_held[held + offset], subcarriers, {});
    d_held.resize(held);
}

void symbol_reader::transform(const gr_complex* window, gr_complex* subcarriers,
                              const dsp::upcoming& next)
{
    const bool is_probed = d_probe && d_probe->wants(d_symbol);
    if (d_has_spectra && !is_probed)
        d_demodulator.correct(d_symbol, window, subcarriers);
    else
        d_demodulator.demodulate(d_symbol, window, subcarriers, next);
    if (is_probed)
        d_probe->take_received(d_symbol, window, subcarriers);
}

//! Consumes up to `end`, and holds the samples from `needed_from` to there.
void symbol_reader::advance(long end, long needed_from)
{
    const long position = d_samples.position();
    d_held.erase(d_held.begin(), d_held.end() - std::max(position - needed_from, 0L));
    d_held.insert(d_held.end(),
                  d_samples.items() + (std::clamp(needed_from, position, end) - position),
                  d_samples.items() + (end - position));
    d_samples.consume(static_cast<int>(end - position));
}

} // namespace gr::isac
