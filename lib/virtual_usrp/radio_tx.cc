// SPDX-License-Identifier: GPL-3.0-or-later
// The transmitting half of the radio.
#include "virtual_usrp/radio.h"

namespace gr::isac::virtual_usrp
{
namespace
{
using async = uhd::async_metadata_t;
using seconds = std::chrono::duration<double>;

constexpr size_t longest_event_queue = 1000;
// A B210 throws late samples away as fast as USB brings them; RFNoC no faster than it plays them.
constexpr int usb_discard_speed = 3;
constexpr std::int64_t usual_tx_buffer_samples = 65536;
// How often to look at a clock that moves by itself.
constexpr seconds poll_interval{0.002};
// A UHD Sink's thread for errors sleeps through up to 0.1 s of a run. This is ten times that.
constexpr std::chrono::seconds listener_start_time{1};

} // namespace

std::int64_t radio::tx_buffer_samples() const
{
    return d_options.free_clock && !d_options.model.rfnoc ? d_options.usb_tx_samples
                                                          : usual_tx_buffer_samples;
}

std::optional<dsp::separate_clock> radio::transmitters_clock()
{
    const lock held(d_mutex);
    return d_air.transmitters_clock();
}

void radio::expect_bursts()
{
    const lock held(d_mutex);
    d_bursts_expected = true;
    d_listener_due = device_clock::wall::now() + listener_start_time;
}

size_t radio::send(const sc16* samples, size_t count, const uhd::tx_metadata_t& metadata,
                   double timeout_s)
{
    lock held(d_mutex);
    pass_pps();
    if (count == 0 && metadata.end_of_burst) {
        // How a UHD Sink stops.
        end_burst();
        d_bursts_expected = false;
        note("transmitter_stopped", d_tx_position);
        d_rx_wake.notify_all();
    }
    const auto deadline = device_clock::wall::now() + seconds(timeout_s);
    size_t sent = 0;
    while (sent < count) {
        d_bursts_expected = true;
        d_waited_s = 0;
        if (d_tx_position - now() > tx_buffer_samples()) {
            if (device_clock::wall::now() >= deadline)
                return sent;
            d_rx_wake.notify_all();
            d_tx_wake.wait_for(held, poll_interval);
            continue;
        }
        std::optional<std::int64_t> due;
        if (metadata.has_time_spec)
            due = d_clock.position_of(metadata.time_spec) + sent;

        // A clock that does not wait may have passed the point at which the samples ran out.
        if (const std::int64_t settled = d_waits ? d_heard_until : now(); settled > d_tx_position) {
            if (d_in_burst)
                report(async::EVENT_CODE_UNDERFLOW, d_tx_position);
            switch_transmitter(false, d_tx_position);
            d_tx_position = settled;
        }
        const std::int64_t position = due.value_or(d_tx_position);
        if (!d_in_burst)
            begin_burst(position);
        const int length = meet_tx_fault(
            position, static_cast<int>(std::min<size_t>(count - sent, packet_samples)));
        play(samples + sent, length, due);
        sent += length;
        d_burst_samples += length;
    }
    if (metadata.end_of_burst)
        end_burst();
    d_air.forget_before(now());
    d_rx_wake.notify_all();
    return sent;
}

void radio::begin_burst(std::int64_t position)
{
    d_in_burst = true;
    d_burst_samples = 0;
    if (const auto drawn = d_plan.for_burst(position, d_air.frame_samples())) {
        if (drawn->meets_receiver())
            d_rx_faults.push_back(*drawn);
        else
            d_tx_fault = drawn;
    }
}

void radio::end_burst()
{
    if (!std::exchange(d_in_burst, false))
        return;
    d_plan.burst_ended(d_burst_samples);
    switch_transmitter(false, d_tx_position);
    if (!d_tx_interrupted)
        report(async::EVENT_CODE_BURST_ACK, d_tx_position);
}

//! Lets a fault that is due happen. Returns how many of the samples come before the next.
int radio::meet_tx_fault(std::int64_t position, int count)
{
    if (!d_tx_fault)
        return count;
    if (position < d_tx_fault->position)
        return static_cast<int>(std::min<std::int64_t>(count, d_tx_fault->position - position));
    const fault met = *std::exchange(d_tx_fault, std::nullopt);
    note(name_of(met.kind), position);
    d_tx_position = std::max(d_tx_position, position);
    if (met.kind == fault_kind::packet) {
        report(async::EVENT_CODE_SEQ_ERROR_IN_BURST, d_tx_position);
        d_lost_tx_samples = met.samples;
        return static_cast<int>(std::min<std::int64_t>(count, met.samples));
    }
    if (met.kind == fault_kind::underflow)
        report(async::EVENT_CODE_UNDERFLOW, d_tx_position);
    switch_transmitter(false, d_tx_position);
    d_tx_position += met.samples;
    return count;
}

void radio::play(const sc16* samples, int count, std::optional<std::int64_t> due)
{
    if (due && *due < d_tx_position) {
        report(async::EVENT_CODE_TIME_ERROR, d_tx_position);
        switch_transmitter(false, d_tx_position);
        d_tx_position += d_options.model.rfnoc ? count : count / usb_discard_speed;
        d_tx_interrupted = true;
        return;
    }
    d_tx_position = due.value_or(d_tx_position);
    switch_transmitter(true, d_tx_position);
    const int lost = static_cast<int>(std::min<std::int64_t>(d_lost_tx_samples, count));
    d_lost_tx_samples -= lost;
    d_tx_interrupted |= lost > 0;
    if (lost < count) {
        if (std::exchange(d_tx_interrupted, false))
            note("resumed", d_tx_position + lost);
        d_air.transmit(d_tx_position + lost, samples + lost, count - lost);
    }
    d_tx_position += count;
}

void radio::switch_transmitter(bool sends, std::int64_t position)
{
    if (std::exchange(d_sends, sends) == sends)
        return;
    if (sends && d_knows_utc)
        d_log.write("burst", {{"utc_s", d_clock.pps_time_of(position).get_real_secs()}});
    drive_gpio(position);
}

void radio::report(event_code code, std::int64_t position)
{
    if (d_events.size() == longest_event_queue)
        d_events.pop_front();
    d_events.emplace_back(code, position);
    if (!paced() || event_due())
        d_event_wake.notify_all();
}

bool radio::next_event(uhd::async_metadata_t& event, double timeout_s)
{
    lock held(d_mutex);
    d_has_listener = true;
    if (std::exchange(d_listener_busy, false))
        d_rx_wake.notify_all();
    const auto deadline = device_clock::wall::now() + seconds(timeout_s);
    while (!event_due()) {
        const seconds left = deadline - device_clock::wall::now();
        if (left.count() <= 0)
            return false;
        d_event_wake.wait_for(held, paced() || d_events.empty() ? left : poll_interval);
    }
    event = {};
    event.event_code = d_events.front().first;
    event.has_time_spec = true;
    event.time_spec = d_clock.time_of(d_events.front().second);
    d_events.pop_front();
    d_listener_busy = event.event_code != async::EVENT_CODE_BURST_ACK;
    return true;
}

} // namespace gr::isac::virtual_usrp
