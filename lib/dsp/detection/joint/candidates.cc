// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint/candidates.h"

#include "dsp/math/gamma.h"
#include "dsp/math/simd.h"
#include "dsp/math/threads.h"
#include "dsp/tuning/antennas.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/pursuit.h"

#include <cmath>

namespace gr::isac::dsp
{
namespace
{

ISAC_KERNEL bool any_above(const float* power, const float* limits, int count)
{
    int above = 0;
#pragma omp simd reduction(| : above)
    for (int n = 0; n < count; ++n)
        above |= power[n] > limits[n];
    return above;
}

//! The power at the top of the peak around a cell, over the cell's.
float top_over_cell(const map_layout& layout, const cvector& map, const spatial_vector& beam,
                    int row, int column)
{
    const auto power = [&](int down, int across) {
        return std::norm(in_beam(layout, map, row + down, column + across, beam));
    };
    const float cell = power(0, 0);
    // Range is sampled too coarsely for a parabola.
    const double side = power(1, 0) > power(-1, 0) ? 1 : -1;
    float top = cell;
    for (const double offset : {0.2, 0.4}) {
        const interpolator at(row + side * offset);
        cfloat value = 0;
        for (int tap = 0; tap < at.taps; ++tap)
            value += at.value[tap] * in_beam(layout, map, at.first + tap, column, beam);
        top = std::max(top, std::norm(value));
    }
    const float low = std::sqrt(power(0, -1) / cell), high = std::sqrt(power(0, 1) / cell);
    const float parabola = 1 + (high - low) * (high - low) / (8 * std::max(2 - low - high, 1e-3F));
    return top / cell * std::min(2.5F, parabola * parabola);
}

//! The power by which each cell of a residual map's row differs from the frame's, on all antennas.
std::vector<float> changes_in_row(const range_doppler& data, const cvector& map, int row)
{
    const map_layout& layout = data.layout();
    std::vector<float> sums(layout.doppler.size);
    cvector change(sums.size());
    for (size_t first = layout.index(row, 0); first < map.size(); first += layout.cells()) {
        std::copy_n(&map[first], change.size(), change.data());
        add_scaled(-1, &data.map()[first], change.data(), change.size());
        add_powers(change.data(), sums.data(), sums.size());
    }
    return sums;
}

/*!
 * The power of the best scanned beam in each cell that may top its column's limit, and else zero.
 * The summed power of many antennas has too much noise to show where a weak echo peaks.
 */
std::vector<float> powers_in_beams(const range_doppler& data, const cvector& map,
                                   const std::vector<float>& power,
                                   const std::vector<float>& limits, double noise,
                                   std::vector<float>& bounds)
{
    const map_layout& layout = data.layout();
    const double in_others = gamma_quantile(data.antennas() - 1, -tuning::unscanned_sigmas);
    const bool is_first = &map == &data.map();
    if (is_first || bounds.empty())
        bounds.assign(power.size(), INFINITY);
    std::vector<float> best(power.size());
    const std::pair<int, int> rows = modelled_rows(layout);
    for_each_in_runs(rows.second - rows.first + 2, [&](long step) {
        const int row = rows.first - 1 + step;
        const std::vector<float> changes =
            is_first ? std::vector<float>(layout.doppler.size) : changes_in_row(data, map, row);
        for (int column = 0; column < layout.doppler.size; ++column) {
            const long index = layout.index(row, column);
            if (power[index] <= limits[column] + in_others * noise * data.column_gains()[column] ||
                std::pow(bounds[index] + std::sqrt(changes[column]), 2) <=
                    data.space().least_share() * limits[column])
                continue;
            best[index] = data.space().roughly_strongest(&map[index], layout.cells());
            bounds[index] = is_first ? std::sqrt(best[index]) : bounds[index];
        }
    });
    return best;
}

//! The power at the top of a peak between its rows, by a fit of the PSF's size to three of them.
double top_in_range(const range_doppler& data, const float* cell)
{
    double most = 0, top = 0;
    for (double offset = -0.5; offset < 0.55; offset += 0.1) {
        double product = 0, energy = 0;
        for (const long row : {-1, 0, 1}) {
            const double size = std::abs(data.frequency().overlap_at(row - offset).value);
            product += size * std::sqrt(cell[row * data.layout().doppler.size]);
            energy += size * size;
        }
        if (product * product > most * energy) {
            most = product * product / energy;
            top = most / energy;
        }
    }
    return top;
}

/*!
 * The power with which a peak outside the modelled rows masks others. Pilots give an echo replicas
 * in range that are so high that scalloping may put one over it, so their tops are compared. Zero
 * if this is the replica.
 */
float masking_power(const range_doppler& data, const std::vector<float>& power, int row, int column)
{
    const map_layout& layout = data.layout();
    const float* own = &power[layout.index(row, column)];
    const auto [first_row, end_row] = modelled_rows(layout);
    float masking = *own;
    for (int other = first_row; other < end_row; ++other) {
        const float* cell = &power[layout.index(other, column)];
        if (data.frequency().spread().envelope(layout.range.distance(row, other)) <
                tuning::high_replica_level ||
            *cell < std::max(cell[-layout.doppler.size], cell[layout.doppler.size]))
            continue;
        // Of two that are as high, the one in the region is meant.
        if (tuning::better_replica * top_in_range(data, cell) > top_in_range(data, own))
            return 0;
        masking = std::max(masking, 1.01F * *cell);
    }
    return masking;
}

void add_replicas(const residual& residual, const std::vector<float>& power, double threshold,
                  std::vector<candidate>& candidates)
{
    const map_layout& layout = residual.data.layout();
    const auto [first_row, end_row] = modelled_rows(layout);
    for (const echo& echo : residual.echoes)
        for (const slow_time_sampling::replica& replica : residual.data.slow_time().replicas())
            for (const int side : {-1, 1}) {
                const int row = std::lround(echo.source().range_bin) - layout.range.first_bin;
                const int column = layout.doppler.wrap(
                    std::lround(echo.source().doppler_bin + side * replica.offset_bins) -
                    layout.doppler.first_bin);
                if (replica.level < tuning::strong_replica_level || row < first_row ||
                    row >= end_row || column >= layout.doppler.size ||
                    residual.data.column_gains()[column] < 0.5)
                    continue;
                const float scalloping_allowance = 1.5 / std::max(0.02, 1 - replica.level);
                const float upper_bound = scalloping_allowance * power[layout.index(row, column)];
                if (upper_bound > threshold)
                    candidates.push_back({row, column, scalloping_allowance, upper_bound});
            }
}

} // namespace

std::pair<int, int> modelled_rows(const map_layout& layout)
{
    if (layout.range.is_whole())
        return {layout.range.begin, layout.range.end};
    return {interpolator::reach + 2, layout.range.size - interpolator::reach - 3};
}

double worst_scalloping_loss(const time_frequency_sampling& sampling)
{
    return std::exp(-0.27 * (sampling.frequency().spread().curvature() +
                             sampling.slow_time().spread().curvature()));
}

void mark_unmodelled(const range_doppler& data, const std::vector<float>& power,
                     thresholds& thresholds)
{
    const map_layout& layout = data.layout();
    const auto [first_row, end_row] = modelled_rows(layout);
    // If the range folds within the modelled rows, these peaks are in them too.
    if ((end_row - first_row) * data.measured().ambiguity().range_folds() >= layout.range.fft_size)
        return;
    const int edge_columns = layout.doppler.is_whole() ? layout.doppler.begin : 1;
    const float limit = 4 * thresholds.of_noise();
    for (int row = 1; row < layout.range.size - 1; ++row) {
        const float* cells = &power[layout.index(row, 0)];
        if ((row >= first_row && row < end_row) || highest(cells, layout.doppler.size) <= limit)
            continue;
        for (int column = edge_columns; column < layout.doppler.size - edge_columns; ++column)
            if (cells[column] > limit &&
                data.column_gains()[column] >= tuning::least_candidate_gain &&
                is_local_maximum(cells + column, layout.doppler.size))
                thresholds.add_unmodelled(scatterer_at(layout, row, column),
                                          masking_power(data, power, row, column));
    }
}

scatterer strongest_in_cell(const range_doppler& data, const thresholds& thresholds, int row,
                            int column, spatial_vector values)
{
    scatterer source = scatterer_at(data.layout(), row, column);
    if (!thresholds.are_for_plane_waves()) {
        source.set_amplitudes(std::move(values));
        return source;
    }
    source.set_plane_wave(data.space(), data.space().strongest(values).sines);
    source.amplitude = overlap(source.signature, values);
    return source;
}

std::vector<candidate> find_candidates(const residual& residual, const cvector& map,
                                       const std::vector<float>& power,
                                       const thresholds& thresholds, std::vector<float>& beam_sizes)
{
    const range_doppler& data = residual.data;
    const map_layout& layout = data.layout();
    const map_axis& doppler = layout.doppler;
    const double worst_loss = worst_scalloping_loss(data);
    std::vector<float> limits;
    for (const float gain : data.column_gains())
        limits.push_back(gain < tuning::least_candidate_gain
                             ? INFINITY
                             : gain * worst_loss * thresholds.of_noise());

    std::vector<float> in_beams;
    if (thresholds.are_for_plane_waves()) {
        in_beams = powers_in_beams(data, map, power, limits, thresholds.noise(), beam_sizes);
        for (float& limit : limits)
            limit *= data.space().least_share();
    }

    const std::pair<int, int> rows = modelled_rows(layout);
    const int edge_columns = doppler.is_whole() ? doppler.begin : 1;
    std::vector<std::vector<candidate>> by_row(std::max(rows.second - rows.first, 0));
    for_each_in_runs(by_row.size(), [&](long step) {
        const int row = rows.first + step;
        const float* cells = &(in_beams.empty() ? power : in_beams)[layout.index(row, 0)];
        if (!any_above(cells, limits.data(), doppler.size))
            return;
        for (int column = edge_columns; column < doppler.size - edge_columns; ++column) {
            if (cells[column] <= limits[column] || !is_local_maximum(cells + column, doppler.size))
                continue;
            const scatterer source = strongest_in_cell(data, thresholds, row, column,
                                                       on_antennas(layout, map, row, column));
            const float in_cell = std::norm(source.amplitude);
            const float scalloping_allowance =
                tuning::scalloping_slack / data.column_gains()[column] /
                thresholds.rise_in(source.signature) *
                top_over_cell(layout, map, source.signature, row, column);
            if (scalloping_allowance * in_cell > thresholds.of_noise())
                by_row[step].push_back(
                    {row, column, scalloping_allowance, scalloping_allowance * in_cell});
        }
    });
    std::vector<candidate> candidates;
    for (const std::vector<candidate>& own : by_row)
        candidates.insert(candidates.end(), own.begin(), own.end());
    add_replicas(residual, power, thresholds.of_noise(), candidates);
    return candidates;
}

} // namespace gr::isac::dsp
