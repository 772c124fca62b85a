// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/air.h"

#include "blocks/radio_truth.h"
#include "dsp/channel/scenario_loader.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"

#include <cstdlib>
#include <iterator>

namespace gr::isac::virtual_radio
{
namespace
{
using dsp::cfloat;

constexpr int longest_block = 8192;
// The digital filters of a radio pass about this share of the sample rate.
constexpr double passband = 0.8;
constexpr double leakage_over_noise_db = 30;
constexpr double kt_dbm_hz = -174;
// Those of the presets.
constexpr double default_frame_s = 0.05;
constexpr double default_integration_s = 0.03467;
// The transmitting antenna stands to one side of the receiving ones.
constexpr double leakage_azimuth_deg = 60;
// The lines to a radio's receivers differ in length.
constexpr double line_delays_s[] = {0, 53e-12, 121e-12, 86e-12};

scene_target scatterer(double range_m, double velocity_mps, double snr_db, double azimuth_deg)
{
    scene_target target;
    target.range_m = range_m;
    target.velocity_mps = velocity_mps;
    target.snr_db = snr_db;
    target.azimuth_deg = azimuth_deg;
    return target;
}

//! A walker, a cyclist and a car between two walls.
scene street()
{
    scene result;
    result.targets = {scatterer(25, 1.4, 35, -20), scatterer(45, -3.3, 32, 35),
                      scatterer(110, 7, 30, 5)};
    result.clutter = {scatterer(35, 0, 55, -50), scatterer(70, 0, 48, 25)};
    result.repeat_s = 12;
    return result;
}

float amplitude_of(double level_db)
{
    return static_cast<float>(std::pow(10, level_db / 20));
}

} // namespace

air::air(const options& options, const front_end& transmitter, const front_end& receiver)
    : tx(transmitter), rx(receiver), d_options(options)
{
    named_numbers flaws = isac::scene::front_end(options.front_end);
    if (options.scenario != "cable")
        flaws["leakage_azimuth_deg"] = leakage_azimuth_deg;
    if (options.scenario == "default") {
        d_scene = street();
    } else if (options.scenario != "cable" && options.scenario != "empty") {
        dsp::scenario loaded = dsp::load_scenario(options.scenario);
        d_scenario_frame = loaded.frame;
        d_scene = loaded.scene;
        for (const auto& setting : loaded.stated)
            flaws.erase(setting.first);
    }
    if (options.ripple_db)
        flaws["ripple_db"] = *options.ripple_db;
    d_scene.set(flaws);
    d_dc_offset = dsp::dc_offset_of(d_scene);
    d_scene.dc_offset_dbfs = isac::scene::none_db;
    if (!options.broadcast_path.empty())
        d_broadcast.emplace(options.broadcast_path);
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

double air::leakage_db(double rate_hz) const
{
    return d_scene.leakage_db.value_or(
        leakage_over_noise_db + 10 * std::log10(illumination(rate_hz).integration_s * rate_hz));
}

double air::thermal_noise_dbm() const
{
    return kt_dbm_hz + rx.levels.noise_figure_db + 10 * std::log10(rx.rate_hz);
}

//! Against the power at which the scene has its stated SNRs.
double air::tx_level_db() const
{
    if (!d_options.isolation_db)
        return tx.gain_db - tx.levels.nominal_tx_gain_db;
    const double arriving_dbm = tx.levels.most_sent_dbm + tx.gain_db - tx.max_gain_db -
                                d_scene.backoff_db - *d_options.isolation_db;
    const double integration_db =
        10 * std::log10(illumination(rx.rate_hz).integration_s * rx.rate_hz);
    return arriving_dbm - thermal_noise_dbm() + integration_db - leakage_db(rx.rate_hz);
}

scene air::scene(double rate_hz) const
{
    isac::scene result = d_scene;
    if (d_options.scenario != "empty")
        result.leakage_db = leakage_db(rate_hz);
    if (d_is_on_splitter) {
        result.targets = result.clutter = {};
        result.geometry.reset();
        result.leakage_azimuth_deg = 0;
    }
    result.delay_samples += std::max(d_delay_samples - d_fraction, 0.0);
    result.seed += d_noise_seed;
    return result;
}

std::optional<dsp::separate_clock> air::transmitters_clock() const
{
    if (!d_scene.clock_offset_ppm)
        return std::nullopt;
    return dsp::separate_clock(d_scene, tx.rate_hz, d_options.carrier_hz.value_or(tx.frequency_hz),
                               passband);
}

void air::check(double rate_hz, double longest_delay_samples) const
{
    isac::scene latest = scene(rate_hz);
    latest.delay_samples = d_scene.delay_samples + longest_delay_samples;
    dsp::channel::check(illumination(rate_hz), latest);
}

void air::listen_with(const std::vector<size_t>& channels)
{
    d_receivers = channels.empty() ? std::vector<size_t>{0} : channels;
    d_channel.reset();
}

std::vector<double> air::antennas_m() const
{
    const double half_wavelength_m = speed_of_light_mps / illumination(rx.rate_hz).carrier_hz / 2;
    std::vector<double> places_m = d_options.antennas_m;
    while (places_m.size() < d_receivers.size())
        places_m.push_back(places_m.empty() ? 0 : places_m.back() + half_wavelength_m);
    places_m.resize(d_receivers.size());
    return places_m;
}

double air::receiver_turns(size_t channel, std::int64_t position) const
{
    const auto own = own_lo_turns.find(channel);
    return rx.lo_turns + (own == own_lo_turns.end() ? 0 : own->second) +
           rx.frequency_hz * line_delays_s[channel % std::size(line_delays_s)] +
           static_cast<double>(channel) * drift_turns_per_s * time_s(position);
}

dsp::array_channel& air::channel()
{
    const std::pair wanted{rx.rate_hz, d_options.carrier_hz.value_or(rx.frequency_hz)};
    if (!d_channel || wanted != d_channel_rate_and_carrier_hz) {
        d_channel = std::make_unique<dsp::array_channel>(
            illumination(rx.rate_hz), antennas_m(), scene(rx.rate_hz), d_options.antenna_heights_m);
        d_channel_rate_and_carrier_hz = wanted;
    }
    return *d_channel;
}

void air::restart(double delay_samples, std::uint32_t noise_seed)
{
    d_delay_samples = delay_samples;
    d_noise_seed = noise_seed;
    d_origin.reset();
    d_told_frame = -1;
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
    if (d_broadcast)
        return;
    d_origin = d_origin.value_or(position);
    d_waiting.push_back({position, {samples, samples + count}});
}

//! As far as a block from `position` on needs it.
void air::play_broadcast(std::int64_t position)
{
    tx.rate_hz = rx.rate_hz;
    tx.frequency_hz = rx.frequency_hz;
    tx.gain_db = tx.levels.nominal_tx_gain_db;
    if (!d_origin) {
        d_origin = d_broadcast_position = position;
        d_broadcast->restart(transmitters_clock());
    }
    while (d_broadcast_position < position + longest_block + lookahead_samples()) {
        const std::vector<sc16>& samples = d_broadcast->next();
        if (!samples.empty())
            d_waiting.push_back({d_broadcast_position, samples});
        d_broadcast_position += static_cast<std::int64_t>(samples.size());
        forget_before(position);
    }
}

void air::cut_off(std::int64_t position)
{
    while (!d_broadcast && !d_waiting.empty() && d_waiting.back().position >= position)
        d_waiting.pop_back();
}

void air::forget_before(std::int64_t position)
{
    while (!d_waiting.empty() &&
           d_waiting.front().position + dsp::channel::max_delay_samples + longest_block < position)
        d_waiting.pop_front();
}

int air::block_at(std::int64_t position)
{
    if (d_broadcast)
        play_broadcast(position);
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
    d_work.resize(std::max<size_t>(d_work.size(), 2 * count));
    cfloat* const samples = d_work.data();
    cfloat* const oscillator = samples + count;
    from_wire(sent.samples.data(), count, samples);
    const double step = offset_hz / rx.rate_hz;
    dsp::set_zero(oscillator, count);
    dsp::add_tone(1, tx.lo_turns + step * static_cast<double>(position), step, oscillator, count);
    dsp::multiply(samples, oscillator, samples, count);
    channel().send(position, samples, count, amplitude_of(tx_level_db()));
}

void air::receive(std::int64_t position, sc16* samples, int count)
{
    forget_before(position);
    if (const bool is_on_splitter =
            d_options.splitter_s > 0 && time_s(position) < d_options.splitter_s;
        is_on_splitter != std::exchange(d_is_on_splitter, is_on_splitter))
        d_channel.reset();
    // Until the scene starts there is only noise, for which any position will do.
    const bool started = d_origin && position >= *d_origin;
    while (started && !d_waiting.empty() &&
           d_waiting.front().position < position + count + lookahead_samples()) {
        radiate(d_waiting.front());
        d_waiting.pop_front();
    }
    if (const std::int64_t frame = started ? (position - *d_origin) / frame_samples() : -1;
        frame > d_told_frame)
        radio::tell_truth(d_options.serial, frame, channel().truth(d_told_frame = frame));
    // The scene's noise floor is the thermal noise. The converter's comes on top, at any gain.
    const power_levels& levels = rx.levels;
    const double thermal_dbfs = thermal_noise_dbm() + rx.gain_db - levels.full_scale_dbm;
    const double converter_dbfs = levels.converter_noise_dbfs_hz + 10 * std::log10(rx.rate_hz);
    channel().set_noise_rise_db(
        std::min(20.0 * std::log10(std::hypot(amplitude_of(d_scene.noise_rise_db),
                                              amplitude_of(converter_dbfs - thermal_dbfs))),
                 100.0));
    d_work.resize(std::max<size_t>(d_work.size(), count));
    for (int antenna = 0; antenna < antennas(); ++antenna) {
        channel().receive(antenna, started ? position - *d_origin : position, d_work.data(), count);
        const cfloat gain =
            amplitude_of(thermal_dbfs - d_scene.noise_floor_dbfs) *
            dsp::phasor(static_cast<float>(-receiver_turns(d_receivers[antenna], position)));
        auto* const parts = reinterpret_cast<float*>(d_work.data());
        const float re = gain.real(), im = gain.imag();
        const float dc_re = d_dc_offset.real(), dc_im = d_dc_offset.imag();
        for (int n = 0; n < 2 * count; n += 2) {
            const float i = parts[n], q = parts[n + 1];
            parts[n] = i * re - q * im + dc_re;
            parts[n + 1] = i * im + q * re + dc_im;
        }
        to_wire(d_work.data(), count, samples + long{antenna} * count);
    }
}

} // namespace gr::isac::virtual_radio
