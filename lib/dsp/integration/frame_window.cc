// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integration/frame_window.h"

#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/tuning/integration.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::isac::dsp
{
namespace
{

// The maps are padded, so a short windowed sinc reads between their cells to about a hundredth.
constexpr int taps = 8, phases = 128;
using kernel = std::array<float, taps>;

const kernel& kernel_at(double fraction)
{
    static const auto all = [] {
        std::array<kernel, phases + 1> table{};
        for (int phase = 0; phase <= phases; ++phase)
            for (int tap = 0; tap < taps; ++tap) {
                const double x = M_PI * (tap - (taps / 2 - 1) - double(phase) / phases);
                table[phase][tap] =
                    (x == 0 ? 1 : std::sin(x) / x) * std::pow(std::cos(x / (taps + 1)), 2);
            }
        return table;
    }();
    return all[static_cast<int>(fraction * phases + 0.5)];
}

ISAC_KERNEL cfloat interpolate(const cfloat* corner, long stride, const kernel& down,
                               const kernel& across)
{
    float sums[2 * taps] = {};
    for (int row = 0; row < taps; ++row) {
        const auto* values = reinterpret_cast<const float*>(corner + row * stride);
#pragma omp simd
        for (int part = 0; part < 2 * taps; ++part)
            sums[part] += down[row] * values[part];
    }
    cfloat sum = 0;
    for (int column = 0; column < taps; ++column)
        sum += across[column] * cfloat(sums[2 * column], sums[2 * column + 1]);
    return sum;
}

//! The radio's gain in a frame over that in another, and 1 if their scenes do not show it.
cdouble gain_between(const cvector& scene, const cvector& reference)
{
    if (scene.empty())
        return 1;
    cdouble product = 0;
    double own = 0, other = 0;
    for (size_t row = 0; row < scene.size(); ++row) {
        const cdouble a = scene[row], b = reference[row];
        product += a * std::conj(b);
        own += std::norm(a);
        other += std::norm(b);
    }
    return 2 * std::norm(product) > own * other ? product / other : 1;
}

} // namespace

frame_window::frame_window(const std::deque<stored_frame>& frames, const ring_layout& layout,
                           const range_doppler& data)
    : d_frames(frames), d_layout(layout), d_antennas(frames.back().cells.size() / layout.cells()),
      d_span_s(frames.back().start_s - frames.front().start_s + data.grid().duration_s())
{
    for (const stored_frame& frame : frames)
        d_times_s.push_back(time_of(frame.start_s, frame.centroid_s));
    d_mean_s = std::accumulate(d_times_s.begin(), d_times_s.end(), 0.0) / size();
    for (double& time_s : d_times_s)
        time_s -= d_mean_s;
    for (int n = 1; n < size(); ++n)
        d_grating_lobe_mps =
            std::max(d_grating_lobe_mps,
                     layout.wavelength_m / (2 * (frames[n].start_s - frames[n - 1].start_s)));
    find_weights();
    find_curvatures(data);
}

double frame_window::time_of(double start_s, double offset_s) const
{
    return start_s - d_frames.back().start_s + offset_s - d_mean_s;
}

void frame_window::find_weights()
{
    const auto newest = std::find_if(d_frames.rbegin(), d_frames.rend(),
                                     [](auto& frame) { return !frame.phase_reference.empty(); });
    std::vector<cdouble> weights;
    for (const stored_frame& frame : d_frames)
        weights.push_back((newest == d_frames.rend()
                               ? 1
                               : gain_between(frame.phase_reference, newest->phase_reference)) /
                          std::sqrt(frame.noise_power));
    d_noise_power = std::pow(normalise(weights), -2);
    for (const cdouble weight : weights)
        d_weights.emplace_back(std::conj(weight));
}

void frame_window::find_curvatures(const range_doppler& data)
{
    double second = 0, fourth = 0;
    for (const double time_s : d_times_s) {
        second += std::pow(time_s, 2) / size();
        fourth += std::pow(time_s, 4) / size();
    }
    const double in_range =
        data.frequency().spread().curvature() / std::pow(2 * d_layout.step_m, 2);
    const double of_phase = std::pow(4 * M_PI / d_layout.wavelength_m, 2);
    d_frame_curvature = data.slow_time().spread().curvature() / std::pow(d_layout.step_mps, 2);
    d_curvatures[false] = {in_range, d_frame_curvature + in_range * second,
                           d_frame_curvature * second};
    d_curvatures[true] = d_curvatures[false];
    d_curvatures[true][1] += of_phase * second;
    d_curvatures[true][2] += of_phase * std::max(0.0, fourth - second * second) / 4;
}

template <typename Reader>
void frame_window::read_with(const path& path, const spatial_vector& beam, cvector& values,
                             Reader at) const
{
    const int count = size();
    values.resize(beam.empty() ? d_antennas * count : count);
    set_zero(values.data(), values.size());
    auto frame = d_frames.begin();
    for (int n = 0; n < count; ++n, ++frame) {
        const double row = d_layout.row_at(path.range_at(d_times_s[n])),
                     column = d_layout.column_at(path.velocity_at(d_times_s[n]));
        constexpr int reach = taps / 2;
        if (!(row >= reach && row < d_layout.rows - reach && column >= reach &&
              column < d_layout.columns - reach))
            continue;
        // The clutter filter takes as much of the noise as of an echo.
        const float* gains = &frame->column_gains[static_cast<int>(column)];
        const float gain =
            std::max<float>(gains[0] + (gains[1] - gains[0]) * (column - int(column)),
                            std::sqrt(tuning::least_notch_gain));
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            const cfloat value = at(&frame->cells[antenna * d_layout.cells()], row, column) / gain;
            if (beam.empty())
                values[antenna * count + n] = value;
            else
                values[n] += cfloat(std::conj(beam[antenna])) * value;
        }
    }
}

void frame_window::read(const path& path, const spatial_vector& beam, cvector& values) const
{
    const long stride = d_layout.columns;
    read_with(path, beam, values, [=](const cfloat* cells, double row, double column) {
        const long top = row, left = column;
        return interpolate(cells + top * stride + left - (taps / 2 - 1) * (stride + 1), stride,
                           kernel_at(row - top), kernel_at(column - left));
    });
}

void frame_window::read_nearest(const path& path, const spatial_vector& beam, cvector& values) const
{
    const long stride = d_layout.columns;
    read_with(path, beam, values, [=](const cfloat* cells, double row, double column) {
        return cells[static_cast<long>(row + 0.5) * stride + static_cast<long>(column + 0.5)];
    });
}

void frame_window::align(const path& path, cvector& values) const
{
    const int count = size();
    std::array<float, tuning::most_integrated_frames> turns = {};
    std::array<cfloat, tuning::most_integrated_frames> factors;
    const double turns_per_m = 2 / d_layout.wavelength_m;
    for (int n = 0; n < count; ++n) {
        const double all = (path.range_at(d_times_s[n]) - path.range_m) * turns_per_m;
        turns[n] = all - static_cast<long>(all);
    }
    phasors(turns.data(), factors.data(), count);
    multiply(factors.data(), d_weights.data(), factors.data(), count);
    for (size_t first = 0; first < values.size(); first += count)
        multiply(&values[first], factors.data(), &values[first], count);
}

double frame_window::coherent_power(const cvector& aligned) const
{
    double power = 0;
    for (auto first = aligned.begin(); first != aligned.end(); first += size())
        power += std::norm(std::accumulate(first, first + size(), cfloat()));
    return power;
}

} // namespace gr::isac::dsp
