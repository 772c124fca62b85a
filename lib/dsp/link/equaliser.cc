// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/equaliser.h"

#include "dsp/math/median.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/math/vectors.h"
#include "dsp/tuning/link.h"
#include "dsp/tuning/radio.h"
#include "dsp/waveform/paths.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp::link
{
namespace
{

constexpr int profile_padding = 8;
// Fewer symbols give a slope that is worse than none.
constexpr int least_for_slope = 8;

ISAC_KERNEL float follow(const cfloat* received, const cfloat* points, float gain, cfloat* channel,
                         int count)
{
    const auto* y = reinterpret_cast<const float*>(received);
    const auto* x = reinterpret_cast<const float*>(points);
    auto* h = reinterpret_cast<float*>(channel);
    float residual = 0;
#pragma omp simd reduction(+ : residual)
    for (long n = 0; n < 2L * count; n += 2) {
        const float re = y[n] - (h[n] * x[n] - h[n + 1] * x[n + 1]);
        const float im = y[n + 1] - (h[n] * x[n + 1] + h[n + 1] * x[n]);
        h[n] += gain * (re * x[n] + im * x[n + 1]);
        h[n + 1] += gain * (im * x[n] - re * x[n + 1]);
        residual += re * re + im * im;
    }
    return residual;
}

} // namespace

void line_fit::add(double x, double y)
{
    const double from_mean = x - d_mean_x;
    d_mean_x += from_mean / ++d_count;
    d_mean_y += (y - d_mean_y) / d_count;
    d_xx += from_mean * (x - d_mean_x);
    d_xy += from_mean * (y - d_mean_y);
}

equaliser::equaliser(const layout& layout)
    : d_layout(layout), d_channel(layout.frame().subcarriers()), d_ramp(d_channel.size()),
      d_profile(profile_padding * layout.frame().fft_size(), fft::direction::inverse)
{
}

void equaliser::start(const cfloat* received, const cfloat* points)
{
    multiply_conjugate(received, points, d_channel.data(), static_cast<int>(d_channel.size()));
    d_visits = 1;
}

void equaliser::begin_frame()
{
    d_delays = d_turns = {};
    d_aligned = 0;
    d_last_sample = d_last_delay = 0;
}

double equaliser::delay_at(double sample) const
{
    const double slope = d_aligned < least_for_slope ? 0 : d_delays.slope();
    return d_last_delay + slope * (sample - d_last_sample);
}

void equaliser::turn(cfloat* values, double turns, double delay)
{
    const int count = static_cast<int>(d_ramp.size());
    const double step = delay / d_layout.frame().fft_size();
    set_zero(d_ramp.data(), count);
    add_tone(1, step * d_layout.subcarrier(0) - turns, step, d_ramp.data(), count);
    multiply(values, d_ramp.data(), values, count);
}

bool equaliser::align(int symbol, const std::vector<int>& columns, const cfloat* points,
                      cfloat* received)
{
    const frame& frame = d_layout.frame();
    const auto sample = static_cast<double>(frame.symbol_start(symbol + 1));
    const double expected = delay_at(sample);
    const auto step = static_cast<float>(expected / frame.fft_size());
    struct half_band {
        cdouble sum;
        double power, centre;
    } halves[2] = {};
    double heard = 0;
    for (const int column : columns) {
        const int subcarrier = d_layout.subcarrier(column);
        const cfloat due = d_channel[column] * points[column];
        half_band& half = halves[subcarrier >= 0];
        half.sum += received[column] * conj(due) * phasor(step * static_cast<float>(subcarrier));
        half.power += norm(due);
        half.centre += norm(due) * static_cast<double>(subcarrier);
        heard += norm(received[column]);
    }
    auto& [lower, upper] = halves;
    // Noise alone reaches 6 / pilots once in 400 symbols.
    const double least =
        std::clamp(6.0 / static_cast<double>(columns.size()), link_tuning::least_coherence, 0.5);
    if (!(std::pow(abs(lower.sum) + abs(upper.sum), 2) >
          least * heard * (lower.power + upper.power)) ||
        !(lower.power > 0 && upper.power > 0))
        return false;

    lower.centre /= lower.power;
    upper.centre /= upper.power;
    const double tilt = arg(upper.sum * conj(lower.sum)) / (upper.centre - lower.centre);
    const double delay = expected - tilt * frame.fft_size() / (2 * M_PI);
    double turns = arg(lower.sum * std::polar(1.0, -tilt * lower.centre) +
                       upper.sum * std::polar(1.0, -tilt * upper.centre)) /
                   (2 * M_PI);
    turn(received, turns, delay);

    // A transmitter may start each burst with a phase of its own.
    if (symbol != d_last_symbol + 1)
        d_turns.break_off();
    turns += std::rint(d_last_turns - turns);
    d_turns.add(sample, turns);
    d_delays.add(sample, delay);
    ++d_aligned;
    d_last_symbol = symbol;
    d_last_sample = sample;
    d_last_delay = delay;
    d_last_turns = turns;
    return true;
}

void equaliser::learn_from_pilots(int symbol, const cfloat* aligned)
{
    d_visits += 1 / static_cast<float>(d_layout.pilot_spacing());
    const float gain = 1 / std::min(std::ceil(d_visits), link_tuning::memory_pilots);
    for (const int column : d_layout.pilot_columns(symbol))
        d_channel[column] +=
            gain * (aligned[column] * conj(d_layout.known_points()[column]) - d_channel[column]);
}

float equaliser::learn(const cfloat* aligned, const cfloat* points)
{
    d_visits = std::min(d_visits + 1, link_tuning::memory_symbols);
    return follow(aligned, points, 1 / std::max(d_visits, link_tuning::memory_pilots),
                  d_channel.data(), static_cast<int>(d_channel.size())) /
           static_cast<float>(d_layout.used_columns().size());
}

float equaliser::channel_power() const
{
    return dot(channel(), channel(), static_cast<int>(d_channel.size())).real() /
           static_cast<float>(d_layout.used_columns().size());
}

double equaliser::take_direct_path()
{
    const int size = d_profile.size();
    for (const int column : d_layout.used_columns())
        d_profile.input()[wrap(d_layout.subcarrier(column), size)] = d_channel[column];
    d_profile.execute();
    const auto power = [&](int lag) { return norm(cdouble(d_profile.output()[wrap(lag, size)])); };
    const int reach = profile_padding * (d_layout.frame().shortest_prefix_samples() + 1);
    int peak = 0;
    for (int lag = -reach; lag <= reach; ++lag)
        peak = power(lag) > power(peak) ? lag : peak;
    std::vector<float> all(size);
    powers(d_profile.output(), all.data(), size);
    const double least = tuning::least_path_peak_over_noise * median(std::move(all));
    peak = direct_path_bin(power, peak, reach, [&](long lag) {
        // There is no window: the first sidelobe has 0.05, and those of three paths may add up.
        const double cells = double(peak - lag) * d_layout.frame().subcarriers() / size;
        return power(lag) >
               std::max(least, std::min(0.1, std::pow(3 / (M_PI * cells), 2)) * power(peak));
    });

    const double before = power(peak - 1), after = power(peak + 1);
    const double bend = 2 * power(peak) - before - after;
    const double beside = bend > 0 ? std::clamp((after - before) / (2 * bend), -1.0, 1.0) : 0;
    const double delay = (peak + beside) / profile_padding;
    turn(d_channel.data(), 0, delay);
    return delay;
}

} // namespace gr::isac::dsp::link
