// SPDX-License-Identifier: GPL-3.0-or-later
// The receiving half of the radio.
#include "virtual_usrp/radio.h"

#include <algorithm>
#include <limits>

namespace gr::isac::virtual_usrp
{
namespace
{
using rx = uhd::rx_metadata_t;
using seconds = std::chrono::duration<double>;

// How much unread signal a network's socket lets pile up, and a paced clock catches up on.
constexpr double buffer_s = 0.1;
constexpr double rfnoc_restart_s = 0.05;
// A B210 calibrates its transmitter when a sink starts, and meanwhile nobody reads the source.
constexpr double start_overflow_s = 0.02;
// After this long a paced clock takes the transmitter to be idle, and runs on without it.
constexpr double patience_s = 5;
constexpr double longest_wait_s = 0.05;
// What USB carries of each of two channels, and 10 Gigabit Ethernet of all at 32 bits a sample.
constexpr double two_channel_usb_hz = 15.36e6, ethernet_hz = 10e9 / 32;
// How long the buffers make up for more.
constexpr double link_overrun_s = 0.01;

} // namespace

void radio::command(const uhd::stream_cmd_t& command)
{
    const lock held(d_mutex);
    pass_pps();
    stop_streaming();
    d_block_left = 0;
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS)
        return;
    d_clock.set_speed(d_options.speed);
    const std::int64_t position = now();
    const std::int64_t due = command.stream_now ? position : d_clock.position_of(command.time_spec);
    // The host's own delay since it read the time makes no fault on a paced clock.
    const auto told = std::exchange(d_told_position, std::nullopt);
    if (due < (d_options.free_clock ? position : told.value_or(position))) {
        d_rx_error = rx::ERROR_CODE_LATE_COMMAND;
        return;
    }
    d_rx_position = std::max(due, position);
    d_rx_end.reset();
    if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS)
        d_rx_end = d_rx_position + command.num_samps;
    d_streaming = true;
    d_waits = paced();
    if (paced())
        d_clock.move_to(d_rx_position);
    d_rx_start = d_rx_resumed = d_rx_position;
    d_start_overflow_is_due = command.stream_now && !d_rx_end && !d_options.model.rfnoc;
    d_heard_until = position;
    d_rx_fraction = 0;
    d_rx_faults.clear();

    const double drawn_samples = 1 + draw() * (d_options.max_delay_samples - 1);
    const double delay_samples = d_options.delay_samples.value_or(drawn_samples);
    d_air.rx.lo_turns = draw();
    for (int channel = 0; channel < d_options.model.channels && !d_options.model.tunes_timed;
         ++channel)
        draw_lo_phase(channel);
    d_air.restart(delay_samples, d_random());
    d_log.write("started", {{"delay_samples", delay_samples}});
    drive_gpio(d_rx_position);
    d_rx_wake.notify_all();
}

void radio::stop_streaming()
{
    d_clock.move_to(now());
    d_streaming = false;
    drive_gpio(now());
    d_event_wake.notify_all();
}

// A sink reports errors from a thread of its own. Waiting until that thread has come back for more
// keeps the number of frames that a fault costs from depending on how the host schedules threads.
bool radio::host_is_behind(std::int64_t needed) const
{
    if (!paced() || !d_bursts_expected)
        return false;
    const auto is_error_due = [this](const auto& event) {
        return event.first != uhd::async_metadata_t::EVENT_CODE_BURST_ACK && event.second <= now();
    };
    // The first block is free, so that the host can learn the time from it.
    return (needed > d_tx_position && d_rx_position > d_rx_start) ||
           ((d_has_listener || device_clock::wall::now() < d_listener_due) &&
            (d_listener_busy || std::any_of(d_events.begin(), d_events.end(), is_error_due)));
}

std::int64_t radio::rx_buffer_samples() const
{
    return d_options.free_clock && !d_options.model.rfnoc ? d_options.usb_rx_samples
                                                          : d_clock.samples_in(buffer_s);
}

double radio::link_rate_hz() const
{
    if (!d_options.model.rfnoc && d_air.antennas() > 1)
        return two_channel_usb_hz;
    // A paced clock waits for the network as it does for the host.
    if (d_options.model.rfnoc && d_options.free_clock)
        return d_options.links * ethernet_hz / d_air.antennas();
    return std::numeric_limits<double>::infinity();
}

bool radio::link_is_overrun() const
{
    return d_air.rx.rate_hz > link_rate_hz() &&
           d_rx_position - d_rx_resumed > d_clock.samples_in(link_overrun_s);
}

void radio::overflow(std::int64_t lost_samples)
{
    note("overflow", d_rx_position);
    d_rx_error = rx::ERROR_CODE_OVERFLOW;
    d_rx_position += lost_samples;
    if (d_options.model.rfnoc) {
        d_rx_position += d_clock.samples_in(rfnoc_restart_s);
        d_rx_fraction = draw();
        d_air.shift_sampling(d_rx_fraction);
    }
    d_rx_resumed = d_rx_position;
    note("resumed", d_rx_position);
    d_tx_wake.notify_all();
    d_event_wake.notify_all();
}

//! Moves the clock on by one block of samples, or by an overflow. False if the time ran out.
bool radio::take_block(lock& held, double timeout_s)
{
    if (d_streaming && d_rx_position > d_rx_start &&
        std::exchange(d_start_overflow_is_due, false) && d_bursts_expected) {
        d_rx_error = rx::ERROR_CODE_OVERFLOW;
        d_rx_start = d_rx_position += d_clock.samples_in(start_overflow_s);
        return true;
    }
    if (d_streaming && d_air.has_broadcast())
        d_plan.for_receiver(d_rx_position, d_air.frame_samples(), d_rx_faults);
    if (d_streaming && link_is_overrun()) {
        overflow(d_clock.samples_in(link_overrun_s * (d_air.rx.rate_hz / link_rate_hz() - 1)) + 1);
        return true;
    }
    const auto deadline = device_clock::wall::now() + seconds(timeout_s);
    int count = 0;
    for (;;) {
        double wait_s = longest_wait_s;
        bool waits_for_host = false;
        if (d_streaming && !d_options.deaf && !d_is_in_conflict) {
            if (const auto backlog = d_clock.position() - d_rx_position;
                backlog > rx_buffer_samples()) {
                if (!paced()) {
                    overflow(backlog);
                    return true;
                }
                d_clock.move_to(d_rx_position + d_clock.samples_in(buffer_s / 2));
            }
            std::int64_t end = d_rx_position + d_air.block_at(d_rx_position);
            end = std::min({end, d_rx_end.value_or(end),
                            d_rx_position + std::max<std::int64_t>(rx_buffer_samples() / 2, 1)});
            if (fault_is_ahead())
                end = std::clamp(d_rx_faults.front().position, d_rx_position, end);
            count = static_cast<int>(end - d_rx_position);
            waits_for_host = host_is_behind(end + d_air.lookahead_samples());
            if (!waits_for_host && (wait_s = d_clock.wall_s_until(end)) <= 0)
                break;
        }
        const auto before = device_clock::wall::now();
        wait_s = std::min(wait_s, seconds(deadline - before).count());
        if (wait_s <= 0)
            return false;
        // Only waits that ran their course count, so a suspended process loses no patience.
        if (d_rx_wake.wait_for(held, seconds(wait_s)) == std::cv_status::timeout &&
            waits_for_host && (d_waited_s += wait_s) > patience_s)
            d_bursts_expected = d_has_listener = false;
    }

    if (fault_is_ahead() && d_rx_faults.front().position <= d_rx_position) {
        const fault met = d_rx_faults.front();
        d_rx_faults.pop_front();
        if (met.kind == fault_kind::overflow) {
            overflow(met.samples);
        } else {
            d_air.rx.lo_turns = draw();
            for (int channel = 0; channel < d_options.model.channels; ++channel)
                draw_lo_phase(channel);
            note("retune", d_rx_position);
            note("resumed", d_rx_position);
        }
        return true;
    }
    d_block.resize(long{count} * d_air.antennas());
    d_air.receive(d_rx_position, d_block.data(), count);
    d_block_left = count;
    d_heard_until = d_rx_position += count;
    if (d_rx_position == d_rx_end)
        stop_streaming();
    if (event_due())
        d_event_wake.notify_all();
    return true;
}

size_t radio::receive(sc16* samples, size_t count, uhd::rx_metadata_t& metadata, double timeout_s,
                      bool one_packet)
{
    lock held(d_mutex);
    pass_pps();
    metadata.reset();
    const size_t stride = count, antennas = d_air.antennas();
    if (one_packet)
        count = std::min<size_t>(count, packet_samples);
    size_t received = 0;
    while (received < count && d_rx_error == rx::ERROR_CODE_NONE) {
        if (d_block_left == 0) {
            // A paced clock may be waiting for a burst that only these samples will bring about.
            if (!take_block(held, received > 0 && paced() && d_bursts_expected ? 0 : timeout_s))
                break;
            continue;
        }
        if (received == 0) {
            metadata.has_time_spec = true;
            metadata.time_spec = d_clock.time_of(d_rx_position - d_block_left, d_rx_fraction);
        }
        const size_t length = std::min(count - received, d_block_left);
        for (size_t antenna = 0; antenna < antennas; ++antenna)
            std::copy_n(&d_block[(antenna + 1) * d_block.size() / antennas - d_block_left], length,
                        samples + antenna * stride + received);
        d_block_left -= length;
        received += length;
    }
    metadata.end_of_burst = received > 0 && d_block_left == 0 && d_rx_position == d_rx_end;
    if (received == 0 && count > 0) {
        metadata.error_code = std::exchange(d_rx_error, rx::ERROR_CODE_NONE);
        if (metadata.error_code == rx::ERROR_CODE_NONE)
            metadata.error_code = rx::ERROR_CODE_TIMEOUT;
    }
    if (d_tx_position - now() < tx_buffer_samples() / 2)
        d_tx_wake.notify_all();
    return received;
}

} // namespace gr::isac::virtual_usrp
