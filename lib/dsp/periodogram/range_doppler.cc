// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/range_doppler.h"

#include "dsp/math/products.h"
#include "dsp/math/row_matrix.h"
#include "dsp/math/simd.h"
#include "dsp/periodogram/antenna_noise.h"
#include "dsp/periodogram/map_memory.h"
#include "dsp/periodogram/receivers.h"
#include "dsp/periodogram/spatial_nulls.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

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

} // namespace

range_doppler::range_doppler(const isac::grid& grid, const periodogram_settings& settings)
    : time_frequency_sampling(grid, settings), d_measured(grid),
      d_fft({layout().range.fft_size, fft::direction::inverse, -(grid.subcarriers() / 2),
             grid.subcarriers(), layout().range.first_bin, layout().range.size}),
      d_stride(row_stride(grid)), d_batch(batch_symbols * layout().range.size),
      d_row_energies(layout().range.size), d_space(grid, {0}, {1}, {1})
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

float range_doppler::compress_symbols(int antenna, bool is_known)
{
    const correction& pending = d_csi[antenna].pending;
    const int rows = layout().range.size;
    const long count = grid().subcarriers();
    std::vector<float> window = is_known ? frequency().weights() : range_window();
    if (is_known)
        for (float& weight : window)
            weight *= count;
    for (const int k : pending.blanked_subcarriers)
        window[k] = 0;
    const std::vector<int>& known = d_measured.symbols();
    const auto store_batch = [&](long first) {
        transpose(d_batch.data(), rows, &d_rows[antenna * d_stride * rows + first], d_stride);
    };

    float largest = 0;
    long done = 0;
    for (int symbol = 0; symbol < grid().symbols(); ++symbol) {
        if (is_known ? !std::binary_search(known.begin(), known.end(), symbol)
                     : !grid().mask()[symbol])
            continue;
        const cfloat* values = d_csi[antenna].values + symbol * count;
        cfloat* out = &d_batch[done % batch_symbols * rows];
        const int zeros = is_known ? 0 : count_zeros(values, count);
        d_fft.execute(values, window.data(), out,
                      {symbol + 1 < grid().symbols() ? values + count : nullptr});
        // Every input reaches every output, so a few outputs speak for the whole symbol.
        const float size = std::abs(out[0].real()) + std::abs(out[0].imag()) +
                           std::abs(out[1].real()) + std::abs(out[1].imag()) +
                           std::abs(values[1].real()) + std::abs(values[1].imag());
        if (!std::isfinite(size)) {
            d_measured.clear();
            refuse_non_finite(symbol);
        }
        const cfloat factor = pending.factor(symbol);
        if (!is_known && (factor == cfloat() || !d_measured.add(symbol, zeros, values)))
            continue;
        if (factor != cfloat(1))
            rotate(out, factor, out, rows);
        largest = std::max(largest, size);
        if (++done % batch_symbols == 0)
            store_batch(done - batch_symbols);
    }
    store_batch(done - done % batch_symbols);
    return largest;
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
    float largest = 0;
    std::optional<occupancy> first;
    for (size_t antenna = 0; antenna < csi.size(); ++antenna) {
        if (antenna == 1)
            first = d_measured;
        d_measured.clear();
        largest = std::max(largest, compress_symbols(antenna, false));
        d_measured.finish();
        d_measured.blank(csi[antenna].pending.blanked_subcarriers);
        if (first && !first->is_like(d_measured))
            return false;
    }
    if (!is_valid()) {
        std::fill(d_map.begin(), d_map.end(), 0);
        return true;
    }
    set_unit(largest);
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
    float largest = 0;
    for (size_t antenna = 0; antenna < csi.size(); ++antenna)
        largest = std::max(largest, compress_symbols(antenna, true));
    set_unit(largest);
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
    for (int antenna = 0; antenna < antennas(); ++antenna)
        compress_symbols(antenna, true);
    transform_rows(grid().subcarriers());
    apply_gains(d_space.gains());
    apply_nulls();
}

void range_doppler::transform_rows(double window_sum)
{
    const int length = slow_time().size(), rows = layout().range.size;
    std::vector<float> factors = slow_time().taper();
    for (float& factor : factors)
        factor /= window_sum * d_unit;
    std::fill(d_row_energies.begin(), d_row_energies.end(), 0);
    for (long antenna = 0; antenna < static_cast<long>(d_csi.size()); ++antenna) {
        std::vector<cvector> clutter_profiles;
        if (!clutter().by_subcarrier())
            for (const cvector& values : clutter().clutter_in(d_csi[antenna].values, frequency(),
                                                              slow_time(), d_csi[antenna].pending))
                clutter_profiles.push_back(frequency().compress(values.data()));
        cfloat* map = &d_map[antenna * layout().cells()];
        for (int index = 0; index < rows; ++index) {
            cfloat* series = &d_rows[(antenna * rows + index) * d_stride];
            weigh(series, factors.data(), series, length);
            remove_clutter(series, index, clutter_profiles, d_removed[antenna]);
            d_row_energies[index] += dot(series, series, length).real();
            slow_time().transform_to_columns(series, map + layout().index(index, 0));
        }
    }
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
    d_space.set_weights(noise.gains, responses, find_nulls(*this, noise.gains));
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
