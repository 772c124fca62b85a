// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/front_end.h"
#include "dsp/channel/nearby_echoes.h"
#include "dsp/channel/propagation.h"
#include "dsp/channel/sample_history.h"
#include "dsp/channel/static_echoes.h"
#include "dsp/math/fractional_delay.h"
#include <gnuradio/isac/scene.h>

namespace gr::isac::dsp
{

/*!
 * \brief The samples that the rays of a scene bring to one antenna, with the flaws of the radio.
 *
 * An echo is the sent signal x, delayed and turned by the carrier's phase over that delay:
 *
 *     y(t) = sum_i a_i x(t - tau_i(t)) exp(-j 2 pi f_carrier tau_i(t)) + noise,   tau = 2 r(t) / c
 *
 * Doppler, range walk and leakage between symbols all follow from that; nothing here knows of OFDM.
 * Positions count samples from the scene's start. Noise depends on seed and position alone.
 */
class channel
{
public:
    static constexpr int max_delay_samples = propagation::max_delay_samples;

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

    // These are the propagation's.
    std::vector<target_state> truth(std::int64_t frame) const { return d_air.truth(frame); }
    void set_targets(const std::vector<scene_target>& targets, std::int64_t frame)
    {
        d_air.set_targets(targets, frame);
    }
    void set_noise_rise_db(double rise_db) { d_air.set_noise_rise_db(rise_db); }
    static void check(const illumination& signal, const scene& scene)
    {
        propagation::check(signal, scene);
    }

private:
    double range_here_m(const target_state& ray) const;
    std::vector<static_echoes::path> static_paths() const;

    void echo(std::int64_t position, cfloat* samples, int count);
    double longest_delay_samples(size_t index, double time_s);
    int held_samples(size_t index, double time_s) const;
    void add_target(size_t index, double time_s, int longest_delay, const cfloat* sent,
                    cfloat* samples, int count);
    void add_ray(size_t index, const target_state& middle, double time_s, int longest_delay,
                 const cfloat* sent, cfloat* samples, int count);
    void delay_parts(const body& body, double time_s, const target_state& centre, int longest_delay,
                     const cfloat* sent, int count);
    void run_oscillator(std::int64_t position, int count);
    void add_noise(std::int64_t position, cfloat* samples, int count) const;
    void add_neighbours(std::int64_t position, cfloat* samples, int count);

    illumination d_signal;
    propagation d_air;
    fractional_delay d_interpolator;
    transmitter_flaws d_flaws;
    static_echoes d_static;
    sample_history d_sent;

    std::vector<interfering_ray> d_interference;

    std::vector<target_state> d_rays;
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
