// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel.h"
#include "virtual_usrp/options.h"

#include <deque>
#include <memory>
#include <utility>

namespace gr::isac::virtual_usrp
{

//! A sample as it crosses the wire.
using sc16 = std::complex<std::int16_t>;
inline constexpr float full_scale = 32767;

struct front_end {
    double rate_hz;
    double frequency_hz;
    double gain_db;
    double lo_turns;
};

//! All between the two converters: gains, oscillators, filters, the delay and the scene.
class air
{
public:
    //! \throws std::invalid_argument if the scenario cannot be read
    explicit air(const options& options);

    front_end tx{};
    front_end rx{};

    //! \throws std::invalid_argument if the scene does not fit this sample rate
    void check(double rate_hz) const;
    //! Forgets what was sent. The scene's clock starts with the next transmit().
    void restart(double delay_samples, std::uint32_t noise_seed);
    //! Samples are taken this much after the whole positions from now on.
    void shift_sampling(double fraction);

    //! In order of position.
    void transmit(std::int64_t position, const sc16* samples, int count);
    //! Frees what no echo can bring back to `position` or later.
    void forget_before(std::int64_t position);
    //! The most that the next receive() may take, and how far beyond it must have been sent.
    int block_at(std::int64_t position);
    int lookahead_samples() { return channel().lookahead_samples(); }
    void receive(std::int64_t position, sc16* samples, int count);

    //! The position at which the scene's clock started.
    std::optional<std::int64_t> origin() const { return d_origin; }
    std::int64_t frame_samples() const { return illumination(rx.rate_hz).frame_samples; }

private:
    struct packet {
        std::int64_t position;
        std::vector<sc16> samples;
    };

    dsp::illumination illumination(double rate_hz) const;
    isac::scene scene(double rate_hz) const;
    dsp::channel& channel();
    void radiate(const packet& sent);
    void colour(int count);

    options d_options;
    std::optional<isac::frame> d_scenario_frame;
    isac::scene d_scene;

    double d_delay_samples = 0;
    double d_fraction = 0;
    std::uint32_t d_noise_seed = 0;
    std::optional<std::int64_t> d_origin;
    std::deque<packet> d_waiting;
    std::unique_ptr<dsp::channel> d_channel;
    std::pair<double, double> d_channel_rate_and_carrier_hz;
    volk::vector<dsp::cfloat> d_work;
    std::vector<dsp::cfloat> d_filter_memory;
};

} // namespace gr::isac::virtual_usrp
