// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/radio.h"

#include <uhd/utils/log.hpp>

#include <thread>

namespace gr::isac::virtual_usrp
{

radio::radio(const options& options)
    : d_options(options), d_air(options, {options.model.levels, options.model.tx_gain.max_db},
                                {options.model.levels, options.model.rx_gain.max_db}),
      d_clock(options.speed), d_random(options.seed), d_lo_random(~options.seed), d_plan(options),
      d_log(options.log_path)
{
    // Assumed: a degree a minute.
    d_air.drift_turns_per_s = options.model.channels_per_lo == 1 ? 1.0 / 360 / 60 : 0;
}

void radio::set_rate(side which, double rate_hz)
{
    const lock held(d_mutex);
    if (which == side::rx) {
        d_air.check(rate_hz, d_options.delay_samples.value_or(d_options.max_delay_samples));
        d_clock.set_rate(now(), rate_hz);
    }
    d_air.end_of(which).rate_hz = rate_hz;
}

void radio::tune(side which, size_t channel, double frequency_hz)
{
    const lock held(d_mutex);
    d_air.end_of(which).frequency_hz = frequency_hz;
    d_air.end_of(which).lo_turns = draw();
    if (which == side::tx)
        return;
    const bool is_timed = d_options.model.tunes_timed && d_command_time != uhd::time_spec_t(0.0);
    d_tuned_at[channel] = is_timed ? std::optional(d_command_time) : std::nullopt;
    draw_lo_phase(channel);
    if (is_timed && d_tuned_at[0] == d_tuned_at[1])
        d_air.own_lo_turns.clear();
}

// Only the phases against the first oscillator show, and that one's own is in rx.lo_turns.
void radio::draw_lo_phase(size_t channel)
{
    const model& model = d_options.model;
    const size_t first = channel - channel % model.channels_per_lo;
    const double turns = std::ldexp(d_lo_random(), -32);
    for (int own = 0; first > 0 && own < model.channels_per_lo; ++own)
        d_air.own_lo_turns[first + own] = turns;
}

void radio::set_command_time(uhd::time_spec_t time)
{
    const lock held(d_mutex);
    d_command_time = time;
}

void radio::set_master_clock(double rate_hz)
{
    const lock held(d_mutex);
    d_master_clock_hz = rate_hz;
}

const char* radio::conflict() const
{
    if (d_options.model.rfnoc)
        return nullptr;
    if (d_rx_channels + d_tx_channels == 3)
        return "a B210 cannot use two channels one way and one the other";
    if (std::max(d_rx_channels, d_tx_channels) == 2 && d_master_clock_hz > 30.72e6)
        return "with two channels, a B210's master clock is at most 30.72 MHz";
    return nullptr;
}

// A real radio throws here, which leaves a flowgraph hanging in start().
void radio::use_channels(side which, const std::vector<size_t>& channels)
{
    const lock held(d_mutex);
    (which == side::rx ? d_rx_channels : d_tx_channels) = channels.size();
    if (which == side::rx && !channels.empty()) {
        d_air.listen_with(channels);
        d_block_left = 0;
    }
    if (!std::exchange(d_is_in_conflict, conflict()) && conflict()) {
        UHD_LOG_ERROR("VIRTUAL", conflict() << "; it gives no samples");
    }
}

void radio::set_gain(side which, double gain_db)
{
    const lock held(d_mutex);
    d_air.end_of(which).gain_db = gain_db;
}

uhd::time_spec_t radio::time_now()
{
    const lock held(d_mutex);
    pass_pps();
    d_told_position = now();
    return d_clock.time_of(*d_told_position);
}

uhd::time_spec_t radio::time_of_last_pps()
{
    const lock held(d_mutex);
    pass_pps();
    return d_clock.time_of_last_pps();
}

void radio::set_time_now(uhd::time_spec_t time)
{
    const lock held(d_mutex);
    pass_pps();
    d_clock.set_time(now(), time);
}

void radio::set_time_at_next_pps(uhd::time_spec_t time)
{
    const lock held(d_mutex);
    pass_pps();
    d_clock.set_time_at_next_pps(time);
}

void radio::set_time_source(const std::string& source)
{
    const lock held(d_mutex);
    pass_pps();
    d_knows_utc = source == "external" || source == "gpsdo";
    // The host's clock is all that there is to stand for UTC, so keep its pace until streaming.
    d_clock.set_speed(d_knows_utc && !d_streaming ? 1 : d_options.speed);
    const std::chrono::duration<double> host = std::chrono::system_clock::now().time_since_epoch();
    d_clock.follow_pps(now(), d_knows_utc ? host.count() - d_options.host_error_s : 0.0,
                       source == "external" ? d_options.has_external_pps : source != "none");
}

std::int64_t radio::next_gps_second()
{
    // Assumed. It is a serial line's worth of text after the edge.
    constexpr double sentence_delay_s = 0.2;
    lock held(d_mutex);
    const uhd::time_spec_t next = d_clock.pps_time_of(now()) + (1 - sentence_delay_s);
    held.unlock();
    std::this_thread::sleep_for(std::chrono::duration<double>(1 - next.get_frac_secs()));
    return next.get_full_secs();
}

void radio::set_gpio(std::uint32_t gpio_bank::*attribute, std::uint32_t bits)
{
    const lock held(d_mutex);
    d_gpio.*attribute = bits & ((1U << d_options.model.gpio_lines) - 1);
    drive_gpio(now());
}

void radio::drive_gpio(std::int64_t position)
{
    const std::uint32_t levels = d_options.gpio_is_routed ? d_gpio.levels(d_sends, d_streaming) : 0;
    if (std::exchange(d_gpio_levels, levels) != levels)
        d_log.write("gpio", {{"time_s", d_air.time_s(position)}, {"levels", levels}});
}

void radio::note(const std::string& event, std::int64_t position)
{
    d_log.write(event, {{"time_s", d_air.time_s(position)}});
}

} // namespace gr::isac::virtual_usrp
