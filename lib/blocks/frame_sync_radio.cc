// SPDX-License-Identifier: GPL-3.0-or-later
// The half of Frame Sync that listens to gr-uhd's tags and messages.
#include "blocks/frame_sync_impl.h"

#include "dsp/math/require.h"

#include <cstdlib>
#include <exception>
#include <iterator>

namespace gr::isac
{
namespace
{
using radio::symptom;

// Synthesisers miss a rate or a frequency by far less than this.
constexpr double setting_tolerance = 1e-6;
constexpr double harmless_retune_share = 0.01;
constexpr double clock_report_interval_s = 0.005;
// An overflow this long before the first frame came from starting, and bursts that were timed by
// the samples before it are reported late for about this long after it.
constexpr double start_overflow_lead_s = 0.01;
constexpr double start_overflow_wake_s = 0.05;
constexpr size_t remembered_bursts = 256;
constexpr std::chrono::duration<double> watch_interval{0.2};
constexpr double silence_before_advice_s = 2;

const pmt::pmt_t rx_time_key = pmt::intern("rx_time");
const pmt::pmt_t rx_rate_key = pmt::intern("rx_rate");
const pmt::pmt_t rx_freq_key = pmt::intern("rx_freq");

} // namespace

void frame_sync_impl::read_messages()
{
    for (const pmt::pmt_t& port : {radio::bursts_port, async_port}) {
        while (const pmt::pmt_t message = delete_head_nowait(port)) {
            try {
                if (port == async_port) {
                    hear_from_sink(message);
                    continue;
                }
                if (pmt::is_eof_object(message)) {
                    d_transmission_over = true;
                    continue;
                }
                d_bursts.push_back(radio::burst::from(message));
                count_unsent_frames(d_bursts.back().frame);
                d_first_position = d_first_position.value_or(d_bursts.back().position);
                d_first_of_run = d_first_of_run.value_or(d_bursts.back().position);
                d_recent_positions.push_back(d_bursts.back().position);
                if (d_recent_positions.size() > remembered_bursts)
                    d_recent_positions.pop_front();
            } catch (const std::exception&) {
                d_logger->warn("ignoring a malformed message on {}", pmt::symbol_to_string(port));
            }
        }
    }
}

// A UHD Sink reports from a thread that outlives a run. GNU Radio would hand such a message to the
// block's scheduler state while a restart replaces that, and crash.
void frame_sync_impl::post(pmt::pmt_t port, pmt::pmt_t message)
{
    const std::lock_guard held(d_posting_mutex);
    if (!d_is_stopped || !pmt::eq(port, async_port))
        gr::block::post(std::move(port), std::move(message));
}

void frame_sync_impl::set_stopped(bool is_stopped)
{
    const std::lock_guard held(d_posting_mutex);
    d_is_stopped = is_stopped;
}

void frame_sync_impl::lose_frames_on_the_way()
{
    d_status.frames_lost += d_search ? d_references.size() : d_bursts.size();
    d_next_frame += d_search ? d_references.size() : 0;
    d_bursts.clear();
    d_references.clear();
}

//! A restart also takes the frames that were still between the transmitter and the radio.
void frame_sync_impl::count_unsent_frames(std::uint64_t frame)
{
    if (std::exchange(d_frames_may_be_unsent, false) && frame > d_next_frame)
        d_status.frames_lost += frame - d_next_frame;
    d_next_frame = frame + 1;
}

void frame_sync_impl::hear_from_sink(const pmt::pmt_t& message)
{
    const pmt::pmt_t fields = pmt::cdr(message);
    const pmt::pmt_t codes = pmt::dict_ref(fields, pmt::intern("event_code"), pmt::PMT_NIL);
    const auto has = [&](const char* code) { return pmt::list_has(codes, pmt::intern(code)); };
    const bool late = has("time_error");
    const bool starved = has("underflow") || has("underflow_in_packet") || has("seq_error") ||
                         has("seq_error_in_burst");
    if (!d_clock || !(late || starved))
        return;
    const pmt::pmt_t time = pmt::dict_ref(fields, pmt::intern("time_spec"), pmt::PMT_NIL);
    d_last_tx_error = pmt::is_null(time)
                          ? d_timeline.end()
                          : std::llround(d_clock->position_of(radio::device_time::from(time)));
    if (late) {
        d_clock->late = std::max(d_clock->late, d_last_tx_error);
        d_reported_position.reset();
    }
    if (d_last_tx_error <= d_excused_until)
        return;
    d_status.notice(symptom::late_bursts);
    d_status.underflows += starved;
    if (!late)
        return;
    // Every packet of a late burst is reported.
    const auto after =
        std::upper_bound(d_recent_positions.begin(), d_recent_positions.end(), d_last_tx_error);
    const std::int64_t burst = after == d_recent_positions.begin() ? 0 : *std::prev(after);
    d_status.late_bursts += std::exchange(d_last_late_burst, burst) != burst;
}

//! Acts on the tags of the first sample. Returns how many samples come before the next tags.
int frame_sync_impl::read_radio_tags(int available)
{
    const std::uint64_t first = nitems_read(samples_port);
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, samples_port, first, first + available);
    const bool unread = std::exchange(d_tags_read_at, first) != first;
    std::optional<radio::device_time> time;
    for (const gr::tag_t& tag : tags) {
        if (tag.offset > first) {
            available = static_cast<int>(std::min<std::uint64_t>(available, tag.offset - first));
        } else if (unread) {
            try {
                if (tag.key == rx_time_key)
                    time = radio::device_time::from(tag.value);
                else if (tag.key == rx_rate_key)
                    check_rate(pmt::to_double(tag.value));
                else if (tag.key == rx_freq_key)
                    check_frequency(pmt::to_double(tag.value));
            } catch (const std::exception&) {
                d_logger->warn("ignoring a malformed {} tag", pmt::symbol_to_string(tag.key));
            }
        }
    }
    if (time && !d_search && d_status.worst() != symptom::wrong_setting)
        resume_at(*time);
    return available;
}

void frame_sync_impl::check_rate(double rate_hz)
{
    if (std::abs(rate_hz / d_frame.sample_rate_hz() - 1) <= setting_tolerance) {
        d_rate_hz = rate_hz;
        return;
    }
    d_status.setting_error = dsp::text("The radio samples at ", rate_hz / 1e6,
                                       " MS/s, the nearest that it can do, but the frame needs ",
                                       d_frame.sample_rate_hz() / 1e6,
                                       " MS/s: set a master clock that is a multiple of that.");
    d_status.notice(symptom::wrong_setting);
}

void frame_sync_impl::check_frequency(double frequency_hz)
{
    const double wanted_hz = d_settings.tuned_hz.value_or(d_frame.carrier_hz());
    const double error_hz = std::abs(frequency_hz - wanted_hz);
    if (d_clock || (d_search && nitems_read(samples_port) > 0)) {
        d_retuned = error_hz > harmless_retune_share * d_frame.carrier_hz();
    } else if (!(error_hz <= setting_tolerance * wanted_hz)) {
        d_status.setting_error =
            dsp::text("The radio is tuned to ", frequency_hz / 1e6,
                      " MHz, the nearest that it can do, not to ", wanted_hz / 1e6,
                      " MHz: change the carrier, or give a converter's tuned frequency.");
        d_status.notice(symptom::wrong_setting);
    }
}

void frame_sync_impl::resume_at(const radio::device_time& time)
{
    const bool just_started = std::exchange(d_just_started, false);
    if (!d_clock) {
        d_clock = radio::clock_report{time, d_rate_hz};
        return;
    }
    d_aligner.doubt();
    const double position = d_clock->position_of(time);
    // A retune brings a tag too, and no gap.
    if (d_timeline.continues_at(position))
        return;
    if (position < static_cast<double>(d_timeline.end() - 1)) {
        // The clock was set back. Positions run on, and later bursts get the new times.
        d_clock->origin = time.plus(-static_cast<double>(d_timeline.end()) / d_rate_hz);
        d_gap_end = d_timeline.end();
        return;
    }
    d_gap_end = position;
    if (!just_started && !excuse_overflow()) {
        ++d_status.overflows;
        d_status.notice(symptom::overflows);
    }
}

// The source streams from its start, and is not read until the sink has started too.
bool frame_sync_impl::excuse_overflow()
{
    if (d_first_of_run &&
        d_timeline.end() > *d_first_of_run - std::llround(start_overflow_lead_s * d_rate_hz))
        return false;
    d_excused_until = std::llround(*d_gap_end + start_overflow_wake_s * d_rate_hz);
    d_status.late_bursts = d_status_at_start.late_bursts;
    d_status.underflows = d_status_at_start.underflows;
    d_status.forget(symptom::late_bursts);
    return true;
}

void frame_sync_impl::report_clock()
{
    if (!d_clock || d_just_started || d_gap_end)
        return;
    d_clock->now = d_timeline.end();
    if (d_reported_position &&
        d_clock->now < *d_reported_position + std::llround(clock_report_interval_s * d_rate_hz))
        return;
    d_reported_position = d_clock->now;
    message_port_pub(radio::clock_port, d_clock->to_pmt());
}

bool frame_sync_impl::watch_is_due() const
{
    return wall::now() - d_watched_at >= watch_interval;
}

bool frame_sync_impl::radio_has_timed_out()
{
    if (!watch_is_due())
        return false;
    // Time in which this thread did not run, as in a suspended process, is not held against the
    // radio.
    const std::chrono::duration<double> elapsed = wall::now() - d_watched_at;
    d_silence_s += std::min(elapsed, 2 * watch_interval).count();
    d_watched_at = wall::now();
    if (d_silence_s >= std::min(silence_before_advice_s, d_settings.timeout_s) &&
        d_status.worst() > symptom::no_samples) {
        d_status.notice(symptom::no_samples);
        publish_status();
    }
    return d_silence_s >= d_settings.timeout_s;
}

} // namespace gr::isac
