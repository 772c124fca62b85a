// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/channel.h"

#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/require.h"
#include "dsp/math/simd.h"

#include <numeric>

namespace gr::isac::dsp
{
namespace
{

// A target's delay is held this long. At 100 m/s it is then off by 2e-4 of a sample at most.
constexpr int held_point_samples = 512;
// A body's pose is held until its parts have turned by this much against its centre, RMS. That
// leaves an error of pi / sqrt(3) times as much, 61 dB under the echo.
constexpr double held_body_turns = 5e-4;
constexpr int least_held_samples = 16, most_held_samples = 1024;

enum stream : std::uint32_t { noise, interference, oscillator, first_absence };
constexpr std::uint32_t streams_per_antenna = 1 << 16;

double power_of(double level_db)
{
    return std::pow(10, level_db / 10);
}

const scene& checked(const illumination& signal, const scene& scene)
{
    channel::check(signal, scene);
    return scene;
}

double max_range_m(const illumination& signal, const scene& scene)
{
    return (channel::max_delay_samples - scene.delay_samples) * speed_of_light_mps /
           (2 * signal.sample_rate_hz);
}

//! A two's complement converter has one step less above zero than below.
ISAC_KERNEL void convert(float full_scale, int bits, float* parts, int count)
{
    const float step = bits > 0 ? std::ldexp(full_scale, 1 - bits) : 0;
    for (int n = 0; n < count; ++n)
        parts[n] = std::min(std::max(parts[n], -full_scale), full_scale - step);
    if (bits > 0)
        for (int n = 0; n < count; ++n)
            parts[n] = std::rint(parts[n] / step) * step;
}

} // namespace

illumination illumination::of(const frame& frame)
{
    illumination signal{frame.sample_rate_hz(), frame.carrier_hz(),
                        static_cast<double>(frame.subcarriers()) / frame.fft_size(),
                        frame.samples(), frame.downlink_symbols() / frame.spacing_hz()};
    for (int symbol = 0; symbol < frame.symbols(); ++symbol) {
        if (frame.mask()[symbol])
            continue;
        if (symbol == 0 || frame.mask()[symbol - 1])
            signal.uplink.emplace_back(frame.symbol_start(symbol), 0);
        signal.uplink.back().second = frame.symbol_start(symbol + 1);
    }
    return signal;
}

void channel::check(const illumination& signal, const scene& scene)
{
    scene.check();
    const double limit_m = std::floor(max_range_m(signal, scene));
    for (size_t index = 0; index < scene.targets.size(); ++index)
        require_between(text("targets[", index, "].range_m"), scene.targets[index].range_m, 0,
                        limit_m);
    for (size_t index = 0; index < scene.clutter.size(); ++index)
        require_between(text("clutter[", index, "].range_m"), scene.clutter[index].range_m, 0,
                        limit_m);
    require_between("leakage_range_m", scene.leakage_range_m, 0, limit_m);
    require_between("frequency_offset_hz", scene.frequency_offset_hz, -signal.sample_rate_hz / 2,
                    signal.sample_rate_hz / 2);
}

channel::channel(const illumination& signal, const scene& scene)
    : d_signal(signal), d_scene(checked(signal, scene)), d_interpolator(signal.occupancy),
      d_flaws(scene, signal.sample_rate_hz, signal.occupancy),
      d_static(static_paths(), d_interpolator),
      d_sent(max_delay_samples + 2 * d_interpolator.reach()), d_delayed(most_held_samples),
      d_rotation(d_static.block_samples())
{
    const int longest_span =
        max_delay_samples + 2 * d_interpolator.reach() + d_static.block_samples();
    if (scene.phase_noise_hz > 0) {
        d_phase_turns.resize(longest_span);
        d_phase_steps.resize(longest_span / 2 + 2);
        d_oscillator.resize(longest_span);
        d_radiated.resize(longest_span);
    }
    make_bodies();
}

void channel::make_bodies()
{
    d_bodies.clear();
    for (const scene_target& target : d_scene.targets)
        d_bodies.push_back(make_body(target, d_scene.seed, target.id.value_or(d_bodies.size() + 1),
                                     d_signal.carrier_hz));
}

void channel::set_targets(const std::vector<scene_target>& targets, std::int64_t frame)
{
    scene changed = d_scene;
    changed.targets = targets;
    d_scene = checked(d_signal, changed);
    d_targets_since_frame = frame;
    make_bodies();
}

void channel::set_noise_rise_db(double rise_db)
{
    if (rise_db == d_scene.noise_rise_db)
        return;
    scene changed = d_scene;
    changed.noise_rise_db = rise_db;
    d_scene = checked(d_signal, changed);
}

double channel::range_here_m(const target_state& state) const
{
    const double nearer_m =
        d_signal.antenna_m * std::cos(state.elevation_rad) * std::sin(state.azimuth_rad) +
        d_signal.antenna_height_m * std::sin(state.elevation_rad);
    return state.range_m - nearer_m / 2;
}

double channel::delay_samples(double range_m) const
{
    const double flight_samples = 2 * range_m / speed_of_light_mps * d_signal.sample_rate_hz;
    return std::clamp<double>(d_scene.delay_samples + flight_samples, d_scene.delay_samples,
                              max_delay_samples);
}

double channel::carrier_turns(const scene_target& target, double range_m) const
{
    return target.phase_rad / (2 * M_PI) - 2 * range_m / speed_of_light_mps * d_signal.carrier_hz;
}

double channel::amplitude(const scene_target& target, double range_m) const
{
    const double snr_db =
        snr_db_at(target, range_m, d_scene, d_signal.carrier_hz, d_signal.integration_s);
    return std::sqrt(power_of(snr_db + d_scene.noise_floor_dbfs + d_scene.backoff_db) /
                     (d_signal.integration_s * d_signal.sample_rate_hz));
}

std::vector<static_echoes::path> channel::static_paths() const
{
    std::vector<scene_target> scatterers = d_scene.clutter;
    if (d_scene.leakage_db) {
        scene_target& leakage = scatterers.emplace_back();
        leakage.range_m = d_scene.leakage_range_m;
        leakage.azimuth_deg = d_scene.leakage_azimuth_deg;
        leakage.snr_db = d_scene.leakage_db;
    }
    std::vector<static_echoes::path> paths;
    for (const scene_target& scatterer : scatterers) {
        const target_state state = motion_at(scatterer, 0, d_scene.baseline_m);
        const double range_m = range_here_m(state);
        const auto gain = std::polar(amplitude(scatterer, state.range_m),
                                     2 * M_PI * carrier_turns(scatterer, range_m));
        paths.push_back({delay_samples(range_m), cfloat(gain)});
    }
    return paths;
}

double channel::clock_s(std::int64_t position) const
{
    const long frame_samples = d_signal.frame_samples;
    position -= d_targets_since_frame * frame_samples;
    if (d_scene.repeat_s > 0) {
        const long frames = std::lround(d_scene.repeat_s * d_signal.sample_rate_hz / frame_samples);
        position %= std::max(frames, 1L) * frame_samples;
    }
    return static_cast<double>(position) / d_signal.sample_rate_hz;
}

bool channel::present(size_t index, std::int64_t frame) const
{
    const scene_target& target = d_scene.targets[index];
    const double time_s = middle_s(frame);
    const double range_m = motion_at(target, time_s, d_scene.baseline_m).range_m;
    return time_s >= target.start_s && time_s <= target.end_s.value_or(time_s) && range_m >= 0 &&
           range_m <= max_range_m(d_signal, d_scene) &&
           random_field(d_scene.seed, first_absence + index).uniform(frame) >= target.absent_share;
}

double channel::middle_s(std::int64_t frame) const
{
    return clock_s(frame * d_signal.frame_samples) +
           d_signal.frame_samples / (2 * d_signal.sample_rate_hz);
}

std::vector<target_state> channel::truth(std::int64_t frame) const
{
    std::vector<target_state> states;
    for (size_t index = 0; index < d_scene.targets.size(); ++index) {
        if (!present(index, frame))
            continue;
        const scene_target& target = d_scene.targets[index];
        target_state& state =
            states.emplace_back(motion_at(target, middle_s(frame), d_scene.baseline_m));
        state.id = target.id.value_or(index + 1);
        state.kind = target.kind;
        state.size_m = size_of(target);
        state.rotor_hz = target.rotor_hz;
        state.rotor_lines = target.rotor_lines;
        state.snr_db =
            snr_db_at(target, state.range_m, d_scene, d_signal.carrier_hz, d_signal.integration_s) -
            d_scene.noise_rise_db;
    }
    return states;
}

void channel::send(std::int64_t position, const cfloat* samples, int count, float gain)
{
    if (count == 0)
        return;
    const transmitter_flaws::radiated sent = d_flaws.apply(position, samples, count, gain);
    d_sent.write(sent.position, sent.samples, sent.count);
}

int channel::block_at(std::int64_t position) const
{
    const long offset = position % d_signal.frame_samples;
    return static_cast<int>(std::min(d_signal.frame_samples - offset,
                                     d_static.block_samples() - offset % d_static.block_samples()));
}

void channel::receive(std::int64_t position, cfloat* samples, int count)
{
    require(position >= 0, "position", "at least 0", position);
    while (count > 0) {
        const int length = std::min(count, block_at(position));
        echo(position, samples, length);
        add_noise(position, samples, length);
        add_receiver_flaws(d_scene, samples, length);
        if (d_scene.clip_level || d_scene.adc_bits > 0)
            convert(static_cast<float>(d_scene.clip_level.value_or(1)), d_scene.adc_bits,
                    reinterpret_cast<float*>(samples), 2 * length);
        position += length;
        samples += length;
        count -= length;
    }
}

void channel::echo(std::int64_t position, cfloat* samples, int count)
{
    const double time_s = clock_s(position);
    const int reach = d_interpolator.reach();
    const int hardware = static_cast<int>(d_scene.delay_samples);
    int before = std::max(d_static.oldest_samples(), hardware + reach);
    d_present.clear();
    for (size_t index = 0; index < d_scene.targets.size(); ++index) {
        if (!present(index, position / d_signal.frame_samples))
            continue;
        d_present.push_back(index);
        const double reach_m = d_bodies[index] ? d_bodies[index]->reach_m() : 0;
        // One sample spare, which no target can cross within a block.
        const double delay = delay_samples(
            range_here_m(motion_at(d_scene.targets[index], time_s, d_scene.baseline_m)) + reach_m);
        before = std::max(before, std::min(static_cast<int>(delay) + 1, max_delay_samples) + reach);
    }

    const int span = before + count + reach;
    const cfloat* sent = d_sent.read(position - before, span);
    if (!sent) {
        set_zero(samples, count);
        return;
    }
    // One oscillator mixes up and down, so its noise cancels except over each echo's flight time.
    // The hardware's delay lies outside the mixers.
    const bool noisy_oscillator = d_scene.phase_noise_hz > 0;
    if (noisy_oscillator) {
        run_oscillator(position - before + hardware, span);
        multiply(sent, d_oscillator.data(), d_radiated.data(), span);
        sent = d_radiated.data();
    }
    d_static.apply(sent + before, samples, count);
    for (const size_t index : d_present)
        for (int done = 0, held = held_samples(index, time_s); done < count; done += held)
            add_target(index, time_s + done / d_signal.sample_rate_hz, before - reach,
                       sent + before + done, samples + done, std::min(held, count - done));
    if (noisy_oscillator)
        multiply_conjugate(samples, &d_oscillator[before - hardware], samples, count);

    if (d_scene.frequency_offset_hz != 0) {
        const double step = d_scene.frequency_offset_hz / d_signal.sample_rate_hz;
        set_zero(d_rotation.data(), count);
        add_tone(1, step * static_cast<double>(position), step, d_rotation.data(), count);
        multiply(samples, d_rotation.data(), samples, count);
    }
}

int channel::held_samples(size_t index, double time_s) const
{
    if (!d_bodies[index])
        return held_point_samples;
    const double velocity_mps = motion_at(d_scene.targets[index], time_s, 0).velocity_mps;
    const double spread_hz =
        2 * d_bodies[index]->spread_mps(velocity_mps) / speed_of_light_mps * d_signal.carrier_hz;
    const double samples = held_body_turns * d_signal.sample_rate_hz / std::max(spread_hz, 1e-3);
    return static_cast<int>(std::clamp<double>(samples, least_held_samples, most_held_samples)) /
           least_held_samples * least_held_samples;
}

//! Each part has its own delay, and its carrier's phase against the centre's.
void channel::delay_parts(const body& body, double time_s, const target_state& centre,
                          int longest_delay, const cfloat* sent, int count)
{
    body.pose(time_s, centre, d_parts);
    d_paths.clear();
    for (const body_part& part : d_parts) {
        const double nearer_m = part.ahead_m * centre.range_share;
        const double turns = 2 * nearer_m / speed_of_light_mps * d_signal.carrier_hz;
        d_paths.push_back({std::min<double>(delay_samples(range_here_m(centre) - nearer_m),
                                            longest_delay + 0.999),
                           part.gain * phasor(static_cast<float>(turns - std::rint(turns)))});
    }
    d_nearby.apply(d_paths, d_interpolator, sent, d_delayed.data(), count);
}

void channel::add_target(size_t index, double time_s, int longest_delay, const cfloat* sent,
                         cfloat* samples, int count)
{
    const scene_target& target = d_scene.targets[index];
    const double rate_hz = d_signal.sample_rate_hz;
    const double half = (count - 1) / 2.0;
    const target_state middle = motion_at(target, time_s + half / rate_hz, d_scene.baseline_m);
    if (d_bodies[index])
        delay_parts(*d_bodies[index], time_s + half / rate_hz, middle, longest_delay, sent, count);
    else
        d_interpolator.apply(
            std::min<double>(delay_samples(range_here_m(middle)), longest_delay + 0.999), sent,
            d_delayed.data(), count);

    const double step =
        2 * middle.velocity_mps / speed_of_light_mps * d_signal.carrier_hz / rate_hz;
    const double turns = carrier_turns(target, range_here_m(middle)) - step * half;
    const double strength = amplitude(target, middle.range_m);
    set_zero(d_rotation.data(), count);
    add_tone(strength, turns, step, d_rotation.data(), count);
    for (int order = 1; target.rotor_hz > 0 && order <= target.rotor_lines; ++order) {
        const double line = strength * std::sqrt(power_of(target.rotor_db)) / (order * order);
        for (const double offset_hz : {order * target.rotor_hz, -order * target.rotor_hz})
            add_tone(line, turns + offset_hz * time_s, step + offset_hz / rate_hz,
                     d_rotation.data(), count);
    }
    multiply_add(d_delayed.data(), d_rotation.data(), samples, count);
}

// A Wiener process. Only its differences reach the output, so it may start from zero each time.
void channel::run_oscillator(std::int64_t position, int count)
{
    const double step_variance_turns =
        d_scene.phase_noise_hz / (2 * M_PI * d_signal.sample_rate_hz);
    const int pairs = count / 2 + 1;
    set_zero(d_phase_steps.data(), pairs);
    random_field(d_scene.seed, oscillator)
        .add_gaussian(2 * step_variance_turns, position >> 1, d_phase_steps.data(), pairs);
    const float* steps = reinterpret_cast<float*>(d_phase_steps.data()) + (position & 1);
    std::partial_sum(steps, steps + count, d_phase_turns.data());
    phasors(d_phase_turns.data(), d_oscillator.data(), count);
}

void channel::add_noise(std::int64_t position, cfloat* samples, int count) const
{
    random_field(d_scene.seed, noise + d_signal.antenna * streams_per_antenna)
        .add_gaussian(power_of(d_scene.noise_floor_dbfs + d_scene.noise_rise_db), position, samples,
                      count);
    if (!d_scene.uplink_db)
        return;
    const long offset = position % d_signal.frame_samples;
    for (const auto& [from, to] : d_signal.uplink) {
        const long first = std::max(from - offset, 0L);
        const long last = std::min<long>(to - offset, count);
        if (first < last)
            random_field(d_scene.seed, interference)
                .add_gaussian(power_of(d_scene.noise_floor_dbfs + *d_scene.uplink_db),
                              position + first, samples + first, static_cast<int>(last - first));
    }
}

} // namespace gr::isac::dsp
