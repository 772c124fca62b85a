// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tags.h"
#include "blocks/streams.h"
#include "dsp/demodulator.h"
#include <gnuradio/isac/ofdm_demodulator.h>

namespace gr::isac
{
namespace
{

class demodulator_impl : public ofdm_demodulator
{
public:
    demodulator_impl(const std::string& name, const frame& frame, int window_shift_samples)
        : gr::block(name, io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, symbol_bytes(frame))),
          d_frame(frame), d_demodulator(frame, window_shift_samples),
          d_samples(*this, 0, frame.samples(), frame.duration_s())
    {
        set_tag_propagation_policy(TPP_DONT);
        set_relative_rate(frame.symbols(), frame.samples());
        set_min_output_buffer(0, symbol_buffer_items(frame));
        d_held.reserve(3 * frame.fft_size());
    }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        auto* symbols = static_cast<gr_complex*>(outputs[0]);
        int produced = 0;
        d_samples.open(inputs[0], available[0]);
        while (produced < space) {
            const int count = d_samples.ready();
            if (count == 0)
                break;
            if (d_samples.frames_begun() != d_frames_begun)
                begin_frame();
            const long end = d_samples.position() + count;
            for (; produced < space && symbol_is_whole_at(end); ++d_symbol, ++produced) {
                if (d_symbol == 0)
                    add_item_tag(0, nitems_written(0) + produced, frame_tag_key(),
                                 to_pmt(frame_tag{d_samples.tag().frame, d_samples.tag().time_s}));
                demodulate(symbols + produced * long{d_frame.subcarriers()});
            }
            const long needed_from =
                d_symbol < d_frame.symbols() ? d_demodulator.window_start(d_symbol) : end;
            advance(symbol_is_whole_at(end) ? std::max(needed_from, d_samples.position()) : end,
                    needed_from);
        }
        return produced;
    }

    bool stop() override
    {
        d_samples.report_unfinished();
        return true;
    }

private:
    void begin_frame()
    {
        d_frames_begun = d_samples.frames_begun();
        d_symbol = 0;
        d_held.clear();
        if (!d_demodulator.set_correction(d_samples.tag().correction))
            d_logger->warn("ignoring a correction of {} values for {} subcarriers",
                           d_samples.tag().correction.size(), d_frame.subcarriers());
    }

    // Waiting for the symbol's end too keeps a frame that lacks its last samples from passing.
    bool symbol_is_whole_at(long end) const
    {
        return d_symbol < d_frame.symbols() && d_frame.symbol_start(d_symbol + 1) <= end &&
               d_demodulator.window_start(d_symbol) + d_frame.fft_size() <= end;
    }

    void demodulate(gr_complex* subcarriers)
    {
        const long offset = d_demodulator.window_start(d_symbol) - d_samples.position();
        if (!d_frame.mask()[d_symbol]) {
            std::fill_n(subcarriers, d_frame.subcarriers(), 0);
        } else if (offset >= 0) {
            d_demodulator.demodulate(d_symbol, d_samples.items() + offset, subcarriers);
        } else {
            const size_t held = d_held.size();
            d_held.insert(d_held.end(), d_samples.items(),
                          d_samples.items() + std::max(offset + d_frame.fft_size(), 0L));
            d_demodulator.demodulate(d_symbol, &d_held[held + offset], subcarriers);
            d_held.resize(held);
        }
    }

    //! Consumes up to `end`, and holds the samples from `needed_from` to there.
    void advance(long end, long needed_from)
    {
        const long position = d_samples.position();
        d_held.erase(d_held.begin(), d_held.end() - std::max(position - needed_from, 0L));
        d_held.insert(d_held.end(),
                      d_samples.items() + (std::clamp(needed_from, position, end) - position),
                      d_samples.items() + (end - position));
        d_samples.consume(static_cast<int>(end - position));
    }

    const frame d_frame;
    dsp::demodulator d_demodulator;
    frame_reader d_samples;
    std::uint64_t d_frames_begun = 0;
    int d_symbol = 0;
    //! The samples just before the reader's position, so that any input buffer is large enough.
    std::vector<gr_complex> d_held;
};

} // namespace

ofdm_demodulator::sptr ofdm_demodulator::make(const frame& frame, int window_shift_samples)
{
    return make_named_block<demodulator_impl>("ofdm_demodulator", frame, window_shift_samples);
}

} // namespace gr::isac
