// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/rx_timeline.h"

#include "dsp/math/simd.h"
#include <gnuradio/buffer_double_mapped.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <utility>

namespace gr::isac::radio
{
namespace
{

constexpr long run_samples = 4096;
// Whole pages of any size, which GNU Radio otherwise warns about.
constexpr long ring_step_samples = 1 << 16;

//! Returns the peak of I and Q.
ISAC_KERNEL float copy_with_peak(const dsp::cfloat* samples, long count, dsp::cfloat* out)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    auto* copies = reinterpret_cast<float*>(out);
    float peak = 0;
#pragma omp simd reduction(max : peak)
    for (long n = 0; n < 2 * count; ++n) {
        const float size = std::abs(copies[n] = parts[n]);
        peak = size > peak ? size : peak;
    }
    return peak;
}

ISAC_KERNEL rx_timeline::extremes extremes_of(const dsp::cfloat* samples, long count, float level)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    int clipped = 0;
    float peak = 0;
#pragma omp simd reduction(+ : clipped) reduction(max : peak)
    for (long n = 0; n < count; ++n) {
        const float i = std::abs(parts[2 * n]), q = std::abs(parts[2 * n + 1]);
        const float larger = i > q ? i : q;
        clipped += larger >= level;
        peak = larger > peak ? larger : peak;
    }
    return {peak, clipped};
}

} // namespace

dsp::cfloat* rx_timeline::at(const antenna& own, std::int64_t position) const
{
    return static_cast<dsp::cfloat*>(own.ring->write_pointer()) +
           (position - d_origin) % d_capacity;
}

void rx_timeline::restart_at(double position)
{
    for (antenna& own : d_antennas)
        own.runs.clear();
    d_origin = d_first = d_end = std::llround(position);
    d_fraction = position - static_cast<double>(d_first);
}

void rx_timeline::reserve(long samples)
{
    if (samples <= d_capacity)
        return;
    const auto size = static_cast<int>((samples / ring_step_samples + 1) * ring_step_samples);
    for (antenna& own : d_antennas) {
        gr::buffer_sptr ring = gr::buffer_double_mapped::type.make_buffer(size, sizeof(dsp::cfloat),
                                                                          1, 1, nullptr, nullptr);
        if (d_end > d_first)
            std::memcpy(ring->write_pointer(), at(own, d_first),
                        (d_end - d_first) * sizeof(dsp::cfloat));
        own.ring = std::move(ring);
    }
    d_capacity = d_antennas.front().ring->bufsize();
    d_origin = d_first;
}

void rx_timeline::append(const std::vector<const void*>& inputs, long count, std::int64_t oldest)
{
    const std::int64_t start = d_end, end = d_end + count;
    d_first = std::clamp(oldest, d_first, end);
    d_end = std::max(d_end, d_first);
    if (end - d_first > d_capacity)
        reserve(std::max<long>(end - d_first, d_capacity + d_capacity / 2));
    for (size_t index = 0; index < d_antennas.size(); ++index) {
        antenna& own = d_antennas[index];
        while (!own.runs.empty() && own.runs.front().end <= d_first)
            own.runs.pop_front();
        for (std::int64_t first = d_end; first < end; first += run_samples) {
            const long size = std::min<std::int64_t>(run_samples, end - first);
            const auto* samples = static_cast<const dsp::cfloat*>(inputs[index]) + (first - start);
            own.runs.push_back(
                {first, first + size, copy_with_peak(samples, size, at(own, first))});
        }
    }
    d_end = end;
}

std::vector<dsp::received_frame> rx_timeline::all_around(std::int64_t position,
                                                         const dsp::cfloat* reference) const
{
    std::vector<dsp::received_frame> all;
    for (const antenna& own : d_antennas)
        all.push_back({at(own, d_first), d_first - position, d_end - d_first, reference});
    return all;
}

rx_timeline::extremes rx_timeline::extremes_in(std::int64_t first, std::int64_t end,
                                               float clipping_level) const
{
    extremes most;
    for (const antenna& own : d_antennas) {
        long clipped = 0;
        for (const run& one : own.runs) {
            const std::int64_t from = std::max({first, d_first, one.first});
            const std::int64_t to = std::min(end, one.end);
            if (from >= to)
                continue;
            const bool is_known = to - from == one.end - one.first && one.peak < clipping_level;
            const extremes found = is_known ? extremes{one.peak, 0}
                                            : extremes_of(at(own, from), to - from, clipping_level);
            most.peak = std::max(most.peak, found.peak);
            clipped += found.clipped;
        }
        most.clipped = std::max(most.clipped, clipped);
    }
    return most;
}

} // namespace gr::isac::radio
