// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/air.h"

#include "dsp/phasors.h"
#include "dsp/products.h"
#include "dsp/scenario_loader.h"

#include <volk/volk.h>

namespace gr::isac::virtual_usrp
{
namespace
{
using dsp::cfloat;

constexpr int longest_block = 8192;
// The digital filters of a USRP pass about this share of the sample rate.
constexpr double passband = 0.8;
constexpr double leakage_over_noise_db = 30;
constexpr cfloat dc_offset{0.002F, -0.001F};
// The ripple is that of a mismatched cable, whose echo comes this late.
constexpr int ripple_echo_samples = 5;
// Those of the presets.
constexpr double default_frame_s = 0.05;
constexpr double default_integration_s = 0.03467;

scene_target scatterer(double range_m, double velocity_mps, double snr_db)
{
    scene_target target;
    target.range_m = range_m;
    target.velocity_mps = velocity_mps;
    target.snr_db = snr_db;
    return target;
}

//! A walker, a cyclist and a car between two walls.
scene street()
{
    scene result;
    result.targets = {scatterer(25, 1.4, 35), scatterer(45, -3.3, 32), scatterer(110, 7, 30)};
    result.clutter = {scatterer(35, 0, 55), scatterer(70, 0, 48)};
    result.repeat_s = 12;
    return result;
}

float amplitude_of(double level_db)
{
    return static_cast<float>(std::pow(10, level_db / 20));
}

} // namespace

air::air(const options& options) : d_options(options), d_filter_memory(ripple_echo_samples)
{
    if (options.scenario == "default") {
        d_scene = street();
    } else if (options.scenario != "cable" && options.scenario != "empty") {
        dsp::scenario loaded = dsp::load_scenario(options.scenario);
        d_scenario_frame = loaded.frame;
        d_scene = loaded.scene;
    }
}

dsp::illumination air::illumination(double rate_hz) const
{
    dsp::illumination signal{rate_hz, d_options.carrier_hz.value_or(rx.frequency_hz), passband, 0,
                             default_integration_s};
    double frame_s = default_frame_s;
    if (d_scenario_frame) {
        frame_s = d_scenario_frame->duration_s();
        signal.integration_s = dsp::illumination::of(*d_scenario_frame).integration_s;
    }
    signal.frame_samples = std::max(std::lround(d_options.frame_s.value_or(frame_s) * rate_hz), 1L);
    signal.integration_s = d_options.integration_s.value_or(signal.integration_s);
    if (d_scenario_frame && d_scenario_frame->samples() == signal.frame_samples)
        signal.uplink = dsp::illumination::of(*d_scenario_frame).uplink;
    return signal;
}

scene air::scene(double rate_hz) const
{
    isac::scene result = d_scene;
    if (!result.leakage_db && d_options.scenario != "empty")
        result.leakage_db =
            leakage_over_noise_db + 10 * std::log10(illumination(rate_hz).integration_s * rate_hz);
    result.delay_samples += std::max(d_delay_samples - d_fraction, 0.0);
    result.seed += d_noise_seed;
    return result;
}

void air::check(double rate_hz) const
{
    isac::scene latest = scene(rate_hz);
    latest.delay_samples =
        d_scene.delay_samples + d_options.delay_samples.value_or(d_options.max_delay_samples);
    dsp::channel::check(illumination(rate_hz), latest);
}

dsp::channel& air::channel()
{
    const std::pair wanted{rx.rate_hz, d_options.carrier_hz.value_or(rx.frequency_hz)};
    if (!d_channel || wanted != d_channel_rate_and_carrier_hz) {
        d_channel = std::make_unique<dsp::channel>(illumination(rx.rate_hz), scene(rx.rate_hz));
        d_channel_rate_and_carrier_hz = wanted;
    }
    return *d_channel;
}

void air::restart(double delay_samples, std::uint32_t noise_seed)
{
    d_delay_samples = delay_samples;
    d_noise_seed = noise_seed;
    d_origin.reset();
    d_waiting.clear();
    shift_sampling(0);
}

void air::shift_sampling(double fraction)
{
    d_fraction = fraction;
    d_channel.reset();
}

void air::transmit(std::int64_t position, const sc16* samples, int count)
{
    d_origin = d_origin.value_or(position);
    d_waiting.push_back({position, {samples, samples + count}});
}

void air::forget_before(std::int64_t position)
{
    while (!d_waiting.empty() &&
           d_waiting.front().position + dsp::channel::max_delay_samples + longest_block < position)
        d_waiting.pop_front();
}

int air::block_at(std::int64_t position)
{
    if (!d_origin)
        return longest_block;
    if (position < *d_origin)
        return static_cast<int>(std::min<std::int64_t>(longest_block, *d_origin - position));
    return std::min(longest_block, channel().block_at(position - *d_origin));
}

void air::radiate(const packet& sent)
{
    const double offset_hz = tx.frequency_hz - rx.frequency_hz;
    if (tx.rate_hz != rx.rate_hz || std::abs(offset_hz) > rx.rate_hz / 2)
        return;
    const int count = static_cast<int>(sent.samples.size());
    const std::int64_t position = sent.position - *d_origin;
    d_work.assign(2 * count, 0);
    cfloat* const samples = d_work.data();
    cfloat* const oscillator = samples + count;
    volk_16i_s32f_convert_32f(reinterpret_cast<float*>(samples),
                              reinterpret_cast<const std::int16_t*>(sent.samples.data()),
                              full_scale, 2 * count);
    const double step = offset_hz / rx.rate_hz;
    dsp::add_tone(amplitude_of(tx.gain_db - d_options.model.tx_gain.nominal_db),
                  tx.lo_turns + step * static_cast<double>(position), step, oscillator, count);
    dsp::multiply(samples, oscillator, samples, count);
    channel().send(position, samples, count);
}

void air::colour(int count)
{
    const float ratio = amplitude_of(d_options.ripple_db);
    const float echo = (ratio - 1) / (ratio + 1);
    for (int n = 0; n < count; ++n)
        d_work[n] += echo * std::exchange(d_filter_memory[n % ripple_echo_samples], d_work[n]);
    std::rotate(d_filter_memory.begin(), d_filter_memory.begin() + count % ripple_echo_samples,
                d_filter_memory.end());
}

void air::receive(std::int64_t position, sc16* samples, int count)
{
    forget_before(position);
    // Until the scene starts there is only noise, for which any position will do.
    const bool started = d_origin && position >= *d_origin;
    while (started && !d_waiting.empty() &&
           d_waiting.front().position < position + count + lookahead_samples()) {
        radiate(d_waiting.front());
        d_waiting.pop_front();
    }
    d_work.resize(count);
    channel().receive(started ? position - *d_origin : position, d_work.data(), count);
    if (d_options.ripple_db > 0)
        colour(count);

    const cfloat gain = amplitude_of(rx.gain_db - d_options.model.rx_gain.nominal_db) *
                        dsp::phasor(static_cast<float>(-rx.lo_turns));
    for (cfloat& sample : d_work)
        sample = sample * gain + dc_offset;
    volk_32f_s32f_convert_16i(reinterpret_cast<std::int16_t*>(samples),
                              reinterpret_cast<const float*>(d_work.data()), full_scale, 2 * count);
}

} // namespace gr::isac::virtual_usrp
