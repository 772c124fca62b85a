// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/array_channel.h"
#include "dsp/channel/separate_clock.h"
#include "virtual_radio/broadcast.h"
#include "virtual_radio/front_end.h"
#include "virtual_radio/options.h"

#include <deque>
#include <map>
#include <memory>
#include <utility>

namespace gr::isac::virtual_radio
{

//! All between the two converters: gains, oscillators, filters, the delay and the scene.
class air
{
public:
    //! \throws std::invalid_argument if the scenario cannot be read
    air(const options& options, const front_end& transmitter, const front_end& receiver);

    front_end tx;
    front_end rx;
    front_end& end_of(side which) { return which == side::rx ? rx : tx; }

    //! The radio's channels that are heard from now on, each on an antenna of its own.
    void listen_with(const std::vector<size_t>& channels);
    int antennas() const { return static_cast<int>(d_receivers.size()); }
    //! For each of the radio's channels: its oscillator's phase against rx.lo_turns.
    std::map<size_t, double> own_lo_turns;
    //! By which the channels' oscillators drift apart.
    double drift_turns_per_s = 0;

    //! \throws std::invalid_argument if the scene does not fit this sample rate
    void check(double rate_hz, double longest_delay_samples) const;
    //! Forgets what was sent. The scene's clock starts with the next transmit(), or broadcast.
    void restart(double delay_samples, std::uint32_t noise_seed);
    //! Samples are taken this much after the whole positions from now on.
    void shift_sampling(double fraction);

    bool has_broadcast() const { return d_broadcast.has_value(); }
    //! In order of position. With a broadcast, the radio's own transmitter is not heard.
    void transmit(std::int64_t position, const sc16* samples, int count);
    //! What was given for `position` or later is not sent after all.
    void cut_off(std::int64_t position);
    //! Frees what no echo can bring back to `position` or later.
    void forget_before(std::int64_t position);
    //! The most that the next receive() may take, and how far beyond it must have been sent.
    int block_at(std::int64_t position);
    int lookahead_samples() { return channel().lookahead_samples(); }
    //! `count` samples of each antenna, one after the other.
    void receive(std::int64_t position, sc16* samples, int count);

    std::optional<dsp::separate_clock> transmitters_clock() const;
    //! On the scene's clock.
    double time_s(std::int64_t position) const
    {
        return static_cast<double>(position - d_origin.value_or(position)) / rx.rate_hz;
    }
    std::int64_t frame_samples() const { return illumination(rx.rate_hz).frame_samples; }

private:
    struct packet {
        std::int64_t position;
        std::vector<sc16> samples;
    };

    dsp::illumination illumination(double rate_hz) const;
    double leakage_db(double rate_hz) const;
    isac::scene scene(double rate_hz) const;
    std::vector<double> antennas_m() const;
    double receiver_turns(size_t channel, std::int64_t position) const;
    dsp::array_channel& channel();
    void play_broadcast(std::int64_t position);
    void radiate(const packet& sent);
    double thermal_noise_dbm() const;
    double tx_level_db() const;

    options d_options;
    std::optional<isac::frame> d_scenario_frame;
    isac::scene d_scene;
    //! The receiver's own, which its gain does not change.
    dsp::cfloat d_dc_offset;

    double d_delay_samples = 0;
    double d_fraction = 0;
    std::uint32_t d_noise_seed = 0;
    std::optional<std::int64_t> d_origin;
    std::int64_t d_told_frame = -1;
    std::deque<packet> d_waiting;
    std::optional<broadcast> d_broadcast;
    std::int64_t d_broadcast_position = 0;
    std::vector<size_t> d_receivers{0};
    bool d_is_on_splitter = false;
    std::unique_ptr<dsp::array_channel> d_channel;
    std::pair<double, double> d_channel_rate_and_carrier_hz;
    volk::vector<dsp::cfloat> d_work;
};

} // namespace gr::isac::virtual_radio
