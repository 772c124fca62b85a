// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/channel.h"

#include "dsp/channel/course.h"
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

enum stream : std::uint32_t { noise, interference, oscillator };
constexpr std::uint32_t streams_per_antenna = 1 << 16;

double power_of(double level_db)
{
    return std::pow(10, level_db / 10);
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

channel::channel(const illumination& signal, const scene& scene)
    : d_signal(signal), d_air(signal, scene), d_interpolator(signal.occupancy),
      d_flaws(scene, signal.sample_rate_hz, signal.occupancy),
      d_static(static_paths(), d_interpolator),
      d_sent(max_delay_samples + 2 * d_interpolator.reach()),
      d_interference(d_air.interfering_rays()), d_delayed(most_held_samples),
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
}

double channel::range_here_m(const target_state& ray) const
{
    return range_at_antenna_m(ray, d_signal.antenna_m, d_signal.antenna_height_m);
}

std::vector<static_echoes::path> channel::static_paths() const
{
    std::vector<static_echoes::path> paths;
    for (const target_state& ray : d_air.static_rays()) {
        const double range_m = range_here_m(ray);
        const auto gain =
            std::polar(d_air.amplitude(ray), 2 * M_PI * d_air.carrier_turns(ray, range_m));
        paths.push_back({d_air.delay_samples(range_m), cfloat(gain)});
    }
    return paths;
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
        add_neighbours(position, samples, length);
        add_receiver_flaws(d_air.scene(), samples, length);
        if (d_air.scene().clip_level || d_air.scene().adc_bits > 0)
            convert(static_cast<float>(d_air.scene().clip_level.value_or(1)),
                    d_air.scene().adc_bits, reinterpret_cast<float*>(samples), 2 * length);
        position += length;
        samples += length;
        count -= length;
    }
}

void channel::echo(std::int64_t position, cfloat* samples, int count)
{
    const double time_s = d_air.clock_s(position);
    const int reach = d_interpolator.reach();
    const int hardware = static_cast<int>(d_air.scene().delay_samples);
    int before = std::max(d_static.oldest_samples(), hardware + reach);
    d_present.clear();
    for (size_t index = 0; index < d_air.scene().targets.size(); ++index) {
        if (!d_air.present(index, position / d_signal.frame_samples))
            continue;
        d_present.push_back(index);
        // One sample spare, which no target can cross within a block. A wall's ray may begin in it.
        const double delay =
            std::max(longest_delay_samples(index, time_s),
                     d_air.scene().geometry
                         ? longest_delay_samples(index, time_s + count / d_signal.sample_rate_hz)
                         : 0);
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
    const bool noisy_oscillator = d_air.scene().phase_noise_hz > 0;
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

    if (d_air.scene().frequency_offset_hz != 0) {
        const double step = d_air.scene().frequency_offset_hz / d_signal.sample_rate_hz;
        set_zero(d_rotation.data(), count);
        add_tone(1, step * static_cast<double>(position), step, d_rotation.data(), count);
        multiply(samples, d_rotation.data(), samples, count);
    }
}

double channel::longest_delay_samples(size_t index, double time_s)
{
    d_air.trace(index, time_s, d_rays);
    double range_m = 0;
    for (const target_state& ray : d_rays)
        range_m = std::max(range_m, range_here_m(ray));
    const body* shape = d_air.body_of(index);
    return d_air.delay_samples(range_m + (shape ? shape->reach_m() : 0));
}

int channel::held_samples(size_t index, double time_s) const
{
    if (!d_air.body_of(index))
        return held_point_samples;
    const scene_target& target = d_air.scene().targets[index];
    const double velocity_mps = d_air.scene().places(target)
                                    ? pose_at(target, time_s).velocity_mps.length()
                                    : motion_at(target, time_s, 0).velocity_mps;
    const double spread_hz = 2 * d_air.body_of(index)->spread_mps(velocity_mps) /
                             speed_of_light_mps * d_signal.carrier_hz;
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
        d_paths.push_back({std::min<double>(d_air.delay_samples(range_here_m(centre) - nearer_m),
                                            longest_delay + 0.999),
                           part.gain * phasor(static_cast<float>(turns - std::rint(turns)))});
    }
    d_nearby.apply(d_paths, d_interpolator, sent, d_delayed.data(), count);
}

void channel::add_target(size_t index, double time_s, int longest_delay, const cfloat* sent,
                         cfloat* samples, int count)
{
    d_air.trace(index, time_s + (count - 1) / 2.0 / d_signal.sample_rate_hz, d_rays);
    for (const target_state& middle : d_rays)
        add_ray(index, middle, time_s, longest_delay, sent, samples, count);
}

void channel::add_ray(size_t index, const target_state& middle, double time_s, int longest_delay,
                      const cfloat* sent, cfloat* samples, int count)
{
    const scene_target& target = d_air.scene().targets[index];
    const double rate_hz = d_signal.sample_rate_hz;
    const double half = (count - 1) / 2.0;
    if (d_air.body_of(index))
        delay_parts(*d_air.body_of(index), time_s + half / rate_hz, middle, longest_delay, sent,
                    count);
    else
        d_interpolator.apply(
            std::min<double>(d_air.delay_samples(range_here_m(middle)), longest_delay + 0.999),
            sent, d_delayed.data(), count);

    const double step =
        2 * middle.velocity_mps / speed_of_light_mps * d_signal.carrier_hz / rate_hz;
    const double turns = d_air.carrier_turns(middle, range_here_m(middle)) - step * half;
    const double strength = d_air.amplitude(middle);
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
        d_air.scene().phase_noise_hz / (2 * M_PI * d_signal.sample_rate_hz);
    const int pairs = count / 2 + 1;
    set_zero(d_phase_steps.data(), pairs);
    random_field(d_air.scene().seed, oscillator)
        .add_gaussian(2 * step_variance_turns, position >> 1, d_phase_steps.data(), pairs);
    const float* steps = reinterpret_cast<float*>(d_phase_steps.data()) + (position & 1);
    std::partial_sum(steps, steps + count, d_phase_turns.data());
    phasors(d_phase_turns.data(), d_oscillator.data(), count);
}

void channel::add_noise(std::int64_t position, cfloat* samples, int count) const
{
    random_field(d_air.scene().seed, noise + d_signal.antenna * streams_per_antenna)
        .add_gaussian(power_of(d_air.scene().noise_floor_dbfs + d_air.scene().noise_rise_db),
                      position, samples, count);
    if (!d_air.scene().uplink_db)
        return;
    const long offset = position % d_signal.frame_samples;
    for (const auto& [from, to] : d_signal.uplink) {
        const long first = std::max(from - offset, 0L);
        const long last = std::min<long>(to - offset, count);
        if (first < last)
            random_field(d_air.scene().seed, interference)
                .add_gaussian(power_of(d_air.scene().noise_floor_dbfs + *d_air.scene().uplink_db),
                              position + first, samples + first, static_cast<int>(last - first));
    }
}

// A neighbour keeps the same TDD pattern. Its delay is rounded, alike for all antennas.
void channel::add_neighbours(std::int64_t position, cfloat* samples, int count)
{
    const long offset = position % d_signal.frame_samples;
    for (const auto& [neighbour, ray] : d_interference) {
        cfloat* const heard = d_rotation.data();
        set_zero(heard, count);
        neighbours_signal(d_air.scene(), neighbour)
            .add_gaussian(power_of(d_air.scene().noise_floor_dbfs + ray.snr_db),
                          position - std::llround(2 * ray.range_m / speed_of_light_mps *
                                                  d_signal.sample_rate_hz),
                          heard, count);
        for (const auto& [from, to] : d_signal.uplink)
            std::fill(heard + std::clamp<long>(from - offset, 0, count),
                      heard + std::clamp<long>(to - offset, 0, count), 0);
        const cfloat turn(std::polar(1.0, 2 * M_PI * d_air.carrier_turns(ray, range_here_m(ray))));
        for (int n = 0; n < count; ++n)
            samples[n] += turn * heard[n];
    }
}

} // namespace gr::isac::dsp
