// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_sync_impl.h"

#include "blocks/streams.h"
#include "dsp/math/memory.h"
#include "dsp/math/require.h"
#include "dsp/math/threads.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <thread>

namespace gr::isac
{
namespace
{
using radio::symptom;

// The outputs hold this long, and two frames at least. It is also the most that a frame can wait.
constexpr double output_buffer_s = 0.03;
// PMT keeps every text for ever, so the status line is not sent with each frame.
constexpr double status_interval_s = 0.5;

} // namespace

frame_sync::sptr frame_sync::make(const frame& frame, const settings& settings)
{
    try {
        dsp::require_positive("timeout_s", settings.timeout_s);
        dsp::require_positive("tuned_hz", settings.tuned_hz.value_or(frame.carrier_hz()));
        const std::vector<double>& phases_deg = settings.direct_phases_deg;
        dsp::require(phases_deg.empty() || static_cast<int>(phases_deg.size()) == frame.antennas(),
                     "the number of direct_phases_deg", dsp::text(frame.antennas()),
                     phases_deg.size());
        for (const double phase_deg : phases_deg)
            dsp::require_between("direct_phases_deg", phase_deg, -360, 360);
        // Two frames in the timeline, and two in each output's buffer.
        const double frame_bytes = 1.0 * sizeof(gr_complex) * frame.samples();
        const double buffer_bytes = 2 * (2 * frame.antennas() + 1) * frame_bytes;
        dsp::require_memory(frame.grid(), buffer_bytes, buffer_bytes);
        return gnuradio::make_block_sptr<frame_sync_impl>(frame, settings);
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(dsp::text("frame_sync: ", error.what()));
    }
}

frame_sync_impl::frame_sync_impl(const frame& frame, const settings& settings)
    : gr::block("frame_sync", antennas_and_reference(frame), antennas_and_reference(frame)),
      d_frame(frame), d_settings(settings), d_reference_port(frame.antennas()),
      d_array(frame, {settings.delay_samples, settings.max_delay_samples, settings.response}),
      d_gains(frame), d_turns(frame.antennas(), 1), d_takers(frame.antennas() + 1),
      d_spectra(frame.antennas(), dsp::symbol_spectra(frame)), d_demodulator(frame, 0),
      d_probe(frame, 0), d_references(*this, d_reference_port, frame), d_timeline(frame.antennas()),
      d_rate_hz(frame.sample_rate_hz())
{
    set_tag_propagation_policy(TPP_DONT);
    const long frames = std::max(std::lround(output_buffer_s / frame.duration_s()), 2L);
    for (int port = 0; port < frame.antennas(); ++port)
        size_output(port,
                    {2 * frame.samples() + 2, frames * frame.samples() + 2, 0, frame.samples()});
    size_output(d_reference_port, {2L * frame.symbols() + 2, frames * frame.symbols() + 2});
    // A long reach is for the search without timestamps, which keeps only what it needs.
    d_timeline.reserve(d_aligner.margin_before_samples() + frame.samples() +
                       std::min(d_aligner.margin_after_samples(), frame.samples()));

    // These have no handlers. general_work reads them after its samples were counted, so it knows
    // of every burst that those samples can hold.
    message_port_register_in(radio::bursts_port);
    message_port_register_in(async_port);
    message_port_register_out(radio::clock_port);
    message_port_register_out(status_port);
    // Carries only GNU Radio's word that this block has ended. A UHD Source without samples
    // ends on nothing else.
    message_port_register_out(pmt::intern("ended"));
}

pmt::pmt_t frame_sync_impl::status() const
{
    const std::lock_guard held(d_mutex);
    return d_status.to_pmt();
}

std::vector<gr_complex> frame_sync_impl::measured_response() const
{
    const std::lock_guard held(d_mutex);
    return d_aligner.measured_response();
}

void frame_sync_impl::take_gain(radio::direction which, const radio::gain_knob& knob)
{
    const std::lock_guard held(d_mutex);
    d_gains.take(which, knob);
    (which == radio::direction::tx ? d_status.tx_gain_db : d_status.rx_gain_db) = knob.span.now_db;
}

void radio::hand_over_gain(frame_sync& sync, direction which, const gain_knob& knob)
{
    dynamic_cast<frame_sync_impl&>(sync).take_gain(which, knob);
}

bool frame_sync_impl::start()
{
    // Frames that were on their way when the flowgraph was last stopped will not come.
    const std::lock_guard held(d_mutex);
    read_messages();
    if (d_has_run) {
        lose_frames_on_the_way();
        d_search.reset();
        d_timing_is_chosen = false;
        d_first_of_run.reset();
    }
    for (int port = 0; port <= d_reference_port; ++port)
        d_takers[port] = taker_of(*this, port, d_frame);
    d_threads = d_takers.front() ? d_takers.front()->threads() : 1;
    d_frames_may_be_unsent = std::exchange(d_has_run, true);
    d_status_at_start = d_status;
    d_reported_position.reset();
    d_just_started = true;
    d_transmission_over = false;
    d_tags_read_at.reset();
    d_silence_s = 0;
    d_watched_at = wall::now();
    set_stopped(false);
    return stream_block::start();
}

bool frame_sync_impl::stop()
{
    set_stopped(true);
    message_port_pub(radio::clock_port, pmt::PMT_EOF);
    return stream_block::stop();
}

void frame_sync_impl::forecast(int, gr_vector_int& required)
{
    const bool has_messages = !empty_p(radio::bursts_port) || !empty_p(async_port);
    const bool has_work = d_search ? has_untimed_work() : frame_is_in();
    const auto& reference = detail()->input(d_reference_port);
    const gr::thread::scoped_lock held(*reference->mutex());
    const bool busy =
        has_work || watch_is_due() ||
        (reference->items_available() > 0 && d_references.has_room(frames_on_the_way())) ||
        has_messages;
    required.assign(required.size(), busy ? 0 : 1);
    required[d_reference_port] = 0;
}

int frame_sync_impl::general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                                  gr_vector_void_star& outputs)
{
    std::unique_lock held(d_mutex);
    const dsp::thread_limit threads(d_threads);
    read_messages();
    const int count = *std::min_element(available.begin(), available.end() - 1);
    if (!d_timing_is_chosen && count > 0)
        choose_timing();
    d_references.read(inputs[d_reference_port], available[d_reference_port], frames_on_the_way());
    const progress made =
        d_search ? work_untimed(inputs, count, outputs) : work_timed(inputs, count, outputs);

    if (radio_has_timed_out() || d_status.worst() == symptom::wrong_setting) {
        d_logger->error("{}", d_status.advice());
        lose_frames_on_the_way();
        publish_status();
        return WORK_DONE;
    }
    bool is_over = made == progress::finished;
    for (int port = 0; port <= d_reference_port; ++port)
        is_over |= detail()->output(port)->done();
    if (is_over) {
        publish_status();
        return WORK_DONE;
    }
    held.unlock();
    if (made == progress::stuck)
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return WORK_CALLED_PRODUCE;
}

size_t frame_sync_impl::frames_on_the_way() const
{
    return d_search ? d_search->frames_to_hold() : d_bursts.size();
}

frame_sync_impl::progress frame_sync_impl::work_timed(const gr_vector_const_void_star& inputs,
                                                      int available, gr_vector_void_star& outputs)
{
    bool stuck = false;
    if (frame_is_in()) {
        stuck = !settle_frame(outputs);
        d_watched_at = wall::now();
    } else if (available > 0) {
        consume_samples(take_samples(inputs, available));
    }
    report_clock();
    if (d_transmission_over && d_bursts.empty())
        return progress::finished;
    return stuck ? progress::stuck : progress::going;
}

void frame_sync_impl::consume_samples(int count)
{
    for (int port = 0; port < d_frame.antennas(); ++port)
        consume(port, count);
}

void frame_sync_impl::hear_samples()
{
    d_silence_s = 0;
    d_watched_at = wall::now();
    d_status.forget(symptom::no_samples);
}

std::int64_t frame_sync_impl::end_of_window(const radio::burst& burst) const
{
    return burst.position + d_frame.samples() + d_aligner.margin_after_samples();
}

// Samples from the two sides of a gap may differ in phase, so a frame gets only the longer side.
bool frame_sync_impl::frame_is_in() const
{
    if (d_bursts.empty())
        return false;
    const radio::burst& oldest = d_bursts.front();
    return d_timeline.end() >=
           (d_gap_end ? oldest.position + d_frame.samples() / 2 : end_of_window(oldest));
}

int frame_sync_impl::take_samples(const gr_vector_const_void_star& inputs, int available)
{
    if (d_gap_end) {
        d_timeline.restart_at(*std::exchange(d_gap_end, std::nullopt));
        return 0;
    }
    long count = read_radio_tags(available);
    if (d_gap_end)
        return 0;
    if (!d_clock) {
        if (static_cast<double>(nitems_read(samples_port)) > d_rate_hz) {
            d_status.setting_error = "The samples have no rx_time, which a Burst Scheduler needs: "
                                     "leave it out, and Frame Sync finds the frames by itself.";
            d_status.notice(symptom::wrong_setting);
        }
        return static_cast<int>(count);
    }
    hear_samples();

    std::int64_t oldest = d_timeline.end() + count;
    if (!d_bursts.empty()) {
        oldest = d_bursts.front().position;
        count = std::min<std::int64_t>(count, end_of_window(d_bursts.front()) - d_timeline.end());
    }
    d_timeline.append(inputs, count, oldest - d_aligner.margin_before_samples());
    return static_cast<int>(count);
}

// A frame is written whole, into all the room that the buffers have, which is more than the
// scheduler offers at a time. One item stays free, as a block with a full output is not called
// and so could not go on reading the radio.
bool frame_sync_impl::has_room() const
{
    const auto holds = [this](int output, long items) {
        const gr::buffer_sptr buffer = detail()->output(output);
        const gr::thread::scoped_lock held(*buffer->mutex());
        return buffer->space_available() > items;
    };
    for (int port = 0; port < d_frame.antennas(); ++port)
        if (!holds(port, d_frame.samples()))
            return false;
    return holds(d_reference_port, d_frame.symbols());
}

//! Delivers the oldest frame or counts it. False if it has to wait.
bool frame_sync_impl::settle_frame(gr_vector_void_star& outputs)
{
    const radio::burst burst = d_bursts.front();
    if (!d_references.reaches(burst.frame)) {
        const auto& input = detail()->input(d_reference_port);
        const gr::thread::scoped_lock held(*input->mutex());
        if (!input->done() || input->items_available() > 0)
            return false;
    }
    const bool room = has_room();
    if (!room && !d_settings.drop_frames)
        return false;

    begin_settling(room);
    const gr_complex* reference = d_references.of(burst.frame);
    if (room && reference) {
        const antennas received = received_at(burst.position, reference, outputs);
        const dsp::alignment aligned = d_array.align(received, d_timeline.fraction());
        if (aligned.examined)
            d_status.delay_samples = d_aligner.delay_samples();
        const double time_s =
            d_settings.radio_time && d_clock
                ? d_clock->time_of(burst.position).since({})
                : static_cast<double>(burst.position - *d_first_position) / d_rate_hz;
        deliver(received, aligned, burst.position, {burst.frame, time_s}, outputs);
    } else if (room) {
        ++d_status.frames_lost;
    }
    if (reference)
        d_references.pop();
    d_bursts.pop_front();
    end_settling(burst.position);
    return true;
}

//! Where spectra are handed over, the aligner leaves them in the output.
frame_sync_impl::antennas frame_sync_impl::received_at(std::int64_t position,
                                                       const gr_complex* reference,
                                                       gr_vector_void_star& outputs)
{
    antennas received = d_timeline.all_around(position, reference);
    for (size_t port = 0; port < received.size(); ++port) {
        d_spectra[port].begin_frame(static_cast<gr_complex*>(outputs[port]));
        received[port].spectra = d_takers[port] ? &d_spectra[port] : nullptr;
    }
    return received;
}

void frame_sync_impl::begin_settling(bool room)
{
    d_status.age();
    if (d_retuned)
        d_status.notice(symptom::retuned);
    if (!room) {
        ++d_status.frames_dropped;
        d_status.notice(symptom::slow_receiver);
    }
}

void frame_sync_impl::end_settling(std::int64_t position)
{
    if (d_status.worst() != d_published_symptom || position >= d_next_status_position) {
        d_next_status_position = position + std::llround(status_interval_s * d_rate_hz);
        publish_status();
    }
}

void frame_sync_impl::publish_status()
{
    d_published_symptom = d_status.worst();
    message_port_pub(status_port, d_status.to_pmt());
}

} // namespace gr::isac
