// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integration/stored_frame.h"

#include "dsp/detection/maps.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/integration.h"
#include "dsp/tuning/pursuit.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

namespace gr::isac::dsp
{
namespace
{

//! Weighs a row of powers, adds it to the columns' sums, and returns its own sum.
ISAC_KERNEL float weigh_and_sum(float* row, const float* weights, float* column_sums, int count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int column = 0; column < count; ++column) {
        row[column] *= weights[column];
        column_sums[column] += row[column];
        sum += row[column];
    }
    return sum;
}

ISAC_KERNEL void quantise(const float* row, float factor, std::uint8_t* out, int count)
{
#pragma omp simd
    for (int column = 0; column < count; ++column) {
        const float value = row[column] * factor + 0.5F;
        out[column] = static_cast<int>(value < 255.F ? value : 255.F);
    }
}

//! How many bins are worth one independent value of noise power.
double bins_per_value(const point_spread& spread)
{
    const std::vector<float>& correlation = spread.noise_correlation();
    return std::inner_product(correlation.begin(), correlation.end(), correlation.begin(), 0.0);
}

double size_at(const point_spread& spread, double bins)
{
    const std::vector<float>& sizes = spread.noise_correlation();
    const long below = std::floor(bins);
    return std::max(sizes[wrap(below, sizes.size())], sizes[wrap(below + 1, sizes.size())]);
}

double envelope_at(const point_spread& spread, double bins)
{
    const double size = spread.noise_correlation().size();
    return spread.envelope(2 * std::abs(bins) < size ? bins : std::remainder(bins, size));
}

double power_of(const range_doppler& data, const scatterer& source)
{
    return std::norm(source.amplitude) *
           data.clutter().gain(data.layout().doppler.wrap(std::lround(source.doppler_bin)));
}

//! The model, with the weak echoes that stand alone less what is to stay of them.
std::vector<scatterer> to_remove(const range_doppler& data, const map_detections& found)
{
    const double threshold = found.threshold * found.noise;
    std::vector<scatterer> echoes;
    for (const scatterer& source : found.model) {
        const double power = power_of(data, source);
        const bool is_alone =
            std::none_of(found.model.begin(), found.model.end(), [&](auto& other) {
                return &other != &source && are_close(data.layout(), source, other);
            });
        const bool stays = is_alone && power < tuning::sure_over_threshold * threshold;
        if (!stays || power > threshold)
            echoes.emplace_back(source).amplitude *= stays ? 1 - std::sqrt(threshold / power) : 1;
    }
    return echoes;
}

} // namespace

double raised_level(double mean, double cells)
{
    return mean > 1 + tuning::local_noise_sigmas / std::sqrt(cells) ? mean : 1;
}

void stored_frame::take(const range_doppler& data, const map_detections& found,
                        const ring_layout& layout, const std::vector<spatial_vector>& beams,
                        workspace& scratch)
{
    noise_power = found.noise * std::norm(data.to_csi_amplitude(0));
    d_threshold = found.threshold;
    d_range_spread = data.frequency().spread();
    d_doppler_spread = data.slow_time().spread();
    column_gains.resize(layout.columns);
    for (int column = 0; column < layout.columns; ++column)
        column_gains[column] = std::sqrt(data.column_gains()[layout.first_map_column + column]);

    const std::vector<scatterer> removed = to_remove(data, found);
    if (!removed.empty())
        residual_of(data, removed).draw(scratch.map);
    take_cells(data, layout, found.noise, removed.empty() ? data.map() : scratch.map);
    d_echoes.clear();
    for (const scatterer& source : removed) {
        const double column = layout.column_at(source.doppler_bin * layout.step_mps);
        d_echoes.push_back({layout.row_at(source.range_bin * data.layout().range.step), column,
                            power_of(data, source) / found.noise,
                            tuning::leftover_margin * highest_around(layout, column),
                            source.is_on_bin});
    }
    take_static_scene(data, found, layout);
    powers.resize(beams.size());
    for (size_t beam = 0; beam < beams.size(); ++beam)
        take_powers(layout, beams[beam], powers[beam]);
}

void stored_frame::take_cells(const range_doppler& data, const ring_layout& layout, double noise,
                              const cvector& map)
{
    const slow_time_sampling& slow_time = data.slow_time();
    const map_layout& in_map = data.layout();
    double centroid = -slow_time.first_symbol_time();
    for (int index = 0; index < slow_time.size(); ++index)
        centroid += slow_time.times()[index] * slow_time.taper()[index] * slow_time.taper()[index];
    centroid_s = centroid * data.grid().symbol_s() * in_map.doppler.fft_size;
    cvector factors(layout.columns);
    add_tone(1 / std::sqrt(noise), (in_map.doppler.first_bin + layout.first_map_column) * centroid,
             centroid, factors.data(), layout.columns);

    const interpolator between(0.5);
    cells.resize(data.antennas() * layout.cells());
    cfloat* out = cells.data();
    for (long antenna = 0; antenna < data.antennas(); ++antenna)
        for (int row = 0; row < layout.rows / 2; ++row, out += 2 * layout.columns) {
            const cfloat* own =
                &map[antenna * in_map.cells() +
                     in_map.index(layout.first_map_row + row, layout.first_map_column)];
            cfloat* next = out + layout.columns;
            multiply(own, factors.data(), out, layout.columns);
            mix_rows(own + long{between.first} * in_map.doppler.size, in_map.doppler.size,
                     between.value.data(), between.taps, next, layout.columns);
            multiply(next, factors.data(), next, layout.columns);
        }
}

void stored_frame::take_static_scene(const range_doppler& data, const map_detections& found,
                                     const ring_layout& layout)
{
    const map_layout& in_map = data.layout();
    std::vector<float> in_rows(in_map.range.size);
    phase_reference.clear();
    for (long antenna = 0; antenna < data.antennas(); ++antenna) {
        const float to_csi = std::abs(data.to_csi_amplitude(0, antenna));
        for (int row = 0; row < in_map.range.size; ++row) {
            const cfloat value = data.clutter().time_basis().empty()
                                     ? data.map()[antenna * in_map.cells() +
                                                  in_map.index(row, -in_map.doppler.first_bin)]
                                     : data.static_profile(antenna)[row];
            phase_reference.push_back(value * to_csi);
            in_rows[row] += std::norm(value) / found.noise;
        }
    }
    const auto strongest = std::max_element(in_rows.begin(), in_rows.end());
    d_strongest_static = *strongest;
    d_strongest_row = 2 * (strongest - in_rows.begin() - layout.first_map_row);
    // A timing error has the slope of the scene, which is largest where that has its nulls.
    static_powers.resize(layout.rows);
    for (int row = 0; row < layout.rows; ++row)
        static_powers[row] = highest(&in_rows[layout.first_map_row + row / 2 - 1], 4);

    // A mover's sidelobe at zero Doppler looks like a static echo that turns.
    double of_movers = 0;
    for (const scatterer& source : found.model)
        if (std::pow(source.doppler_bin, 2) > 25 * source.doppler_variance * found.noise +
                                                  std::pow(0.01 * in_map.doppler.bins_per_cell, 2))
            of_movers += std::norm(source.amplitude) / found.noise *
                         envelope_at(d_doppler_spread, source.doppler_bin);
    if (d_strongest_static < tuning::least_phase_reference_snr + 10 * of_movers)
        phase_reference.clear();
}

void stored_frame::take_powers(const ring_layout& layout, const spatial_vector& beam,
                               beam_powers& into)
{
    const int antennas = cells.size() / layout.cells(), columns = layout.columns;
    const int looks = beam.empty() ? antennas : 1;
    into.cells_in_row = looks * std::max(1.0, columns / bins_per_value(d_doppler_spread));
    into.cells_in_column =
        looks * std::max(1.0, layout.rows / (2 * bins_per_value(d_range_spread)));
    into.row_means.resize(layout.rows);
    into.column_means.assign(columns, 0);
    into.bytes.resize(columns * layout.column_stride(), beam_powers::unit);

    std::vector<float> weights, power(columns);
    for (const float gain : column_gains)
        weights.push_back(1 / (looks * std::max<float>(gain * gain, tuning::least_notch_gain)));
    std::vector<cfloat> conjugates;
    for (const cdouble weight : beam)
        conjugates.emplace_back(std::conj(weight));
    cvector in_beam(columns);
    // Rows are transposed a word at a time.
    constexpr int batch = sizeof(std::uint64_t);
    std::vector<std::uint8_t> bytes(batch * columns);
    for (int first = 0; first < layout.rows; first += batch) {
        std::fill(bytes.begin(), bytes.end(), beam_powers::unit);
        for (int row = first; row < std::min(first + batch, layout.rows); ++row) {
            const cfloat* values = &cells[long{row} * columns];
            if (!beam.empty()) {
                set_zero(in_beam.data(), columns);
                add_rows(values, layout.cells(), conjugates.data(), antennas, in_beam.data(),
                         columns);
            }
            dsp::powers(beam.empty() ? values : in_beam.data(), power.data(), columns);
            for (int antenna = 1; antenna < looks; ++antenna)
                add_powers(values + antenna * layout.cells(), power.data(), columns);
            into.row_means[row] =
                weigh_and_sum(power.data(), weights.data(), into.column_means.data(), columns) /
                columns;
            quantise(power.data(),
                     beam_powers::unit / raised_level(into.row_means[row], into.cells_in_row),
                     &bytes[(row - first) * columns], columns);
        }
        std::uint8_t* out = &into.bytes[layout.pad + first];
        for (int column = 0; column < columns; ++column, out += layout.column_stride()) {
            std::uint8_t word[batch];
            for (int row = 0; row < batch; ++row)
                word[row] = bytes[row * columns + column];
            std::memcpy(out, word, batch);
        }
    }
    for (float& mean : into.column_means)
        mean /= layout.rows;
}

double stored_frame::sidelobe(double rows, double columns) const
{
    return size_at(d_range_spread, rows / 2) * size_at(d_doppler_spread, columns);
}

double stored_frame::power_at(const ring_layout& layout, long row, int column) const
{
    double power = 0;
    for (size_t cell = row * layout.columns + column; cell < cells.size(); cell += layout.cells())
        power += std::norm(cells[cell]);
    return power / std::max<double>(std::pow(column_gains[column], 2), tuning::least_notch_gain);
}

double stored_frame::highest_around(const ring_layout& layout, double column) const
{
    const long reach = std::lround(tuning::main_lobe_cells * layout.cell_mps / layout.step_mps),
               first = std::lround(column) - reach, last = first + 2 * reach;
    if (first < 0 || last >= layout.columns)
        return HUGE_VAL;
    double most = 0;
    for (long row = 0; row < layout.rows; row += 2)
        for (long other = first; other <= last; ++other)
            most = std::max(most, power_at(layout, row, other));
    return most;
}

// What steadying leaves of a radio's flaws has the range profile of the static scene, and may be
// much the same in each frame. So it shows best beside the strongest static echo.
double stored_frame::modulation_at(const ring_layout& layout, int column) const
{
    if (d_strongest_row < 0 || d_strongest_row >= layout.rows)
        return HUGE_VAL;
    double most = 0;
    for (const int step : {-2, 0, 2})
        most = std::max(
            most, power_at(layout, std::clamp(d_strongest_row + step, 0, layout.rows - 1), column));
    return most;
}

double stored_frame::left_along(const ring_layout& layout, double row) const
{
    // Beside the strongest echo, a target would be taken for its modulation.
    const bool is_beside = std::abs(row - d_strongest_row) * layout.step_m < 1.5 * layout.cell_m;
    // The highest of three cells of noise is about twice their mean.
    const double of_noise = cells.size() / layout.cells() + 1;
    return left_of_scene(row, is_beside ? HUGE_VAL : of_noise);
}

double stored_frame::left_of_scene(double row, double modulation) const
{
    const double power =
        static_powers[std::clamp<long>(std::lround(row), 0, static_powers.size() - 1)];
    // Over a frame's threshold, it would have been steadied.
    const double at_strongest = std::min(d_threshold, tuning::leftover_margin * modulation);
    double sum = power * std::min(tuning::share_in_sideband, at_strongest / d_strongest_static);
    for (const removed_echo& echo : d_echoes)
        sum += echo.power * tuning::share_along_row *
               envelope_at(d_range_spread, (row - echo.row) / 2);
    return sum;
}

double stored_frame::left_at(const ring_layout& layout, double row, double column) const
{
    double of_echoes = 0, of_leftovers = 0;
    for (const removed_echo& echo : d_echoes) {
        const double in_row = echo.power * envelope_at(d_range_spread, (row - echo.row) / 2),
                     share = envelope_at(d_doppler_spread, column - echo.column);
        of_echoes += share * in_row * (echo.is_on_bin ? 1 : tuning::share_on_main_lobe);
        of_leftovers += share * std::min(tuning::share_left_by_points * in_row, echo.leftover);
    }
    // What a rough model leaves is under the threshold, or the frame would have gone on.
    return left_of_scene(row, modulation_at(layout, std::lround(column))) + of_echoes +
           std::min(d_threshold, of_leftovers);
}

} // namespace gr::isac::dsp
