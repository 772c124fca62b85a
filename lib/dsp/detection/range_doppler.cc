// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/range_doppler.h"

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

//! Symbols are transposed this many at a time, so that whole cache lines are written.
constexpr int batch_symbols = 8;

//! Memory then works while the processor transforms.
void prefetch(const cfloat* values, long count)
{
    constexpr long most = 800;
    for (long n = 0; n < std::min(count, most); n += batch_symbols)
        __builtin_prefetch(values + n, 0, 1);
}

long padded_length(const grid& grid)
{
    const long lines = std::count(grid.mask().begin(), grid.mask().end(), true) / batch_symbols + 1;
    // An odd number of cache lines spreads the rows over all sets of the cache.
    return (lines | 1) * batch_symbols;
}

} // namespace

void copy_bins(const map_axis& axis, const cfloat* transform, cfloat* out)
{
    for (int index = 0; index < axis.size;) {
        const int bin = axis.bin_at(index);
        const int count = std::min(axis.size - index, axis.fft_size - bin);
        std::copy_n(transform + bin, count, out + index);
        index += count;
    }
}

range_doppler::range_doppler(const isac::grid& grid, const periodogram_settings& settings)
    : aperture(grid, settings), d_measured(grid),
      d_fft(layout().range.fft_size, fft::direction::inverse), d_stride(padded_length(grid)),
      d_batch(batch_symbols * layout().range.size), d_rows(layout().range.size * d_stride),
      d_map(layout().cells()), d_clutter_powers(layout().range.size)
{
}

float range_doppler::compress_symbols(const occupancy* known)
{
    const int rows = layout().range.size;
    const long count = grid().subcarriers(), lower = count / 2;
    const float* window = range_window().data();
    const auto transpose = [&](long first) {
        for (int row = 0; row < rows; ++row)
            for (int symbol = 0; symbol < batch_symbols; ++symbol)
                d_rows[row * d_stride + first + symbol] = d_batch[symbol * rows + row];
    };

    float largest = 0;
    long done = 0;
    for (int symbol = 0; symbol < grid().symbols(); ++symbol) {
        if (known ? !std::binary_search(known->symbols().begin(), known->symbols().end(), symbol)
                  : !grid().mask()[symbol])
            continue;
        const cfloat* values = d_csi + symbol * count;
        weigh(values, window, d_fft.input() + d_fft.size() - lower, lower);
        weigh(values + lower, window + lower, d_fft.input(), count - lower);
        const int zeros = count_zeros(values, count);
        if (symbol + 1 < grid().symbols())
            prefetch(values + count, count);
        d_fft.execute();
        // Every input reaches every output, so a few outputs speak for the whole symbol.
        const cfloat* out = d_fft.output();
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
        copy_bins(layout().range, out, &d_batch[done % batch_symbols * rows]);
        if (++done % batch_symbols == 0)
            transpose(done - batch_symbols);
    }
    transpose(done - done % batch_symbols);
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
        copy_bins(layout().doppler, timeline().transform(series), &d_map[layout().index(index, 0)]);
    }
    d_rounding_floor = std::max({1e-12 * most_removed, 1e-11 * most_left, 1e-30});
}

cdouble range_doppler::to_csi_amplitude(double range_bin) const
{
    const int centre = grid().subcarriers() / 2;
    return std::polar(d_unit, 2 * M_PI * centre * range_bin / layout().range.fft_size);
}

} // namespace gr::isac::dsp
