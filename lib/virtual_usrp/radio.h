// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/air.h"
#include "virtual_radio/faults.h"
#include "virtual_usrp/device_clock.h"
#include "virtual_usrp/gpio.h"
#include "virtual_usrp/options.h"

#include <uhd/types/metadata.hpp>
#include <uhd/types/stream_cmd.hpp>

#include <condition_variable>
#include <mutex>

namespace gr::isac::virtual_usrp
{

/*!
 * \brief When samples are sent, heard, late or lost. Safe to call from any thread.
 *
 * A paced clock moves only as the host reads samples, and never past what the host has given it to
 * send, so a slow host makes a slow radio and no faults. A free clock follows the wall clock.
 */
class radio
{
public:
    static constexpr int packet_samples = 2000;

    explicit radio(const options& options);

    void set_rate(side which, double rate_hz);
    void tune(side which, size_t channel, double frequency_hz);
    //! Of the commands that follow. Zero is none.
    void set_command_time(uhd::time_spec_t time);
    void set_master_clock(double rate_hz);
    //! The channels of a streamer, and none once it is gone.
    void use_channels(side which, const std::vector<size_t>& channels);
    void set_gain(side which, double gain_db);

    uhd::time_spec_t time_now();
    uhd::time_spec_t time_of_last_pps();
    void set_time_now(uhd::time_spec_t time);
    void set_time_at_next_pps(uhd::time_spec_t time);
    void set_time_source(const std::string& source);
    //! Waits for the GPSDO's next sentence, which names the UTC second that has just begun.
    std::int64_t next_gps_second();

    void set_gpio(std::uint32_t gpio_bank::*attribute, std::uint32_t bits);

    //! Nothing if the scene gives both halves one clock.
    std::optional<dsp::separate_clock> transmitters_clock();
    //! A paced clock waits for the transmitter from now on.
    void expect_bursts();
    size_t send(const sc16* samples, size_t count, const uhd::tx_metadata_t& metadata,
                double timeout_s);
    bool next_event(uhd::async_metadata_t& event, double timeout_s);

    void command(const uhd::stream_cmd_t& command);
    //! Gives what one packet holds at most if `one_packet`. Each channel's start `count` apart.
    size_t receive(sc16* samples, size_t count, uhd::rx_metadata_t& metadata, double timeout_s,
                   bool one_packet);

private:
    using lock = std::unique_lock<std::mutex>;
    using event_code = uhd::async_metadata_t::event_code_t;

    bool paced() const { return d_streaming && !d_options.free_clock; }
    std::int64_t now() const { return paced() ? d_rx_position : d_clock.position(); }
    double draw() { return std::ldexp(d_random(), -32); }
    void note(const std::string& event, std::int64_t position);
    void pass_pps() { d_clock.pass_pps(now()); }
    void switch_transmitter(bool sends, std::int64_t position);
    void drive_gpio(std::int64_t position);
    void draw_lo_phase(size_t channel);
    //! Why the channels in use cannot work together, or null.
    const char* conflict() const;

    std::int64_t tx_buffer_samples() const;
    void play(const sc16* samples, int count, std::optional<std::int64_t> due);
    void begin_burst(std::int64_t position);
    void end_burst();
    int meet_tx_fault(std::int64_t position, int count);
    void report(event_code code, std::int64_t position);
    bool event_due() const { return !d_events.empty() && d_events.front().second <= now(); }

    bool host_is_behind(std::int64_t needed) const;
    //! Samples come between two overflows, or the host would not learn the time.
    bool fault_is_ahead() const { return !d_rx_faults.empty() && d_heard_until == d_rx_position; }
    bool take_block(lock& held, double timeout_s);
    std::int64_t rx_buffer_samples() const;
    //! What the link to the host carries of each receive channel.
    double link_rate_hz() const;
    bool link_is_overrun() const;
    void overflow(std::int64_t lost_samples);
    void stop_streaming();

    const options d_options;
    std::mutex d_mutex;
    std::condition_variable d_tx_wake, d_rx_wake, d_event_wake;
    air d_air;
    device_clock d_clock;
    std::mt19937 d_random, d_lo_random;
    fault_plan d_plan;
    event_log d_log;
    bool d_knows_utc = false;
    //! When the host last read the time, if it has since the receiver's last start.
    std::optional<std::int64_t> d_told_position;
    uhd::time_spec_t d_command_time{0.0};
    //! When each receive channel was last tuned, if that was timed.
    std::map<size_t, std::optional<uhd::time_spec_t>> d_tuned_at;
    double d_master_clock_hz = 0;
    size_t d_rx_channels = 0, d_tx_channels = 0;
    bool d_is_in_conflict = false;

    gpio_bank d_gpio;
    std::uint32_t d_gpio_levels = 0;
    bool d_sends = false;

    bool d_bursts_expected = false;
    double d_waited_s = 0;
    //! When the transmitter is through with all that it has been given.
    std::int64_t d_tx_position = 0;
    bool d_in_burst = false;
    bool d_tx_interrupted = false;
    std::int64_t d_burst_samples = 0;
    std::optional<fault> d_tx_fault;
    std::int64_t d_lost_tx_samples = 0;
    std::deque<std::pair<event_code, std::int64_t>> d_events;
    bool d_has_listener = false;
    //! Until then a listener is waited for that has not asked yet.
    device_clock::wall::time_point d_listener_due;
    bool d_listener_busy = false;

    bool d_streaming = false;
    //! Stays set when the receiver stops, so that stopping a flowgraph makes no burst late.
    bool d_waits = false;
    std::int64_t d_rx_start = 0, d_rx_resumed = 0;
    bool d_start_overflow_is_due = false;
    std::optional<std::int64_t> d_rx_end;
    std::int64_t d_rx_position = 0;
    //! The air is settled up to here; a packet for an earlier time is late.
    std::int64_t d_heard_until = 0;
    double d_rx_fraction = 0;
    std::deque<fault> d_rx_faults;
    uhd::rx_metadata_t::error_code_t d_rx_error = uhd::rx_metadata_t::ERROR_CODE_NONE;
    //! Each channel's samples just before d_rx_position. The last d_block_left are still unread.
    std::vector<sc16> d_block;
    size_t d_block_left = 0;
};

} // namespace gr::isac::virtual_usrp
