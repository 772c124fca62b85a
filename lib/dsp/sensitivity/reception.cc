// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sensitivity/reception.h"

#include "dsp/math/simd.h"
#include "dsp/tuning/sensitivity.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

constexpr int probed_runs = 3;

//! Marks the middle symbols of a few of the runs of downlink, or of uplink.
void mark_middles(const std::vector<bool>& mask, bool downlink, std::vector<bool>& marks)
{
    std::vector<long> middles;
    for (auto first = std::find(mask.begin(), mask.end(), downlink); first != mask.end();) {
        const auto end = std::find(first, mask.end(), !downlink);
        middles.push_back(first - mask.begin() + (end - first) / 2);
        first = std::find(end, mask.end(), downlink);
    }
    for (size_t run = 0; run < probed_runs && !middles.empty(); ++run)
        marks[middles[run * middles.size() / probed_runs]] = true;
}

ISAC_KERNEL bool has_flat_top(const float* values, int count)
{
    float top = 0;
#pragma omp simd reduction(max : top)
    for (int n = 0; n < count; ++n)
        top = std::max(top, std::abs(values[n]));
    int at_top = 0;
#pragma omp simd reduction(+ : at_top)
    for (int n = 0; n < count; ++n)
        at_top += std::abs(values[n]) > 0.995F * top;
    return at_top >= tuning::least_clipped_components;
}

double range_of(const frame& frame, int delay_samples)
{
    return speed_of_light_mps * delay_samples / (2 * frame.sample_rate_hz());
}

} // namespace

double own_share(double range_m, std::pair<double, double> whole_span_m, const grid& grid)
{
    const double outside_m =
        std::max({whole_span_m.first - range_m, range_m - whole_span_m.second, 0.0});
    return std::max(1 - outside_m / grid.unambiguous_range_m(), 0.01);
}

reception_probe::reception_probe(const frame& frame, int window_shift_samples)
    : d_frame(frame),
      d_whole_span_m(range_of(frame, window_shift_samples),
                     range_of(frame, window_shift_samples + frame.shortest_prefix_samples())),
      d_wanted(frame.symbols())
{
    for (const bool downlink : {false, true})
        mark_middles(frame.mask(), downlink, d_wanted);
}

void reception_probe::begin_frame()
{
    d_least_noise = d_energy = 0;
    d_clipped = false;
    d_as_sent = d_as_mirrored = {};
}

void reception_probe::take_received(int symbol, const cfloat* window, const cfloat* subcarriers)
{
    if (d_frame.mask()[symbol]) {
        d_clipped |= has_flat_top(reinterpret_cast<const float*>(window), 2 * d_frame.fft_size());
        return;
    }
    // Others may transmit in a gap, so the quietest counts. Zeros were lost, or never recorded.
    const double noise = dot(subcarriers, subcarriers, d_frame.subcarriers()).real() /
                         (d_frame.subcarriers() - d_frame.dc_subcarriers());
    if (noise > 0 && count_zeros(window, d_frame.fft_size()) < d_frame.fft_size() / 4 &&
        (d_least_noise == 0 || noise < d_least_noise))
        d_least_noise = noise;
}

void reception_probe::smoothness::add(cfloat before, cfloat channel)
{
    const cdouble product = cdouble(channel) * std::conj(cdouble(before));
    sum += product;
    squares += std::norm(product);
}

// A mirrored receiver gives Y[k] = conj(H X[-k]), so Y[k] X[-k] is as smooth as the channel.
void reception_probe::compare_with_mirror(const cfloat* received, const cfloat* sent)
{
    const int width = d_frame.subcarriers(), last = width / 2 * 2;
    // A step of two subcarriers also suits pilots on every second one.
    for (int k = 3; k < width; ++k) {
        d_as_sent.add(received[k - 2] * std::conj(sent[k - 2]), received[k] * std::conj(sent[k]));
        d_as_mirrored.add(received[k - 2] * sent[last - k + 2], received[k] * sent[last - k]);
    }
}

// A part of each symbol, and each part in turn, stands for the whole.
void reception_probe::take_sent(int symbol, const cfloat* received, const cfloat* sent)
{
    constexpr int part = 48;
    const int width = d_frame.subcarriers(), count = std::min(width, part);
    const long first = symbol * long{part} % (width - count + 1);
    if (d_frame.mask()[symbol] && received[0] != cfloat())
        d_energy += double(dot(sent + first, sent + first, count).real()) * width / count;
    if (d_frame.mask()[symbol] && d_wanted[symbol])
        compare_with_mirror(received, sent);
}

reception reception_probe::result() const
{
    reception seen{{d_energy > 0 ? d_least_noise / d_energy : 0}, d_clipped, d_whole_span_m};
    seen.is_mirrored = d_as_mirrored.evidence() > d_as_sent.evidence() + tuning::profile_threshold;
    return seen;
}

} // namespace gr::isac::dsp
