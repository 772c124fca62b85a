// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integration/screening.h"

#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/tuning/integration.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::isac::dsp
{
namespace
{

constexpr int block = ring_layout::block_rows;

// A function of its own: inside the loop over frames, GCC jams the two and vectorises neither.
ISAC_KERNEL void add_bytes(const std::uint8_t* bytes, std::uint16_t* sums, long count)
{
#pragma omp simd
    for (long row = 0; row < count; ++row)
        sums[row] += bytes[row];
}

ISAC_KERNEL void find_tops(const std::uint16_t* sums, long blocks, std::uint16_t* tops)
{
    for (long number = 0; number < blocks; ++number, sums += block) {
        std::uint16_t top = 0;
        for (int row = 0; row < block; ++row)
            top = std::max(top, sums[row]);
        tops[number] = top;
    }
}

//! The noncoherent statistic of one beam and one acceleration, column after column.
class power_sums
{
public:
    explicit power_sums(const frame_window& window)
        : d_window(window), d_layout(window.layout()),
          d_blocks((d_layout.rows + block - 1) / block), d_stride(long{d_blocks} * block),
          d_sums(d_stride * d_layout.columns), d_tops(long{d_blocks} * d_layout.columns)
    {
        for (int column = 0; column < d_layout.columns; ++column)
            for (const double time_s : window.times_s()) {
                const double rows = -velocity_of(column) * time_s / d_layout.step_m;
                d_starts.push_back(d_layout.pad + 0.5 +
                                   std::clamp<double>(rows, -d_layout.pad, d_layout.pad));
            }
    }

    void compute(int beam, double acceleration_mps2)
    {
        const int count = d_window.size();
        std::array<const std::uint8_t*, tuning::most_integrated_frames> bytes{};
        std::array<int, tuning::most_integrated_frames> drifts{};
        for (int n = 0; n < count; ++n) {
            bytes[n] = d_window.frame(n).powers[beam].bytes.data();
            drifts[n] = std::lround(acceleration_mps2 * d_window.times_s()[n] / d_layout.step_mps);
        }
        const long stride = d_layout.column_stride();
        for (int column = d_layout.margin - 1; column <= d_layout.columns - d_layout.margin;
             ++column) {
            std::uint16_t* sums = &d_sums[column * d_stride];
            std::fill_n(sums, d_stride, 0);
            for (int n = 0; n < count; ++n)
                add_bytes(bytes[n] + d_starts[column * count + n] +
                              std::clamp(column + drifts[n], 0, d_layout.columns - 1) * stride,
                          sums, d_stride);
            find_tops(sums, d_blocks, &d_tops[long{column} * d_blocks]);
        }
    }

    //! \param pattern gives all but the place and the power
    void add_maxima(double least_power, screened_path pattern,
                    std::vector<screened_path>& all) const
    {
        const int least = std::min(least_power * beam_powers::unit, 65535.0);
        for (int column = d_layout.margin; column < d_layout.columns - d_layout.margin; ++column)
            for (int number = 0; number < d_blocks; ++number) {
                if (d_tops[long{column} * d_blocks + number] <= least)
                    continue;
                const int end = std::min((number + 1) * block, d_layout.rows - 1);
                for (int row = std::max(number * block, 1); row < end; ++row)
                    if (const std::uint16_t* at = &d_sums[column * d_stride + row];
                        *at > least && is_maximum(at)) {
                        pattern.path.range_m = d_layout.first_range_m + row * d_layout.step_m;
                        pattern.path.velocity_mps = velocity_of(column);
                        pattern.power = double(*at) / beam_powers::unit;
                        all.push_back(pattern);
                    }
            }
    }

private:
    double velocity_of(int column) const { return d_layout.first_mps + column * d_layout.step_mps; }

    bool is_maximum(const std::uint16_t* at) const
    {
        for (const long offset : {1L, d_stride - 1, d_stride, d_stride + 1})
            if (at[offset] > *at || at[-offset] >= *at)
                return false;
        return true;
    }

    const frame_window& d_window;
    const ring_layout& d_layout;
    int d_blocks;
    long d_stride;
    std::vector<std::uint16_t> d_sums, d_tops;
    //! For each column and frame, where the range walk puts the first row.
    std::vector<int> d_starts;
};

void keep_strongest(std::vector<screened_path>& paths, std::size_t most)
{
    if (paths.size() <= most)
        return;
    std::nth_element(paths.begin(), paths.begin() + most, paths.end(),
                     [](auto& a, auto& b) { return a.power > b.power; });
    paths.resize(most);
}

} // namespace

acceleration_grid::acceleration_grid(const frame_window& window) : values_mps2{0}
{
    const double cell_mps2 = window.layout().cell_mps / window.span_s();
    highest_coherent_mps2 =
        std::min(tuning::coherent_acceleration_mps2, tuning::most_accelerations * cell_mps2);
    const int steps = std::ceil(highest_coherent_mps2 / cell_mps2 - 0.5);
    reach_mps2 = highest_coherent_mps2 / (2 * steps + 1);
    for (int step = 1; step <= steps; ++step)
        values_mps2.insert(values_mps2.end(), {2 * step * reach_mps2, -2 * step * reach_mps2});
    coherent = values_mps2.size();

    const double step_mps2 = 1.5 * cell_mps2;
    double last_mps2 = 2 * steps * reach_mps2;
    for (int step = steps; step < tuning::most_accelerations &&
                           last_mps2 + step_mps2 / 2 < tuning::highest_acceleration_mps2;
         ++step) {
        last_mps2 += step_mps2;
        values_mps2.insert(values_mps2.end(), {last_mps2, -last_mps2});
    }
    highest_mps2 = std::min(last_mps2 + step_mps2 / 2, tuning::highest_acceleration_mps2);
}

std::vector<screened_path> screen(const frame_window& window,
                                  const acceleration_grid& accelerations,
                                  std::array<double, 2> least_power, std::size_t most)
{
    power_sums sums(window);
    std::vector<screened_path> paths;
    for (int beam = 0; beam < static_cast<int>(window.frame(0).powers.size()); ++beam)
        for (int index = 0; index < static_cast<int>(accelerations.values_mps2.size()); ++index) {
            const double acceleration_mps2 = accelerations.values_mps2[index];
            const bool has_phase = index < accelerations.coherent;
            sums.compute(beam, acceleration_mps2);
            sums.add_maxima(least_power[!has_phase],
                            {{0, 0, acceleration_mps2}, beam, has_phase, 0}, paths);
            keep_strongest(paths, most);
        }
    return paths;
}

fine_search::fine_search(const frame_window& window, double reach_mps2) : d_window(window)
{
    const double wavelength_m = window.layout().wavelength_m, span_s = window.span_s();
    const double cell_mps = window.layout().cell_mps;
    const int velocities =
        std::lround(cell_mps * 2 * span_s / wavelength_m / tuning::fine_velocity_step_cells);
    const int accelerations = std::ceil(2 * reach_mps2 * std::pow(span_s / 2, 2) / wavelength_m /
                                        tuning::fine_acceleration_step_turns);
    for (int a = 0; a < accelerations; ++a)
        for (int v = 0; v < velocities; ++v)
            d_offsets.push_back({0, ((v + 0.5) / velocities - 0.5) * cell_mps,
                                 ((a + 0.5) / accelerations - 0.5) * 2 * reach_mps2});
    std::vector<float> turns;
    turns.reserve(window.size() * d_offsets.size());
    for (const double time_s : window.times_s())
        for (const path& offset : d_offsets)
            turns.push_back(offset.range_at(time_s) * (2 / wavelength_m));
    d_phasors.resize(turns.size());
    phasors(turns.data(), d_phasors.data(), turns.size());
    d_sums.resize(d_offsets.size());
    d_powers.resize(d_offsets.size());
}

double fine_search::run(cvector& values, path& path)
{
    const int count = d_offsets.size();
    d_window.align(path, values);
    std::fill(d_powers.begin(), d_powers.end(), 0);
    for (size_t first = 0; first < values.size(); first += d_window.size()) {
        set_zero(d_sums.data(), count);
        add_rows(d_phasors.data(), count, &values[first], d_window.size(), d_sums.data(), count);
        add_powers(d_sums.data(), d_powers.data(), count);
    }
    const float top = highest(d_powers.data(), count);
    const auto& offset =
        d_offsets[std::find(d_powers.begin(), d_powers.end() - 1, top) - d_powers.begin()];
    path.velocity_mps += offset.velocity_mps;
    path.acceleration_mps2 += offset.acceleration_mps2;
    return top;
}

} // namespace gr::isac::dsp
