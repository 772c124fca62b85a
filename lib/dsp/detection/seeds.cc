// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/seeds.h"

#include "dsp/simd.h"

namespace gr::isac::dsp
{
namespace
{

constexpr float least_gain = 0.02;
//! Slack for the error of the estimates here, which the fit then settles.
constexpr float slack = 1.15;
constexpr double strong_tooth_level = 0.05;

ISAC_KERNEL bool any_above(const float* power, const float* limits, int count)
{
    int above = 0;
#pragma omp simd reduction(| : above)
    for (int n = 0; n < count; ++n)
        above |= power[n] > limits[n];
    return above;
}

//! The power at the top of the peak around a cell, over the cell's.
float top_over_cell(const map_layout& layout, const cvector& map, const std::vector<float>& power,
                    int row, int column)
{
    const float* cell = &power[layout.index(row, column)];
    const long next_row = layout.doppler.size;
    // Range is sampled too coarsely for a parabola.
    const double side = cell[next_row] > cell[-next_row] ? 1 : -1;
    float top = *cell;
    for (const double offset : {0.2, 0.4}) {
        const interpolator at(row + side * offset);
        cfloat value = 0;
        for (int tap = 0; tap < at.taps; ++tap)
            value += at.value[tap] * map[layout.index(at.first + tap, column)];
        top = std::max(top, std::norm(value));
    }
    const float low = std::sqrt(cell[-1] / *cell), high = std::sqrt(cell[1] / *cell);
    const float parabola = 1 + (high - low) * (high - low) / (8 * (2 - low - high));
    return top / *cell * std::min(2.5F, parabola * parabola);
}

void add_teeth(const residual& left, const std::vector<float>& power, double threshold,
               std::vector<seed>& seeds)
{
    const map_layout& layout = left.data.layout();
    const auto [first_row, end_row] = modelled_rows(layout);
    for (const echo& echo : left.echoes)
        for (const timeline::tooth& tooth : left.data.timeline().teeth())
            for (const int side : {-1, 1}) {
                const int row = std::lround(echo.source().range_bin) - layout.range.first_bin;
                const int column = layout.doppler.wrap(
                    std::lround(echo.source().doppler_bin + side * tooth.offset_bins) -
                    layout.doppler.first_bin);
                if (tooth.level < strong_tooth_level || row < first_row || row >= end_row ||
                    column >= layout.doppler.size || left.data.column_gains()[column] < 0.5)
                    continue;
                const float boost = 1.5 / std::max(0.02, 1 - tooth.level);
                const float promise = boost * power[layout.index(row, column)];
                if (promise > threshold)
                    seeds.push_back({row, column, boost, promise});
            }
}

} // namespace

std::pair<int, int> modelled_rows(const map_layout& layout)
{
    if (layout.range.is_whole())
        return {layout.range.begin, layout.range.end};
    return {interpolator::reach + 2, layout.range.size - interpolator::reach - 3};
}

std::vector<seed> find_seeds(const residual& left, const cvector& map,
                             const std::vector<float>& power, floors& floors)
{
    const range_doppler& data = left.data;
    const map_layout& layout = data.layout();
    const map_axis& doppler = layout.doppler;
    const double worst_loss =
        std::exp(-0.27 * (data.band().spread().curvature() + data.timeline().spread().curvature()));
    std::vector<float> limits;
    for (const float gain : data.column_gains())
        limits.push_back(gain < least_gain ? INFINITY : gain * worst_loss * floors.of_noise());

    const auto [first_row, end_row] = modelled_rows(layout);
    const int edge_columns = doppler.is_whole() ? doppler.begin : 1;
    std::vector<seed> seeds;
    for (int row = 1; row < layout.range.size - 1; ++row) {
        const bool is_modelled = row >= first_row && row < end_row;
        const float* cells = &power[layout.index(row, 0)];
        if ((!is_modelled && layout.range.is_whole()) ||
            !any_above(cells, limits.data(), doppler.size))
            continue;
        for (int column = edge_columns; column < doppler.size - edge_columns; ++column) {
            if (cells[column] <= limits[column] || !is_local_maximum(cells + column, doppler.size))
                continue;
            float boost = slack / data.column_gains()[column];
            if (!is_modelled) {
                if (cells[column] > 4 * floors.of_noise())
                    floors.add_unmodelled(scatterer_at(layout, row, column), cells[column]);
                continue;
            }
            boost *= top_over_cell(layout, map, power, row, column);
            if (boost * cells[column] > floors.of_noise())
                seeds.push_back({row, column, boost, boost * cells[column]});
        }
    }
    add_teeth(left, power, floors.of_noise(), seeds);
    return seeds;
}

} // namespace gr::isac::dsp
