// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/range_doppler.h"

#include "dsp/math/products.h"
#include "dsp/math/row_matrix.h"
#include "dsp/math/simd.h"
#include "dsp/math/threads.h"
#include "dsp/periodogram/antenna_noise.h"
#include "dsp/periodogram/map_memory.h"
#include "dsp/periodogram/receivers.h"
#include "dsp/periodogram/spatial_nulls.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <optional>

namespace gr::isac::dsp
{
namespace
{

//! Symbols are transposed this many at a time, so that whole cache lines are written.
constexpr int batch_symbols = 8;

ISAC_KERNEL void transpose(const cfloat* batch, long rows, cfloat* out, long stride)
{
    constexpr long rows_ahead = 16;
    for (long row = 0; row < rows; ++row) {
        // The lines are too far apart for the processor to foresee.
        __builtin_prefetch(out + std::min(row + rows_ahead, rows - 1) * stride, 1);
        std::uint64_t line[batch_symbols];
        for (long symbol = 0; symbol < batch_symbols; ++symbol)
            std::memcpy(line + symbol, batch + symbol * rows + row, sizeof(cfloat));
        std::memcpy(static_cast<void*>(out + row * stride), line, sizeof line);
    }
}

//! The last batch is written whole, even if it is empty.
long row_stride(const grid& grid)
{
    const long symbols = std::count(grid.mask().begin(), grid.mask().end(), true);
    return stride_for((symbols / batch_symbols + 1) * batch_symbols);
}

//! Closes the gaps in rows that have a value for each of `all`, and keeps those of `kept`.
void keep_symbols(const std::vector<int>& all, const std::vector<int>& kept, cfloat* first_row,
                  long rows, long stride)
{
    std::vector<long> places;
    for (const int symbol : kept)
        places.push_back(std::lower_bound(all.begin(), all.end(), symbol) - all.begin());
    for (cfloat* row = first_row; row < first_row + rows * stride; row += stride)
        for (size_t index = 0; index < places.size(); ++index)
            row[index] = row[places[index]];
}

} // namespace

range_doppler::range_doppler(const isac::grid& grid, const periodogram_settings& settings)
    : time_frequency_sampling(grid, settings), d_measured(grid),
      d_fft({layout().range.fft_size, fft::direction::inverse, -(grid.subcarriers() / 2),
             grid.subcarriers(), layout().range.first_bin, layout().range.size}),
      d_stride(row_stride(grid)), d_row_energies(layout().range.size), d_space(grid, {0}, {1}, {1})
{
    require_memory(grid, csi_bytes(grid) + search_bytes(grid, layout()));
    take(array_csi(grid.antennas()));
}

void range_doppler::take(const array_csi& csi)
{
    const long rows = layout().range.size;
    d_csi = csi;
    d_rows.resize(csi.size() * rows * d_stride);
    d_map.resize(csi.size() * layout().cells());
    d_removed.resize(csi.size(), {cvector(rows), std::vector<double>(rows)});
}

float range_doppler::compress_run(int antenna, const std::vector<int>& symbols, long first,
                                  long end, const std::vector<float>& window, occupancy* found)
{
    const long rows = layout().range.size, count = grid().subcarriers();
    cvector batch(batch_symbols * rows);
    float largest = 0;
    for (long index = first; index < end; ++index) {
        const int symbol = symbols[index];
        const cfloat* values = d_csi[antenna].values + symbol * count;
        cfloat* out = &batch[index % batch_symbols * rows];
        if (const int zeros = found ? count_zeros(values, count) : 0; zeros < count) {
            const long to_next = index + 1 < end ? (symbols[index + 1] - symbol) * count : 0;
            d_fft.execute(values, window.data(), out, {values + to_next});
            // Every input reaches every output, so a few outputs speak for the whole symbol.
            const float size = std::abs(out[0].real()) + std::abs(out[0].imag()) +
                               std::abs(out[1].real()) + std::abs(out[1].imag()) +
                               std::abs(values[1].real()) + std::abs(values[1].imag());
            if (!std::isfinite(size))
                refuse_non_finite(symbol);
            const cfloat factor = d_csi[antenna].pending.factor(symbol);
            if (!found || (factor != cfloat() && found->add(symbol, zeros, values)))
                largest = std::max(largest, size);
            if (factor != cfloat(1))
                rotate(out, factor, out, rows);
        }
        if (const long place = index % batch_symbols;
            place == batch_symbols - 1 || index == end - 1)
            transpose(batch.data(), rows, &d_rows[antenna * d_stride * rows + index - place],
                      d_stride);
    }
    return largest;
}

float range_doppler::compress_symbols(int antenna, const std::vector<int>& symbols,
                                      occupancy* found)
{
    const correction& pending = d_csi[antenna].pending;
    std::vector<float> window = found ? range_window() : frequency().weights();
    if (!found)
        for (float& weight : window)
            weight *= grid().subcarriers();
    for (const int k : pending.blanked_subcarriers)
        window[k] = 0;

    // Each run notes its results at its first batch.
    const long count = symbols.size(), batches = (count + batch_symbols - 1) / batch_symbols;
    std::vector<float> sizes(batches + 1);
    std::vector<std::optional<occupancy>> parts(batches);
    for_each_run(batches, [&](long first, long end) {
        if (found)
            parts[first].emplace(grid()).clear();
        sizes[first] = compress_run(antenna, symbols, first * batch_symbols,
                                    std::min(end * batch_symbols, count), window,
                                    found ? &*parts[first] : nullptr);
    });
    if (found) {
        found->clear();
        for (const std::optional<occupancy>& part : parts)
            if (part)
                found->append(*part);
        found->finish();
        found->blank(pending.blanked_subcarriers);
        if (const long rows = layout().range.size; found->symbols().size() < symbols.size())
            keep_symbols(symbols, found->symbols(), &d_rows[antenna * d_stride * rows], rows,
                         d_stride);
    }
    return *std::max_element(sizes.begin(), sizes.end());
}

float range_doppler::compress_known()
{
    std::vector<float> sizes(d_csi.size());
    for_each_task(d_csi.size(), [&](long antenna) {
        sizes[antenna] = compress_symbols(antenna, d_measured.symbols(), nullptr);
    });
    return *std::max_element(sizes.begin(), sizes.end());
}

void range_doppler::remove_clutter(cfloat* series, int index, const std::vector<cvector>& profiles,
                                   removed_clutter& removed) const
{
    removed.powers[index] = 0;
    removed.static_profile[index] = 0;
    for (size_t j = 0; j < clutter().time_basis().size(); ++j) {
        const cvector& direction = clutter().time_basis()[j];
        const cfloat part = profiles.empty() ? dot(direction.data(), series, direction.size())
                                             : profiles[j][index] / float(d_unit);
        add_scaled(-part, direction.data(), series, direction.size());
        removed.powers[index] += std::norm(part);
        if (j == 0)
            removed.static_profile[index] = part;
    }
}

void range_doppler::set_unit(float largest)
{
    d_unit = largest > 0 ? std::exp2(std::ilogb(largest / std::sqrt(grid().subcarriers()))) : 1;
}

bool range_doppler::compute(const array_csi& csi, const shared_filter& filter)
{
    take(csi);
    d_measured.clear();
    std::vector<int> downlink;
    for (int symbol = 0; symbol < grid().symbols(); ++symbol)
        if (grid().mask()[symbol])
            downlink.push_back(symbol);
    std::vector<float> sizes(csi.size());
    std::vector<occupancy> found(csi.size(), d_measured);
    for_each_task(csi.size(), [&](long antenna) {
        sizes[antenna] = compress_symbols(antenna, downlink, &found[antenna]);
    });
    d_measured = found.front();
    if (!std::all_of(found.begin(), found.end(),
                     [&](auto& own) { return own.is_like(d_measured); }))
        return false;
    if (!is_valid()) {
        std::fill(d_map.begin(), d_map.end(), 0);
        return true;
    }
    set_unit(*std::max_element(sizes.begin(), sizes.end()));
    update(d_measured, filter);
    double window_sum = std::accumulate(range_window().begin(), range_window().end(), 0.0);
    for (const int k : d_measured.empty_subcarriers())
        window_sum -= range_window()[k];
    transform_rows(window_sum);
    equalise_antennas();
    return true;
}

void range_doppler::compute(const array_csi& csi, const occupancy& measured,
                            const shared_filter& filter)
{
    take(csi);
    d_measured = measured;
    if (!is_valid()) {
        std::fill(d_map.begin(), d_map.end(), 0);
        return;
    }
    update(d_measured, filter);
    set_unit(compress_known());
    transform_rows(grid().subcarriers());
    equalise_antennas();
}

void range_doppler::compute_like(const range_doppler& other, const array_csi& csi)
{
    take(csi);
    d_measured = other.d_measured;
    d_unit = other.d_unit;
    d_space = other.d_space;
    update(d_measured, other.filter());
    compress_known();
    transform_rows(grid().subcarriers());
    apply_gains(d_space.gains());
    apply_nulls();
}

void range_doppler::transform_antenna(int antenna, const std::vector<float>& factors,
                                      float* energies)
{
    const long length = slow_time().size(), rows = layout().range.size;
    std::vector<cvector> clutter_profiles;
    if (!clutter().by_subcarrier())
        for (const cvector& values : clutter().clutter_in(d_csi[antenna].values, frequency(),
                                                          slow_time(), d_csi[antenna].pending))
            clutter_profiles.push_back(frequency().compress(values.data()));
    cfloat* map = &d_map[antenna * layout().cells()];
    for_each_in_runs(rows, [&](long index) {
        cfloat* series = &d_rows[(antenna * rows + index) * d_stride];
        weigh(series, factors.data(), series, length);
        remove_clutter(series, index, clutter_profiles, d_removed[antenna]);
        energies[index] = dot(series, series, length).real();
        slow_time().transform_to_columns(series, map + layout().index(index, 0));
    });
}

void range_doppler::transform_rows(double window_sum)
{
    const long rows = layout().range.size;
    std::vector<float> factors = slow_time().taper();
    for (float& factor : factors)
        factor /= window_sum * d_unit;
    std::vector<float> energies(d_csi.size() * rows);
    for_each_task(d_csi.size(), [&](long antenna) {
        transform_antenna(antenna, factors, &energies[antenna * rows]);
    });
    std::fill(d_row_energies.begin(), d_row_energies.end(), 0);
    for (size_t index = 0; index < energies.size(); ++index)
        d_row_energies[index % rows] += energies[index];
    d_rounding_floor = 1e-30;
    for (int index = 0; index < rows; ++index)
        d_rounding_floor = std::max(
            {d_rounding_floor, 1e-12 * clutter_power(index), 1e-11 * d_row_energies[index]});
}

void range_doppler::equalise_antennas()
{
    const equal_noise noise(*this, d_map, d_rounding_floor);
    apply_gains(noise.gains);
    std::vector<int> numbers;
    std::vector<const cfloat*> statics;
    for (const antenna_csi& one : d_csi) {
        statics.push_back(static_profile(numbers.size()).data());
        numbers.push_back(one.antenna);
    }
    std::vector<double> responses{1};
    d_dead.clear();
    if (numbers.size() > 1) {
        const receivers found(*this, d_map, statics, noise.gains, noise.power);
        responses = found.responses;
        for (const int place : found.dead)
            d_dead.push_back(numbers[place]);
    }
    if (numbers != d_space.antennas())
        d_space = spatial_sampling(grid(), numbers, noise.gains, responses);
    std::vector<double> scales = noise.gains;
    for (double& factor : scales)
        factor /= d_unit;
    d_space.set_weights(noise.gains, responses,
                        find_nulls(grid(), d_csi, d_measured.symbols(), scales));
    apply_nulls();
}

void range_doppler::apply_gains(const std::vector<double>& gains)
{
    if (std::all_of(gains.begin(), gains.end(), [](double gain) { return gain == 1; }))
        return;
    const int length = slow_time().size(), rows = layout().range.size;
    std::fill(d_row_energies.begin(), d_row_energies.end(), 0);
    for (long antenna = 0; antenna < static_cast<long>(gains.size()); ++antenna) {
        const float gain = gains[antenna];
        for (int index = 0; index < rows; ++index) {
            cfloat* series = &d_rows[(antenna * rows + index) * d_stride];
            scale(series, gain, series, length);
            d_row_energies[index] += dot(series, series, length).real();
            d_removed[antenna].static_profile[index] *= gain;
            d_removed[antenna].powers[index] *= gain * gain;
        }
        cfloat* map = &d_map[antenna * layout().cells()];
        scale(map, gain, map, layout().cells());
    }
}

void range_doppler::apply_nulls()
{
    if (d_space.nulls().empty())
        return;
    const long length = slow_time().size(), rows = layout().range.size;
    cvector statics(antennas());
    for (long index = 0; index < rows; ++index) {
        for (int antenna = 0; antenna < antennas(); ++antenna)
            statics[antenna] = d_removed[antenna].static_profile[index];
        for (const spatial_null& null : d_space.nulls()) {
            apply_null(null, &d_rows[index * d_stride], rows * d_stride, length);
            apply_null(null, &d_map[layout().index(index, 0)], layout().cells(),
                       layout().doppler.size);
            apply_null(null, statics.data(), 1, 1);
        }
        d_row_energies[index] = 0;
        for (int antenna = 0; antenna < antennas(); ++antenna) {
            d_row_energies[index] += dot(row(index, antenna), row(index, antenna), length).real();
            auto& [profile, powers] = d_removed[antenna];
            powers[index] = std::max<double>(0, powers[index] - std::norm(profile[index])) +
                            std::norm(statics[antenna]);
            profile[index] = statics[antenna];
        }
    }
}

double range_doppler::clutter_power(int index) const
{
    double sum = 0;
    for (const removed_clutter& removed : d_removed)
        sum += removed.powers[index];
    return sum;
}

cdouble range_doppler::to_csi_amplitude(double range_bin, int antenna) const
{
    const int centre = grid().subcarriers() / 2;
    return std::polar(d_unit / d_space.gains()[antenna],
                      2 * M_PI * centre * range_bin / layout().range.fft_size);
}

} // namespace gr::isac::dsp
