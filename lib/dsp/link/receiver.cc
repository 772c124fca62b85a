// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/receiver.h"

#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/require.h"
#include "dsp/math/resample.h"
#include "dsp/math/simd.h"
#include "dsp/tuning/link.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::isac::dsp::link
{
namespace
{

// Beyond any crystal. It keeps a fit to garbage from running away.
constexpr double max_step_error = 1e-3;
// A search this long has passed a preamble, if there is one.
constexpr int patience_frames = 2;

ISAC_KERNEL cfloat sum_of(const cfloat* samples, int count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
    for (long n = 0; n < count; ++n) {
        re += parts[2 * n];
        im += parts[2 * n + 1];
    }
    return {re, im};
}

ISAC_KERNEL void mix_down(cfloat offset, const cfloat* oscillator, cfloat* samples, int count)
{
    const auto* turn = reinterpret_cast<const float*>(oscillator);
    auto* parts = reinterpret_cast<float*>(samples);
#pragma omp simd
    for (long n = 0; n < count; ++n) {
        const float re = parts[2 * n] - offset.real(), im = parts[2 * n + 1] - offset.imag();
        parts[2 * n] = re * turn[2 * n] - im * turn[2 * n + 1];
        parts[2 * n + 1] = re * turn[2 * n + 1] + im * turn[2 * n];
    }
}

double occupancy(const frame& frame)
{
    // The samples are read before they are turned back, so the band lies off centre by 20 ppm.
    const double offset = 20e-6 * frame.carrier_hz() / frame.spacing_hz();
    return (frame.subcarriers() + 2 * offset) / frame.fft_size();
}

} // namespace

receiver::receiver(const layout& layout, error_control& checks)
    : d_layout(layout), d_frame(layout.frame()),
      d_has_uplink(d_frame.downlink_symbols() < d_frame.symbols()), d_checks(checks),
      d_search(layout), d_filter(occupancy(d_frame)),
      d_demodulator(d_frame,
                    -d_frame.shortest_prefix_samples() / link_tuning::window_shift_divisor),
      d_equaliser(layout), d_samples(2L * d_frame.fft_size()), d_oscillator(d_samples.size()),
      d_received(d_frame.subcarriers()), d_points(d_frame.subcarriers())
{
}

void receiver::restart()
{
    d_status.frames_lost += d_state == state::in_frame;
    lose_lock();
    d_closed = false;
    d_search_from = d_heard.end();
}

std::int64_t receiver::place_of(int symbol) const
{
    const auto sample = static_cast<double>(d_frame.symbol_start(symbol));
    return d_start + static_cast<std::int64_t>(d_start_fraction + d_step * sample);
}

bool receiver::has_symbol(int symbol) const
{
    return has(place_of(symbol + 1) + d_filter.reach() + 4);
}

void receiver::move_start(double samples)
{
    const double whole = std::floor(d_start_fraction + samples);
    d_start += static_cast<std::int64_t>(whole);
    d_start_fraction += samples - whole;
}

//! In the uplink if there is one, where the signal's own mean is not in the way.
void receiver::measure_dc(int symbol)
{
    if ((d_has_uplink && d_frame.mask()[symbol]) || place_of(symbol) < 0 ||
        place_of(symbol + 1) > d_heard.end())
        return;
    const int count = d_layout.symbol_samples(symbol);
    const cdouble sum = sum_of(d_heard.read(place_of(symbol), count), count);
    d_dc_symbols = std::min(d_dc_symbols + 1, link_tuning::dc_memory_symbols);
    d_dc += (sum / static_cast<double>(count) - d_dc) / d_dc_symbols;
}

void receiver::retime(int symbol, cfloat* samples)
{
    const int count = d_layout.symbol_samples(symbol), margin = d_filter.reach() + 2;
    const auto sample = static_cast<double>(d_frame.symbol_start(symbol));
    const std::int64_t first = place_of(symbol) - margin;
    const auto span = static_cast<int>(place_of(symbol + 1) + margin + 1 - first);
    const double position =
        static_cast<double>(d_start - first) + d_start_fraction + d_step * sample;
    const cfloat* heard = d_heard.read(first, span);
    // The uplink holds nothing of the transmitter's, unless a window reaches into it.
    const auto is_sent = [&](int other) { return d_frame.mask()[wrap(other, d_frame.symbols())]; };
    if (is_sent(symbol) || is_sent(symbol - 1))
        resample(d_filter, heard, position, d_step, samples, count);
    else
        std::memcpy(static_cast<void*>(samples), heard + margin, count * sizeof(cfloat));
    set_zero(d_oscillator.data(), count);
    add_tone(1, -d_turns - d_turns_per_sample * sample, -d_turns_per_sample, d_oscillator.data(),
             count);
    mix_down(cfloat(d_dc), d_oscillator.data(), samples, count);
}

cfloat* receiver::demodulate(int symbol, const cfloat* samples)
{
    if (!samples) {
        retime(symbol, d_samples.data());
        samples = d_samples.data();
    }
    const long window = d_demodulator.window_start(symbol) - d_frame.symbol_start(symbol);
    d_demodulator.demodulate(symbol, samples + window, d_received.data());
    return d_received.data();
}

bool receiver::prepare()
{
    for (;;) {
        d_heard.forget_before(d_search_from - d_search.margin() -
                              d_frame.symbol_start(d_layout.header_symbol()));
        switch (d_state) {
        case state::in_frame:
            return has_symbol(d_symbol);
        case state::between_frames:
            if (!has_symbol(d_layout.header_symbol()))
                return false;
            if (continues())
                begin_frame(frame_number() + 1);
            else
                lose_lock();
            break;
        case state::found:
            if (!has(d_start + std::lround(d_frame.samples() * (1 + max_step_error)) +
                     d_search.margin()))
                return false;
            if (!acquire())
                lose_lock();
            break;
        case state::searching:
            if (!search())
                return false;
        }
    }
}

//! False if it cannot go on.
bool receiver::search()
{
    const int span = d_search.span(), margin = d_search.margin();
    const bool exhausted = d_closed && d_search_from >= d_heard.end();
    if (d_searched_samples > patience_frames * d_frame.samples() + span ||
        (exhausted && !d_frame_number && d_status.advice.empty())) {
        d_status.advice = d_search.why_nothing();
        d_search.forget_study();
        d_searched_samples = 0;
    }
    if (exhausted || !has(d_search_from + span + margin))
        return false;

    const cfloat* samples = d_heard.read(d_search_from - margin, span + 2 * margin) + margin;
    const auto found = d_search.first_in(samples);
    if (!found) {
        d_search.study(samples);
        d_search_from += span;
        d_searched_samples += span;
        return true;
    }
    d_turns_per_sample = found->turns_per_sample;
    // As a rule one crystal drives both carrier and converter. Training does not rely on it.
    const double offset = d_turns_per_sample * d_frame.sample_rate_hz() / d_frame.carrier_hz();
    const double most = 1e-6 * link_tuning::max_offset_ppm;
    d_step = 1 - std::clamp(offset, -most, most);
    d_start = d_search_from + found->position;
    d_search_from = d_start + d_frame.fft_size();
    d_start_fraction = 0;
    move_start(-d_step * static_cast<double>(d_frame.symbol_start(d_layout.header_symbol()) -
                                             d_frame.fft_size()));
    d_search.forget_study();
    d_searched_samples = 0;
    d_state = state::found;
    return true;
}

bool receiver::acquire()
{
    d_dc_symbols = 0;
    for (int symbol = 0; symbol < d_frame.symbols(); ++symbol)
        measure_dc(symbol);
    const cfloat* received = demodulate(d_layout.header_symbol());
    const std::optional<header> heard = header::read(d_layout, d_checks, received);
    if (!heard) {
        d_status.advice = "a preamble is heard, but its header fails its check: the direct path is "
                          "too weak, or the two ends differ in prefix or subcarriers";
        return false;
    }
    const int last_counter = d_header.counter;
    if (!accept(*heard))
        return false;
    heard->map(d_layout, d_checks, d_points.data());
    d_equaliser.start(received, d_points.data());
    train(link_tuning::first_training_symbols);
    train(d_frame.symbols());

    if (!d_frame_number) {
        begin_frame(heard->counter);
        return true;
    }
    // The counter also tells of frames whose samples were lost, unless it has started again.
    constexpr int period = header::counter_period;
    const long elapsed =
        std::max(std::lround(static_cast<double>(d_start - d_last_start) / d_frame.samples()), 1L);
    const int unseen =
        wrap(heard->counter - last_counter - elapsed + period / 2, period) - period / 2;
    const long step = elapsed + (elapsed + unseen > 0 && unseen < period / 4 ? unseen : 0);
    d_status.frames_lost += step - 1;
    begin_frame(*d_frame_number + step);
    return true;
}

bool receiver::accept(const header& heard)
{
    if (const std::string names = heard.differences(header::digest(d_layout)); !names.empty()) {
        d_status.advice =
            text("the transmitter's frame differs in ", names, "; give both ends the same");
        return false;
    }
    if (!d_codec || d_codec->bits_per_point() != heard.bits_per_point ||
        d_codec->coded() != heard.coded) {
        try {
            d_codec.emplace(d_layout, d_checks, heard.bits_per_point, heard.coded);
        } catch (const std::invalid_argument&) {
            return false; // No transmitter sends that, so the header passed its check by chance.
        }
    }
    d_header = heard;
    return true;
}

void receiver::train(int downlink_symbols)
{
    d_equaliser.begin_frame();
    for (int symbol = d_layout.header_symbol(); symbol < d_frame.symbols(); ++symbol) {
        if (!d_layout.carries_data(symbol))
            continue;
        if (downlink_symbols-- == 0)
            break;
        cfloat* received = demodulate(symbol);
        if (d_equaliser.align(symbol, d_layout.pilot_columns(symbol),
                              d_layout.known_points().data(), received))
            d_equaliser.learn_from_pilots(symbol, received);
    }
    // The header, from which the channel was first taken, stays where it is.
    const double old_step = d_step;
    correct_clock();
    move_start((old_step - d_step) *
               static_cast<double>(d_frame.symbol_start(d_layout.header_symbol())));
}

void receiver::correct_clock()
{
    d_step =
        std::clamp(d_step + d_equaliser.delay_per_sample(), 1 - max_step_error, 1 + max_step_error);
    d_turns_per_sample += d_equaliser.turns_per_sample();
    move_start(d_equaliser.take_direct_path());
}

//! Whether the next frame is where it is due.
bool receiver::continues()
{
    d_equaliser.begin_frame();
    const int sync = d_layout.sync_symbol();
    if (!d_equaliser.align(sync, d_layout.even_columns(), d_layout.sync_points().data(),
                           demodulate(sync)) ||
        std::abs(d_equaliser.delay_at(0)) > 0.5)
        return false;
    // A header that fails its check is taken to be the last one, counted on.
    header due = d_header;
    due.counter = (due.counter + 1) % header::counter_period;
    const header heard =
        header::read(d_layout, d_checks, demodulate(d_layout.header_symbol())).value_or(due);
    return heard.counter == due.counter && accept(heard);
}

void receiver::lose_lock()
{
    d_state = state::searching;
    d_status.locked = false;
    d_unpacker.miss();
}

void receiver::begin_frame(std::uint64_t number)
{
    d_state = state::in_frame;
    d_status.locked = true;
    d_frame_number = number;
    d_last_start = d_start;
    d_search_from = place_of(d_layout.header_symbol());
    d_symbol = d_decoded_in_frame = 0;
    d_residual_in_frame = 0;
    d_equaliser.begin_frame();
}

void receiver::read_symbol(cfloat* samples, cfloat* reference)
{
    set_zero(reference, d_frame.subcarriers());
    measure_dc(d_symbol);
    retime(d_symbol, samples);
    if (d_symbol == d_layout.header_symbol()) {
        cfloat* received = demodulate(d_symbol, samples);
        if (header::read(d_layout, d_checks, received))
            d_header.map(d_layout, d_checks, reference);
    } else if (d_layout.carries_data(d_symbol)) {
        decode(demodulate(d_symbol, samples), reference);
    }
    if (++d_symbol == d_frame.symbols())
        end_frame();
}

void receiver::decode(cfloat* received, cfloat* reference)
{
    const bool aligned = d_equaliser.align(d_symbol, d_layout.pilot_columns(d_symbol),
                                           d_layout.known_points().data(), received);
    if (!aligned || !d_codec->decode(d_header.counter, d_symbol, received, d_equaliser.channel(),
                                     d_equaliser.channel_power())) {
        if (aligned)
            d_equaliser.learn_from_pilots(d_symbol, received);
        d_unpacker.miss();
        ++d_status.symbols_failed;
        return;
    }
    d_unpacker.take(d_codec->block(), d_codec->block_bytes(), d_header.version);
    d_codec->map(d_header.counter, d_symbol, reference);
    d_residual_in_frame += d_equaliser.learn(received, reference);
    ++d_decoded_in_frame;
    ++d_status.symbols_decoded;
    d_status.bits += d_codec->air_bits();
    d_status.bit_errors += d_codec->bit_errors();
    d_search_from = place_of(d_symbol);
}

void receiver::end_frame()
{
    const auto samples = static_cast<double>(d_frame.samples());
    move_start(d_step * samples + d_equaliser.delay_at(samples));
    d_turns = std::remainder(d_turns + d_turns_per_sample * samples, 1);
    correct_clock();
    d_state = state::between_frames;

    ++d_status.frames_done;
    d_status.clock_offset_ppm = 1e6 * (1 / d_step - 1);
    d_status.frequency_offset_hz = d_turns_per_sample / d_step * d_frame.sample_rate_hz();
    d_status.snr_db.reset();
    if (d_residual_in_frame > 0)
        d_status.snr_db =
            10 * std::log10(d_equaliser.channel_power() * d_decoded_in_frame / d_residual_in_frame);
    d_status.advice.clear();
    if (2 * d_decoded_in_frame < d_frame.downlink_symbols() - 2)
        d_status.advice = "most symbols fail their CRC, and the radar goes without them: samples "
                          "are lost, or the direct path is too weak for this modulation and coding";
}

} // namespace gr::isac::dsp::link
