// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_soapy/streams.h"

#include <algorithm>
#include <cstdlib>

namespace gr::isac::virtual_soapy
{
namespace
{
using seconds = std::chrono::duration<double>;

// The air delays by one sample and a fraction. All else is the transmitter's late start.
constexpr double longest_air_delay_samples = 2;
// After this long a paced clock takes the transmitter to be idle, and runs on without it.
constexpr double patience_s = 5;
constexpr double longest_wait_s = 0.05;
constexpr seconds poll_interval{0.002};

//! The drivers cast to integers without clamping.
void wrap_at_full_scale(std::vector<dsp::cfloat>& samples)
{
    auto* const parts = reinterpret_cast<float*>(samples.data());
    for (size_t n = 0; n < 2 * samples.size(); ++n)
        if (std::abs(parts[n]) >= 1)
            parts[n] -= 2 * std::floor((parts[n] + 1) / 2);
}

} // namespace

streams::streams(const options& options, const front_end& transmitter, const front_end& receiver)
    : d_options(options), d_air(options, transmitter, receiver), d_clock(options.speed),
      d_random(options.seed), d_plan(options), d_log(options.log_path)
{
}

void streams::check(double rate_hz)
{
    const lock held(d_mutex);
    d_air.check(rate_hz, longest_air_delay_samples);
}

void streams::note(const std::string& event, std::int64_t position)
{
    d_log.write(event, {{"time_s", d_air.time_s(position)}});
}

double streams::time_s()
{
    const lock held(d_mutex);
    return static_cast<double>(now()) / d_clock.rate_hz();
}

void streams::take_settings(side which, const front_end& end)
{
    if (end.rate_hz != d_clock.rate_hz() && (which == side::rx || !d_rx_buffers))
        d_clock.set_rate(now(), end.rate_hz);
    d_air.end_of(which) = end;
    if (which == side::rx)
        d_air.rx.lo_turns += d_phase_jump_turns;
}

void streams::adjust(side which, const front_end& end)
{
    const lock held(d_mutex);
    take_settings(which, end);
}

bool streams::start(side which, const front_end& end, const buffering& buffers,
                    const std::vector<size_t>& channels)
{
    const lock held(d_mutex);
    if (which == side::rx ? d_rx_buffers : d_tx_buffers)
        return false;
    take_settings(which, end);
    if (which == side::rx) {
        d_air.listen_with(channels);
        start_receiving();
        d_rx_buffers = buffers;
    } else {
        d_tx_buffers = buffers;
        d_tx_clock = d_air.transmitters_clock();
        d_waited_s = 0;
    }
    return true;
}

void streams::start_receiving()
{
    d_rx_position = now();
    d_block_left = 0;
    d_rx_faults.clear();
    d_tx_position.reset();
    const double drawn_samples = 1 + draw() * (d_options.max_delay_samples - 1);
    const double delay_samples = d_options.delay_samples.value_or(drawn_samples);
    d_latency_samples = static_cast<std::int64_t>(delay_samples) - 1;
    d_air.restart(delay_samples - static_cast<double>(d_latency_samples), d_random());
    d_log.write("started", {{"delay_samples", delay_samples}});
}

void streams::stop(side which)
{
    const lock held(d_mutex);
    if (which == side::rx) {
        d_clock.move_to(now());
        d_rx_buffers.reset();
    } else {
        note("transmitter_stopped", now());
        d_air.cut_off(now());
        d_tx_buffers.reset();
        d_tx_position.reset();
        d_filling.clear();
    }
    d_wake.notify_all();
}

size_t streams::send(const dsp::cfloat* samples, size_t count, double timeout_s)
{
    lock held(d_mutex);
    const auto deadline = sample_clock::wall::now() + seconds(timeout_s);
    while (d_tx_position &&
           *d_tx_position > std::max(now() + d_tx_buffers->samples() - d_tx_buffers->samples_each,
                                     d_needed_position)) {
        if (sample_clock::wall::now() >= deadline)
            return 0;
        d_wake.wait_for(held, poll_interval);
    }
    const auto size = static_cast<size_t>(d_tx_buffers->samples_each);
    count = std::min(count, size - d_filling.size());
    d_filling.insert(d_filling.end(), samples, samples + count);
    d_waited_s = 0;
    if (d_filling.size() == size) {
        wrap_at_full_scale(d_filling);
        play_buffer();
        d_filling.clear();
        d_air.forget_before(now());
        d_wake.notify_all();
    }
    return count;
}

void streams::play_buffer()
{
    if (!d_tx_position) {
        d_tx_position = d_next_plan_position = now() + d_latency_samples;
        d_tx_faults.clear();
    } else if (*d_tx_position < now()) {
        // A paced clock that has no receiver runs on at any speed, which is no fault of the host.
        if (d_options.free_clock || d_rx_buffers)
            note("underflow", *d_tx_position);
        d_tx_position = now();
    }
    plan_faults();
    if (!d_tx_faults.empty() && d_tx_faults.front().position <= *d_tx_position) {
        const fault met = d_tx_faults.front();
        d_tx_faults.pop_front();
        note(name_of(met.kind), *d_tx_position);
        if (met.kind == fault_kind::packet)
            return;
        if (met.kind == fault_kind::underflow)
            *d_tx_position += met.samples;
        else
            transmit();
    }
    transmit();
}

//! A frame's worth of samples stands for a burst.
void streams::plan_faults()
{
    const std::int64_t frame = d_air.frame_samples();
    d_plan.burst_ended(frame);
    for (; d_next_plan_position <= *d_tx_position; d_next_plan_position += frame) {
        // A frame ahead, since the receiver may be right behind the transmitter.
        const auto drawn = d_plan.for_burst(d_next_plan_position + frame, frame);
        if (drawn && drawn->meets_receiver())
            d_rx_faults.push_back(*drawn);
        else if (drawn)
            d_tx_faults.push_back(*drawn);
    }
}

void streams::transmit()
{
    if (d_tx_clock) {
        d_retimed.clear();
        d_tx_clock->send(d_filling.data(), static_cast<int>(d_filling.size()), d_retimed);
    }
    const std::vector<dsp::cfloat>& sent = d_tx_clock ? d_retimed : d_filling;
    d_wire.resize(sent.size());
    to_wire(sent.data(), sent.size(), d_wire.data());
    // The air takes in a packet whole, and has room for short ones only.
    constexpr size_t packet_samples = 2048;
    for (size_t first = 0; first < d_wire.size(); first += packet_samples) {
        const auto count = static_cast<int>(std::min(packet_samples, d_wire.size() - first));
        d_air.transmit(*d_tx_position, &d_wire[first], count);
        *d_tx_position += count;
    }
}

bool streams::transmitter_is_behind() const
{
    return paced() && d_tx_buffers && d_waited_s < patience_s &&
           (!d_tx_position || *d_tx_position < d_needed_position);
}

void streams::overflow(std::int64_t lost_samples)
{
    note("overflow", d_rx_position);
    d_rx_position += lost_samples;
    note("resumed", d_rx_position);
    d_overflowed = true;
}

//! How many samples are there to be taken. Nothing if the time ran out.
std::optional<int> streams::wait_for_block(lock& held, double timeout_s)
{
    const auto deadline = sample_clock::wall::now() + seconds(timeout_s);
    for (;;) {
        if (const auto backlog = d_clock.position() - d_rx_position;
            backlog > d_rx_buffers->samples()) {
            if (paced())
                d_clock.move_to(d_rx_position + d_rx_buffers->samples() / 2);
            else
                overflow(backlog);
        }
        if (d_air.has_broadcast())
            d_plan.for_receiver(d_rx_position, d_air.frame_samples(), d_rx_faults);
        std::int64_t end = d_rx_position + std::min<std::int64_t>(d_air.block_at(d_rx_position),
                                                                  d_rx_buffers->samples_each);
        if (!d_rx_faults.empty())
            end = std::clamp(d_rx_faults.front().position, d_rx_position, end);
        d_needed_position = end + d_air.lookahead_samples();
        // The transmitter runs on through an overflow, so a paced clock waits for those samples
        // too.
        if (end == d_rx_position && !d_rx_faults.empty() &&
            d_rx_faults.front().kind == fault_kind::overflow)
            d_needed_position += d_rx_faults.front().samples;
        const bool waits_for_host = transmitter_is_behind();
        double wait_s =
            waits_for_host || d_options.deaf ? longest_wait_s : d_clock.wall_s_until(end);
        if (wait_s <= 0)
            return static_cast<int>(end - d_rx_position);
        wait_s = std::min(wait_s, seconds(deadline - sample_clock::wall::now()).count());
        if (wait_s <= 0)
            return std::nullopt;
        d_wake.notify_all();
        // Only waits that ran their course count, so a suspended process loses no patience.
        if (d_wake.wait_for(held, seconds(wait_s)) == std::cv_status::timeout && waits_for_host)
            d_waited_s += wait_s;
    }
}

//! Or meets the fault that is due.
void streams::take_block(int count)
{
    if (count > 0) {
        d_block.resize(long{count} * d_air.antennas());
        d_air.receive(d_rx_position, d_block.data(), count);
        d_block_left = count;
        d_rx_position += count;
        return;
    }
    const fault met = d_rx_faults.front();
    d_rx_faults.pop_front();
    if (met.kind == fault_kind::overflow) {
        overflow(met.samples);
    } else {
        const double turns = draw();
        d_phase_jump_turns += turns;
        d_air.rx.lo_turns += turns;
        note("retune", d_rx_position);
    }
}

streams::reading streams::receive(sc16* samples, size_t count, double timeout_s)
{
    lock held(d_mutex);
    while (d_block_left == 0) {
        const std::optional<int> ready = wait_for_block(held, timeout_s);
        if (!ready)
            return {};
        take_block(*ready);
    }
    if (std::exchange(d_overflowed, false))
        return {0, true};
    const size_t stride = count, antennas = d_air.antennas();
    count = std::min(count, d_block_left);
    const auto first = d_rx_position - static_cast<std::int64_t>(d_block_left);
    for (size_t antenna = 0; antenna < antennas; ++antenna)
        std::copy_n(&d_block[(antenna + 1) * d_block.size() / antennas - d_block_left], count,
                    samples + antenna * stride);
    d_block_left -= count;
    return {count, false, static_cast<double>(first) / d_clock.rate_hz()};
}

} // namespace gr::isac::virtual_soapy
