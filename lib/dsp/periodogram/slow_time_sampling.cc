// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/slow_time_sampling.h"

#include "dsp/math/products.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::isac::dsp
{

// Knuth, Morris and Pratt's borders give the period.
size_t period_of(const std::vector<bool>& mask)
{
    std::vector<size_t> border(mask.size());
    for (size_t index = 1, length = 0; index < mask.size(); ++index) {
        while (length > 0 && mask[index] != mask[length])
            length = border[length - 1];
        border[index] = length += mask[index] == mask[length];
    }
    const size_t period = mask.size() - border.back();
    return 2 * period <= mask.size() ? period : 0;
}

std::vector<std::pair<int, int>> runs_of(const std::vector<int>& numbers)
{
    std::vector<std::pair<int, int>> runs;
    for (size_t index = 0; index < numbers.size(); ++index)
        if (index > 0 && numbers[index] == numbers[index - 1] + 1)
            ++runs.back().second;
        else
            runs.emplace_back(index, 1);
    return runs;
}

slow_time_sampling::slow_time_sampling(const grid& grid, const map_axis& axis,
                                       std::vector<float> window)
    : d_axis(axis), d_window(std::move(window)), d_period(period_of(grid.mask())),
      d_fft(axis.fft_size, fft::direction::forward),
      d_column_fft(
          {axis.fft_size, fft::direction::forward, 0, grid.symbols(), axis.first_bin, axis.size}),
      d_fine_fft(fast_fft_size(4.0 * grid.symbols()), fft::direction::forward)
{
    const double time_unit_s = grid.symbol_s() * axis.fft_size;
    d_first_symbol_time = -grid.symbol_times_s().back() / 2 / time_unit_s;
    for (const double time_s : grid.symbol_times_s())
        d_all_times.push_back(time_s / time_unit_s + d_first_symbol_time);
}

void slow_time_sampling::select(const std::vector<int>& symbols,
                                const std::vector<float>& precisions)
{
    d_symbols = symbols;
    d_runs = runs_of(d_symbols);
    set_zero(d_fft.input(), d_window.size());
    d_gapped_taper.assign(d_window.size(), 0);
    d_taper.resize(size());
    d_times.resize(size());
    std::vector<float> weights(size()), noise_weights(size());
    d_window_sum = 0;
    for (int index = 0; index < size(); ++index) {
        weights[index] = d_window[symbols[index]] * (precisions.empty() ? 1 : precisions[index]);
        d_window_sum += d_window[symbols[index]];
    }
    const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
    cvector flat(size()), weighted(size());
    for (int index = 0; index < size(); ++index) {
        const int symbol = symbols[index];
        weights[index] /= sum;
        noise_weights[index] = weights[index] * d_window[symbol];
        flat[index] = d_gapped_taper[symbol] = d_taper[index] = std::sqrt(weights[index]);
        weighted[index] = d_taper[index] * d_window[symbol];
        d_times[index] = d_all_times[symbol];
    }
    d_float_times.assign(d_times.begin(), d_times.end());

    const auto spectrum_of = [&](const cvector& series) {
        const cfloat* spectrum = transform(series.data());
        return cvector(spectrum, spectrum + d_axis.fft_size);
    };
    d_spread = point_spread(d_axis, weights, noise_weights, d_times, spectrum_of(flat),
                            spectrum_of(weighted));
    find_replicas(weights);
    // Neighbouring replicas pull each other's tops a little off the harmonics of the pattern.
    for (size_t index = 0; index < d_replicas.size() && d_period > 0; ++index) {
        double& offset_bins = d_replicas[index].offset_bins;
        if (const double pull = std::remainder(offset_bins, double(d_axis.fft_size) / d_period);
            std::abs(pull) < d_axis.bins_per_cell / 4)
            offset_bins -= pull;
    }
}

void slow_time_sampling::find_replicas(const std::vector<float>& weights)
{
    // Without its mean, the mask's transform holds the replicas alone and not the main lobe.
    fft& fine = d_fine_fft;
    const double sum = std::accumulate(d_window.begin(), d_window.end(), 0.0);
    for (size_t symbol = 0; symbol < d_window.size(); ++symbol)
        fine.input()[symbol] = -d_window[symbol] / sum;
    for (int index = 0; index < size(); ++index)
        fine.input()[d_symbols[index]] += weights[index];
    fine.execute();

    d_replicas.clear();
    const double bins_per_step = static_cast<double>(d_axis.fft_size) / fine.size();
    std::vector<replica> peaks;
    for (int step = 1; step <= fine.size() / 2; ++step) {
        const double low = std::norm(fine.output()[step - 1]), top = std::norm(fine.output()[step]),
                     high = std::norm(fine.output()[step + 1]);
        if (top > low && top >= high && top > 1e-6) {
            const double shift = (high - low) / (2 * (2 * top - low - high));
            peaks.push_back({(step + shift) * bins_per_step, top + shift * (high - low) / 4});
        }
    }
    std::sort(peaks.begin(), peaks.end(), [](auto& a, auto& b) { return a.level > b.level; });
    constexpr size_t most_replicas = 16;
    for (const replica& peak : peaks) {
        const bool is_ripple =
            std::any_of(d_replicas.begin(), d_replicas.end(), [&](const replica& other) {
                const double cells =
                    std::abs(other.offset_bins - peak.offset_bins) / d_axis.bins_per_cell;
                return peak.level < other.level * 2 / std::pow(M_PI * cells, 2);
            });
        if (!is_ripple && peak.offset_bins >= d_axis.bins_per_cell)
            d_replicas.push_back(peak);
        if (d_replicas.size() == most_replicas)
            break;
    }
}

cvector slow_time_sampling::steering(double doppler_bin, double chirp) const
{
    cvector series(size());
    steer(d_times.data(), d_taper.data(), doppler_bin, chirp, series.data(), size());
    return series;
}

const cfloat* slow_time_sampling::transform(const cfloat* series) const
{
    for (const auto& [first, length] : d_runs)
        weigh(series + first, &d_taper[first], d_fft.input() + d_symbols[first], length);
    d_fft.execute();
    return d_fft.output();
}

void slow_time_sampling::transform_to_columns(const cfloat* series, cfloat* columns) const
{
    cvector gapped(d_window.size());
    for (const auto& [first, length] : d_runs)
        std::copy_n(series + first, length, &gapped[d_symbols[first]]);
    d_column_fft.execute(gapped.data(), d_gapped_taper.data(), columns);
}

cvector slow_time_sampling::inverse_transform(const cvector& spectrum) const
{
    // The forward transform read backwards is the inverse one.
    cvector reversed(spectrum.size());
    d_fft.execute(spectrum.data(), reversed.data());
    cvector series(size());
    for (int index = 0; index < size(); ++index)
        series[index] =
            reversed[d_axis.wrap(-d_symbols[index])] / (d_taper[index] * d_axis.fft_size);
    return series;
}

} // namespace gr::isac::dsp
