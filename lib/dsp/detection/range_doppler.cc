// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/range_doppler.h"

#include "dsp/simd.h"

#include <algorithm>
#include <cstring>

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

long padded_length(const grid& grid)
{
    const long lines = std::count(grid.mask().begin(), grid.mask().end(), true) / batch_symbols + 1;
    // An odd number of cache lines spreads the rows over all sets of the cache.
    return (lines | 1) * batch_symbols;
}

} // namespace

range_doppler::range_doppler(const isac::grid& grid, const periodogram_settings& settings)
    : aperture(grid, settings), d_measured(grid),
      d_fft({layout().range.fft_size, fft::direction::inverse, -(grid.subcarriers() / 2),
             grid.subcarriers(), layout().range.first_bin, layout().range.size}),
      d_stride(padded_length(grid)), d_batch(batch_symbols * layout().range.size),
      d_rows(layout().range.size * d_stride), d_map(layout().cells()),
      d_clutter_powers(layout().range.size)
{
}

float range_doppler::compress_symbols(const occupancy* known)
{
    const int rows = layout().range.size;
    const long count = grid().subcarriers();
    const float* window = range_window().data();
    const auto store_batch = [&](long first) {
        transpose(d_batch.data(), rows, &d_rows[first], d_stride);
    };

    float largest = 0;
    long done = 0;
    for (int symbol = 0; symbol < grid().symbols(); ++symbol) {
        if (known ? !std::binary_search(known->symbols().begin(), known->symbols().end(), symbol)
                  : !grid().mask()[symbol])
            continue;
        const cfloat* values = d_csi + symbol * count;
        cfloat* out = &d_batch[done % batch_symbols * rows];
        const int zeros = count_zeros(values, count);
        d_fft.execute(values, window, out,
                      {symbol + 1 < grid().symbols() ? values + count : nullptr});
        // Every input reaches every output, so a few outputs speak for the whole symbol.
        const float size = std::abs(out[0].real()) + std::abs(out[0].imag()) +
                           std::abs(out[1].real()) + std::abs(out[1].imag()) +
                           std::abs(values[1].real()) + std::abs(values[1].imag());
        if (!std::isfinite(size)) {
            d_measured.clear();
            refuse_non_finite(symbol);
        }
        if (!known && !d_measured.add(symbol, zeros))
            continue;
        largest = std::max(largest, size);
        if (++done % batch_symbols == 0)
            store_batch(done - batch_symbols);
    }
    store_batch(done - done % batch_symbols);
    return largest;
}

double range_doppler::remove_clutter(cfloat* series, int index,
                                     const std::vector<cvector>& profiles) const
{
    double removed = 0;
    for (size_t course = 0; course < clutter().courses().size(); ++course) {
        const cvector& direction = clutter().courses()[course];
        const cfloat part = profiles.empty() ? dot(direction.data(), series, direction.size())
                                             : profiles[course][index] / float(d_unit);
        add_scaled(-part, direction.data(), series, direction.size());
        removed += std::norm(part);
    }
    return removed;
}

void range_doppler::compute(const cfloat* csi, const shared_filter& filter)
{
    d_csi = csi;
    d_measured.clear();
    const float largest = compress_symbols(nullptr);
    if (!is_valid()) {
        std::fill(d_map.begin(), d_map.end(), 0);
        return;
    }
    d_measured.finish(csi);
    d_unit = largest > 0 ? std::exp2(std::ilogb(largest / std::sqrt(grid().subcarriers()))) : 1;
    transform_rows(filter);
}

void range_doppler::compute_like(const range_doppler& other, const cfloat* csi)
{
    d_csi = csi;
    d_measured = other.d_measured;
    d_unit = other.d_unit;
    compress_symbols(&d_measured);
    transform_rows(other.filter());
}

void range_doppler::transform_rows(const shared_filter& filter)
{
    update(d_measured, filter);
    std::vector<cvector> clutter_profiles;
    if (!clutter().by_subcarrier())
        for (const cvector& values : clutter().clutter_in(d_csi, band(), timeline()))
            clutter_profiles.push_back(band().compress(values.data()));

    const int length = timeline().size();
    std::vector<float> factors = timeline().taper();
    for (float& factor : factors)
        factor /= band().window_sum() * d_unit;
    double most_removed = 0, most_left = 0;
    for (int index = 0; index < layout().range.size; ++index) {
        cfloat* series = &d_rows[index * d_stride];
        weigh(series, factors.data(), series, length);
        d_clutter_powers[index] = remove_clutter(series, index, clutter_profiles);
        most_removed = std::max(most_removed, d_clutter_powers[index]);
        most_left = std::max<double>(most_left, dot(series, series, length).real());
        timeline().transform_to_columns(series, &d_map[layout().index(index, 0)]);
    }
    d_rounding_floor = std::max({1e-12 * most_removed, 1e-11 * most_left, 1e-30});
}

cdouble range_doppler::to_csi_amplitude(double range_bin) const
{
    const int centre = grid().subcarriers() / 2;
    return std::polar(d_unit, 2 * M_PI * centre * range_bin / layout().range.fft_size);
}

} // namespace gr::isac::dsp
