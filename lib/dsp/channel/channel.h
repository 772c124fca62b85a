// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/body.h"
#include "dsp/channel/flight.h"
#include "dsp/channel/front_end.h"
#include "dsp/channel/nearby_echoes.h"
#include "dsp/channel/random_field.h"
#include "dsp/channel/sample_history.h"
#include "dsp/channel/static_echoes.h"
#include "dsp/math/fractional_delay.h"
#include <gnuradio/isac/frame.h>
#include <gnuradio/isac/scene.h>

#include <utility>

namespace gr::isac::dsp
{

//! What the channel must know of the signal that it carries, whatever its samples are.
struct illumination {
    double sample_rate_hz;
    double carrier_hz;
    //! Bandwidth over sample rate.
    double occupancy;
    //! Targets come, go and start afresh only at multiples of this.
    long frame_samples;
    //! The time that a receiver integrates, which SNRs are stated for.
    double integration_s;
    //! Within a frame, in samples, from and up to.
    std::vector<std::pair<long, long>> uplink = {};
    //! The receive antenna: its number, which gives it noise of its own, and its place.
    int antenna = 0;
    double antenna_m = 0;
    double antenna_height_m = 0;

    static illumination of(const frame& frame);
};

/*!
 * \brief The air between two antennas side by side, and the flaws of the radio behind them.
 *
 * An echo is the sent signal x, delayed and turned by the carrier's phase over that delay:
 *
 *     y(t) = sum_i a_i x(t - tau_i(t)) exp(-j 2 pi f_carrier tau_i(t)) + noise,   tau = 2 r(t) / c
 *
 * An antenna at (x, z) is nearer by x cos(el) sin(az) + z sin(el), since waves are taken as plane.
 * Doppler, range walk and leakage between symbols all follow from that; nothing here knows of OFDM.
 * Positions count samples from the scene's start. Noise depends on seed and position alone.
 */
class channel
{
public:
    //! Targets vanish beyond this delay, the hardware's included, as they do under zero range.
    static constexpr int max_delay_samples = 32768;

    //! \throws std::invalid_argument naming the setting and its value
    channel(const illumination& signal, const scene& scene);

    /*!
     * Puts samples on the air, in order. Gaps are silence. After a gap longer than any echo the
     * earlier samples are forgotten, so receive them first. `gain` is the amplifier's.
     */
    void send(std::int64_t position, const cfloat* samples, int count, float gain = 1);
    //! How far past the end of a receive() the samples must have been sent.
    int lookahead_samples() const { return d_interpolator.reach() + d_flaws.lookahead_samples(); }
    //! May skip ahead, and is fastest in the lengths that block_at() gives.
    void receive(std::int64_t position, cfloat* samples, int count);
    int block_at(std::int64_t position) const;

    //! The targets present in a frame, as they are at its middle.
    std::vector<target_state> truth(std::int64_t frame) const;
    //! Their clocks start with `frame`. Changes nothing if it throws.
    void set_targets(const std::vector<scene_target>& targets, std::int64_t frame);
    void set_noise_rise_db(double rise_db);
    //! Throws what the constructor would.
    static void check(const illumination& signal, const scene& scene);

private:
    //! Half the way over the target to this antenna.
    double range_here_m(const target_state& state) const;
    double delay_samples(double range_m) const;
    double carrier_turns(const scene_target& target, double range_m) const;
    double amplitude(const scene_target& target, double range_m) const;
    std::vector<static_echoes::path> static_paths() const;
    double clock_s(std::int64_t position) const;
    double middle_s(std::int64_t frame) const;
    bool present(size_t index, std::int64_t frame) const;

    void echo(std::int64_t position, cfloat* samples, int count);
    void make_bodies();
    int held_samples(size_t index, double time_s) const;
    void add_target(size_t index, double time_s, int longest_delay, const cfloat* sent,
                    cfloat* samples, int count);
    void delay_parts(const body& body, double time_s, const target_state& centre, int longest_delay,
                     const cfloat* sent, int count);
    void run_oscillator(std::int64_t position, int count);
    void add_noise(std::int64_t position, cfloat* samples, int count) const;

    illumination d_signal;
    scene d_scene;
    std::int64_t d_targets_since_frame = 0;
    fractional_delay d_interpolator;
    transmitter_flaws d_flaws;
    static_echoes d_static;
    sample_history d_sent;

    //! One for each target, and null for a point.
    std::vector<std::shared_ptr<const body>> d_bodies;

    std::vector<size_t> d_present;
    std::vector<body_part> d_parts;
    std::vector<static_echoes::path> d_paths;
    nearby_echoes d_nearby;
    std::vector<float> d_phase_turns;
    std::vector<cfloat> d_phase_steps;
    volk::vector<cfloat> d_oscillator;
    volk::vector<cfloat> d_radiated;
    volk::vector<cfloat> d_delayed;
    volk::vector<cfloat> d_rotation;
};

} // namespace gr::isac::dsp
