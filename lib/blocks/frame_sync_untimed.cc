// SPDX-License-Identifier: GPL-3.0-or-later
// The part of Frame Sync for radios that send and receive without timestamps.
#include "blocks/frame_sync_impl.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cmath>

namespace gr::isac
{

// Only a Burst Scheduler can say when a frame was sent, whatever time the samples carry.
void frame_sync_impl::choose_timing()
{
    d_timing_is_chosen = true;
    if (d_first_position || d_transmission_over ||
        !pmt::is_null(message_subscribers(radio::clock_port)))
        return;
    d_search.emplace(d_frame, d_settings.max_delay_samples, d_settings.delay_samples.has_value(),
                     d_timeline.end());
    d_aligner.expect_slips(radio::frame_search::aligner_delay_samples(d_frame));
    d_status.slips = d_status.slips.value_or(0);
    d_held_delay_samples.reset();
    d_searched_at_end = false;
}

bool frame_sync_impl::has_ended(int input) const
{
    const auto& reader = detail()->input(input);
    const gr::thread::scoped_lock held(*reader->mutex());
    return reader->done() && reader->items_available() == 0;
}

bool frame_sync_impl::have_samples_ended() const
{
    for (int port = 0; port < d_frame.antennas(); ++port)
        if (has_ended(port))
            return true;
    return false;
}

//! How far the samples must have come for there to be something to do.
std::int64_t frame_sync_impl::untimed_work_at() const
{
    if (d_references.size() == 0)
        return d_search->overdue_at();
    return d_search->is_searching() ? std::min(d_search->next_attempt_at(), d_search->overdue_at())
                                    : end_of_window({0, d_search->position()});
}

bool frame_sync_impl::has_untimed_work() const
{
    return d_timeline.end() >= untimed_work_at() || have_samples_ended() ||
           (d_references.size() == 0 && has_ended(d_reference_port));
}

frame_sync_impl::progress frame_sync_impl::work_untimed(const gr_vector_const_void_star& inputs,
                                                        int available, gr_vector_void_star& outputs)
{
    d_bursts.clear();
    const bool is_over = have_samples_ended();
    if (d_references.size() == 0 && has_ended(d_reference_port))
        return progress::finished;
    if (is_over && !has_ended(d_reference_port)) {
        // Samples from a file may have outrun their references.
        if (d_references.has_room(frames_on_the_way()))
            return progress::stuck;
        if (d_search->position() >= d_timeline.end()) {
            lose_frames_on_the_way();
            return progress::finished;
        }
    }
    if (!is_over && d_timeline.end() < untimed_work_at()) {
        if (available > 0) {
            const auto count = static_cast<int>(std::min<std::int64_t>(
                read_radio_tags(available), untimed_work_at() - d_timeline.end()));
            d_timeline.append(inputs, count,
                              d_search->oldest_needed() - d_aligner.margin_before_samples());
            consume_samples(count);
            hear_samples();
        }
        return progress::going;
    }

    d_watched_at = wall::now();
    if (d_references.size() == 0) {
        d_search->pass_idle_frame();
        return progress::going;
    }
    if (d_search->is_searching() && (d_timeline.end() >= d_search->next_attempt_at() ||
                                     (is_over && !std::exchange(d_searched_at_end, true)))) {
        search_untimed();
        return progress::going;
    }
    return settle_untimed(outputs) ? progress::going : progress::stuck;
}

void frame_sync_impl::search_untimed()
{
    const std::int64_t expected = d_search->position();
    const bool is_found = d_search->attempt(d_timeline, d_references, d_array.lead());
    if (d_search->has_heard_mirror_image())
        d_status.notice(radio::symptom::mirrored_spectrum);
    if (!is_found)
        return;
    d_aligner.doubt();
    // The frames that it took must not pass for a missing direct path.
    if (d_held_delay_samples && std::abs(d_search->position() - expected) > d_frame.fft_size())
        d_status.notice(radio::symptom::slips);
}

//! Delivers the oldest frame, counts it, or starts a search for it. False if it has to wait.
bool frame_sync_impl::settle_untimed(gr_vector_void_star& outputs)
{
    const bool room = has_room();
    if (!room && !d_settings.drop_frames)
        return false;
    const frame_tag& sent = d_references.oldest_tag();
    const antennas received =
        received_at(d_search->position(), d_references.of(sent.frame), outputs);
    dsp::alignment aligned;
    if (room) {
        aligned = d_array.align(received, 0);
        if (aligned.symbols.empty() && d_search->look_elsewhere())
            return true;
    }
    count_unsent_frames(sent.frame);
    begin_settling(room);
    if (!aligned.symbols.empty())
        note_untimed_delay(static_cast<double>(d_search->delay_samples()) +
                           *d_aligner.delay_samples());
    if (room)
        deliver(received, aligned, d_search->position(), {sent.frame, sent.time_s}, outputs);
    d_references.pop();
    end_settling(d_search->position());
    d_search->move_on(!aligned.symbols.empty());
    return true;
}

void frame_sync_impl::note_untimed_delay(double delay_samples)
{
    // Less is an error of the measurement, or a clock that drifts.
    constexpr double least_slip_samples = 0.9;
    if (d_held_delay_samples &&
        std::abs(delay_samples - *d_held_delay_samples) > least_slip_samples) {
        ++*d_status.slips;
        d_status.notice(radio::symptom::slips);
    }
    d_status.delay_samples = d_held_delay_samples = delay_samples;
}

} // namespace gr::isac
