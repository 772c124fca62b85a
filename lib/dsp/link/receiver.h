// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/codec.h"
#include "dsp/link/equaliser.h"
#include "dsp/link/header.h"
#include "dsp/link/heard_samples.h"
#include "dsp/link/search.h"
#include "dsp/link/unpacker.h"
#include "dsp/math/fractional_delay.h"
#include "dsp/waveform/demodulator.h"

#include <cstdint>
#include <optional>
#include <string>

namespace gr::isac::dsp::link
{

struct reception {
    bool locked = false;
    std::uint64_t frames_done = 0, frames_lost = 0;
    std::uint64_t symbols_decoded = 0, symbols_failed = 0;
    //! On the air, in the symbols that were decoded.
    std::uint64_t bits = 0, bit_errors = 0;
    //! Of the last frame. The offsets are the transmitter's against the receiver's.
    std::optional<double> snr_db, frequency_offset_hz, clock_offset_ppm;
    std::string advice;
};

/*!
 * \brief Follows a transmitter that has a clock of its own, and gives its frames back in its time.
 *
 * Sample n of a frame is read at start + n step, and turned back by the carrier's offset. These
 * hold for a whole frame, so that no loop's jitter reaches the radar. The equaliser takes up what
 * is left, and corrects them for the next frame. A frame that has just been found is first gone
 * over for that alone, so that it is not lost.
 *
 *     while (receiver.prepare()) receiver.read_symbol(samples, reference);
 *     receiver.hear(more, count);
 */
class receiver
{
public:
    receiver(const layout& layout, error_control& checks);

    void hear(const cfloat* samples, int count) { d_heard.append(samples, count); }
    //! Nothing more will be heard.
    void close() { d_closed = true; }
    //! The stream goes on after a break.
    void restart();

    //! Works until a symbol can be read. False if that takes more samples, or if all is done.
    bool prepare();
    //! Those that read_symbol() gives next.
    std::uint64_t frame_number() const { return d_frame_number.value_or(0); }
    int symbol() const { return d_symbol; }
    //! The reference is what was decoded, modulated again; zero where the CRC failed.
    void read_symbol(cfloat* samples, cfloat* reference);

    unpacker& data() { return d_unpacker; }
    const reception& status() const { return d_status; }

private:
    enum class state { searching, found, between_frames, in_frame };

    bool has(std::int64_t end) const { return d_closed || d_heard.end() >= end; }
    std::int64_t place_of(int symbol) const;
    bool has_symbol(int symbol) const;
    void move_start(double samples);
    void measure_dc(int symbol);
    void retime(int symbol, cfloat* samples);
    cfloat* demodulate(int symbol, const cfloat* samples = nullptr);

    bool search();
    bool acquire();
    bool accept(const header& heard);
    void train(int downlink_symbols);
    void correct_clock();
    bool continues();
    void lose_lock();
    void begin_frame(std::uint64_t number);
    void decode(cfloat* received, cfloat* reference);
    void end_frame();

    const layout& d_layout;
    const frame& d_frame;
    const bool d_has_uplink;
    error_control& d_checks;
    heard_samples d_heard;
    preamble_search d_search;
    fractional_delay d_filter;
    demodulator d_demodulator;
    equaliser d_equaliser;
    std::optional<codec> d_codec;
    unpacker d_unpacker;
    volk::vector<cfloat> d_samples, d_oscillator, d_received, d_points;

    state d_state = state::searching;
    bool d_closed = false;
    //! No frame that is still to be found begins earlier.
    std::int64_t d_search_from = 0;
    std::int64_t d_searched_samples = 0;

    std::int64_t d_start = 0;
    double d_start_fraction = 0, d_step = 1, d_turns = 0, d_turns_per_sample = 0;

    //! The receiver's mixer offset, which the carrier's offset moves onto a subcarrier in use.
    cdouble d_dc;
    double d_dc_symbols = 0;

    std::optional<std::uint64_t> d_frame_number;
    std::int64_t d_last_start = 0;
    header d_header;
    int d_symbol = 0;
    int d_decoded_in_frame = 0;
    double d_residual_in_frame = 0;
    reception d_status;
};

} // namespace gr::isac::dsp::link
