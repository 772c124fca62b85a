// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_sync_impl.h"

#include "dsp/require.h"
#include "dsp/simd.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <boost/thread/thread.hpp>

namespace gr::isac
{
namespace
{
using radio::symptom;

// The outputs hold this long, and two frames at least. It is also the most that a frame can wait.
constexpr double output_buffer_s = 0.03;
// The radio's filters round off what its converter clips, so a little under full scale counts.
constexpr float clipping_level = 0.98F;
constexpr double saturated_share = 1e-4;
// PMT keeps every text for ever, so the status line is not sent with each frame.
constexpr double status_interval_s = 0.5;

io_signature::sptr samples_and_reference(const frame& frame)
{
    return io_signature::make2(2, 2, sizeof(gr_complex), frame.subcarriers() * sizeof(gr_complex));
}

ISAC_KERNEL long count_clipped(const gr_complex* samples, long count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    long clipped = 0;
    for (long n = 0; n < count; ++n)
        clipped += (std::abs(parts[2 * n]) >= clipping_level) |
                   (std::abs(parts[2 * n + 1]) >= clipping_level);
    return clipped;
}

std::optional<double> in_db(std::optional<double> power)
{
    return power && *power > 0 ? std::optional(10 * std::log10(*power)) : std::nullopt;
}

} // namespace

frame_sync::sptr frame_sync::make(const frame& frame, const settings& settings)
{
    try {
        dsp::require_positive("timeout_s", settings.timeout_s);
        dsp::require_positive("tuned_hz", settings.tuned_hz.value_or(frame.carrier_hz()));
        return gnuradio::make_block_sptr<frame_sync_impl>(frame, settings);
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(dsp::text("frame_sync: ", error.what()));
    }
}

frame_sync_impl::frame_sync_impl(const frame& frame, const settings& settings)
    : gr::block("frame_sync", samples_and_reference(frame), samples_and_reference(frame)),
      d_frame(frame), d_settings(settings),
      d_aligner(frame, {settings.delay_samples, settings.max_delay_samples, settings.response,
                        settings.measure_response}),
      d_references(*this, reference_port, frame), d_rate_hz(frame.sample_rate_hz())
{
    set_tag_propagation_policy(TPP_DONT);
    const long frames = std::max(std::lround(output_buffer_s / frame.duration_s()), 2L);
    set_min_output_buffer(samples_port, frames * frame.samples() + 2);
    set_min_output_buffer(reference_port, frames * frame.symbols() + 2);
    d_timeline.reserve(d_aligner.margin_before_samples() + frame.samples() +
                       d_aligner.margin_after_samples());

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

bool frame_sync_impl::start()
{
    // Frames that were on their way when the flowgraph was last stopped will not come.
    const std::lock_guard held(d_mutex);
    read_messages();
    if (!d_just_started) {
        d_status.frames_lost += d_bursts.size();
        d_bursts.clear();
        d_references.clear();
    }
    if (detail()->output(samples_port)->bufsize() < d_frame.samples() + 2 ||
        detail()->output(reference_port)->bufsize() < d_frame.symbols() + 2L) {
        d_status.setting_error = "Frame Sync's output buffers must hold more than a frame: set no "
                                 "minimum or maximum size for them.";
        d_status.notice(symptom::wrong_setting);
    }
    d_reported_position.reset();
    d_just_started = true;
    d_transmission_over = false;
    d_tags_read_at.reset();
    d_silence_s = 0;
    d_watched_at = wall::now();
    return true;
}

bool frame_sync_impl::stop()
{
    message_port_pub(radio::clock_port, pmt::PMT_EOF);
    // GNU Radio notes a buffer's size as its limit, and at the next start lets that beat the
    // minimum.
    set_max_output_buffer(samples_port, -1);
    set_max_output_buffer(reference_port, -1);
    return true;
}

void frame_sync_impl::forecast(int, gr_vector_int& required)
{
    const bool has_messages = !empty_p(radio::bursts_port) || !empty_p(async_port);
    const auto& reference = detail()->input(reference_port);
    const gr::thread::scoped_lock held(*reference->mutex());
    const bool busy =
        frame_is_in() || watch_is_due() ||
        (reference->items_available() > 0 && d_references.has_room(d_bursts.size())) ||
        has_messages;
    required[samples_port] = busy ? 0 : 1;
    required[reference_port] = 0;
}

int frame_sync_impl::general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                                  gr_vector_void_star& outputs)
{
    std::unique_lock held(d_mutex);
    read_messages();
    d_references.read(inputs[reference_port], available[reference_port], d_bursts.size());

    bool stuck = false;
    if (frame_is_in()) {
        stuck = !settle_frame(outputs);
        d_watched_at = wall::now();
    } else if (available[samples_port] > 0) {
        const auto* samples = static_cast<const gr_complex*>(inputs[samples_port]);
        consume(samples_port, take_samples(samples, available[samples_port]));
    }
    report_clock();

    if (radio_has_timed_out() || d_status.worst() == symptom::wrong_setting) {
        d_logger->error("{}", d_status.advice());
        d_status.frames_lost += d_bursts.size();
        d_bursts.clear();
        publish_status();
        return WORK_DONE;
    }
    if ((d_transmission_over && d_bursts.empty()) || detail()->output(samples_port)->done() ||
        detail()->output(reference_port)->done()) {
        publish_status();
        return WORK_DONE;
    }
    held.unlock();
    if (stuck)
        boost::this_thread::sleep(boost::posix_time::milliseconds(1));
    return WORK_CALLED_PRODUCE;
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

int frame_sync_impl::take_samples(const gr_complex* samples, int available)
{
    if (d_gap_end) {
        d_timeline.restart_at(*std::exchange(d_gap_end, std::nullopt));
        return 0;
    }
    long count = read_radio_tags(available);
    // Without a time, samples are of no use.
    if (d_gap_end || !d_clock)
        return d_gap_end ? 0 : count;
    d_silence_s = 0;
    d_watched_at = wall::now();
    d_status.forget(symptom::no_samples);

    std::int64_t oldest = d_timeline.end() + count;
    if (!d_bursts.empty()) {
        oldest = d_bursts.front().position;
        count = std::min<std::int64_t>(count, end_of_window(d_bursts.front()) - d_timeline.end());
    }
    d_timeline.append(samples, count, oldest - d_aligner.margin_before_samples());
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
    return holds(samples_port, d_frame.samples()) && holds(reference_port, d_frame.symbols());
}

//! Delivers the oldest frame or counts it. False if it has to wait.
bool frame_sync_impl::settle_frame(gr_vector_void_star& outputs)
{
    const radio::burst burst = d_bursts.front();
    if (!d_references.reaches(burst.frame)) {
        const auto& input = detail()->input(reference_port);
        const gr::thread::scoped_lock held(*input->mutex());
        if (!input->done() || input->items_available() > 0)
            return false;
    }
    const bool room = has_room();
    if (!room && !d_settings.drop_frames)
        return false;

    d_status.age();
    if (d_retuned)
        d_status.notice(symptom::retuned);
    const gr_complex* reference = d_references.of(burst.frame);
    if (!room) {
        ++d_status.frames_dropped;
        d_status.notice(symptom::slow_receiver);
    } else if (reference &&
               examine_and_write(d_timeline.around(burst.position, reference), outputs)) {
        ++d_status.frames_done;
    } else {
        ++d_status.frames_lost;
    }
    if (reference)
        d_references.pop();
    d_bursts.pop_front();
    if (d_status.worst() != d_published_symptom || burst.position >= d_next_status_position) {
        d_next_status_position = burst.position + std::llround(status_interval_s * d_rate_hz);
        publish_status();
    }
    return true;
}

bool frame_sync_impl::examine_and_write(const dsp::received_frame& received,
                                        gr_vector_void_star& outputs)
{
    const dsp::alignment aligned = d_aligner.align(received, d_timeline.fraction());
    if (!aligned.examined)
        return false;
    d_status.delay_samples = d_aligner.delay_samples();
    d_status.direct_path_dbfs = in_db(aligned.direct_power);
    d_status.noise_floor_dbfs = in_db(aligned.noise_power);
    d_status.clipped_share =
        static_cast<double>(count_clipped(received.samples, received.count)) / received.count;
    if (d_status.clipped_share > saturated_share)
        d_status.notice(symptom::saturation);
    else
        d_status.forget(symptom::saturation);

    if (aligned.direct_power) {
        d_status.forget(symptom::no_direct_path);
    } else {
        d_status.notice(symptom::no_direct_path);
        // Nothing shows which symbols a transmit error took.
        if (d_last_tx_error >= d_bursts.front().position)
            return false;
    }
    if (aligned.symbols.empty())
        return false;
    write(received, aligned, outputs);
    return true;
}

void frame_sync_impl::write(const dsp::received_frame& received, const dsp::alignment& aligned,
                            gr_vector_void_star& outputs)
{
    auto* samples = static_cast<gr_complex*>(outputs[samples_port]);
    const long skipped = aligned.offset - received.first;
    const long from = std::max(-skipped, 0L);
    const long to = std::min(d_frame.samples(), received.count - skipped);
    std::fill(samples, samples + from, 0);
    std::copy_n(received.samples + skipped + from, to - from, samples + from);
    std::fill(samples + to, samples + d_frame.samples(), 0);

    // A reference of zeros is a gap in the mask.
    auto* reference = static_cast<gr_complex*>(outputs[reference_port]);
    const long width = d_frame.subcarriers();
    for (int symbol = 0; symbol < d_frame.symbols(); ++symbol) {
        if (std::binary_search(aligned.symbols.begin(), aligned.symbols.end(), symbol))
            std::copy_n(received.reference + symbol * width, width, reference + symbol * width);
        else
            std::fill_n(reference + symbol * width, width, 0);
    }

    const radio::burst& burst = d_bursts.front();
    frame_tag tag{burst.frame, static_cast<double>(burst.position - *d_first_position) / d_rate_hz};
    add_item_tag(reference_port, nitems_written(reference_port), frame_tag_key(), to_pmt(tag));
    tag.correction = aligned.correction;
    add_item_tag(samples_port, nitems_written(samples_port), frame_tag_key(), to_pmt(tag));
    produce(samples_port, static_cast<int>(d_frame.samples()));
    produce(reference_port, d_frame.symbols());
}

void frame_sync_impl::publish_status()
{
    d_published_symptom = d_status.worst();
    message_port_pub(status_port, d_status.to_pmt());
}

} // namespace gr::isac
