// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/timeline.h"

#include <algorithm>
#include <numeric>

namespace gr::isac::dsp
{

namespace
{

//! The mask's length if it does not repeat. Knuth, Morris and Pratt's borders give the period.
size_t period_of(const std::vector<bool>& mask)
{
    std::vector<size_t> border(mask.size());
    for (size_t index = 1, length = 0; index < mask.size(); ++index) {
        while (length > 0 && mask[index] != mask[length])
            length = border[length - 1];
        border[index] = length += mask[index] == mask[length];
    }
    const size_t period = mask.size() - border.back();
    return 2 * period <= mask.size() ? period : mask.size();
}

} // namespace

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

timeline::timeline(const grid& grid, const map_axis& axis, const std::vector<float>& window,
                   std::vector<int> symbols)
    : d_axis(axis), d_symbols(std::move(symbols)), d_runs(runs_of(d_symbols)),
      d_fft(axis.fft_size, fft::direction::forward),
      d_column_fft(
          {axis.fft_size, fft::direction::forward, 0, grid.symbols(), axis.first_bin, axis.size}),
      d_gapped(grid.symbols()), d_gapped_taper(grid.symbols())
{
    const double time_unit_s = grid.symbol_s() * axis.fft_size;
    d_first_symbol_time = -grid.symbol_times_s().back() / 2 / time_unit_s;
    for (const int symbol : d_symbols)
        d_window_sum += window[symbol];
    std::vector<float> weights;
    cvector flat, weighted;
    for (const int symbol : d_symbols) {
        weights.push_back(window[symbol] / d_window_sum);
        d_taper.push_back(std::sqrt(weights.back()));
        d_gapped_taper[symbol] = d_taper.back();
        d_times.push_back(grid.symbol_times_s()[symbol] / time_unit_s + d_first_symbol_time);
        flat.push_back(d_taper.back());
        weighted.push_back(d_taper.back() * weights.back());
    }
    d_float_times.assign(d_times.begin(), d_times.end());

    const auto spectrum_of = [&](const cvector& series) {
        const cfloat* spectrum = transform(series.data());
        return cvector(spectrum, spectrum + axis.fft_size);
    };
    d_spread = point_spread(axis, weights, d_times, spectrum_of(flat), spectrum_of(weighted));
    find_teeth(window);
    // Neighbouring teeth pull each other's tops a little off the harmonics of the pattern.
    const size_t period = period_of(grid.mask());
    for (tooth& tooth : d_teeth)
        if (const double pull = std::remainder(tooth.offset_bins, double(axis.fft_size) / period);
            period < grid.mask().size() && std::abs(pull) < axis.bins_per_cell / 4)
            tooth.offset_bins -= pull;
}

void timeline::find_teeth(const std::vector<float>& window)
{
    // Without its mean, the mask's transform holds the comb alone and not the main lobe.
    fft fine(fast_fft_size(4.0 * window.size()), fft::direction::forward);
    const double duty = d_window_sum / std::accumulate(window.begin(), window.end(), 0.0);
    for (size_t symbol = 0; symbol < window.size(); ++symbol)
        fine.input()[symbol] = -duty * window[symbol] / d_window_sum;
    for (const int symbol : d_symbols)
        fine.input()[symbol] += window[symbol] / d_window_sum;
    fine.execute();

    const double bins_per_step = static_cast<double>(d_axis.fft_size) / fine.size();
    std::vector<tooth> peaks;
    for (int step = 1; step <= fine.size() / 2; ++step) {
        const double low = std::norm(fine.output()[step - 1]), top = std::norm(fine.output()[step]),
                     high = std::norm(fine.output()[step + 1]);
        if (top > low && top >= high && top > 1e-6) {
            const double shift = (high - low) / (2 * (2 * top - low - high));
            peaks.push_back({(step + shift) * bins_per_step, top + shift * (high - low) / 4});
        }
    }
    std::sort(peaks.begin(), peaks.end(), [](auto& a, auto& b) { return a.level > b.level; });
    constexpr size_t most_teeth = 16;
    for (const tooth& peak : peaks) {
        const bool is_ripple = std::any_of(d_teeth.begin(), d_teeth.end(), [&](const tooth& other) {
            const double cells =
                std::abs(other.offset_bins - peak.offset_bins) / d_axis.bins_per_cell;
            return peak.level < other.level * 2 / std::pow(M_PI * cells, 2);
        });
        if (!is_ripple && peak.offset_bins >= d_axis.bins_per_cell)
            d_teeth.push_back(peak);
        if (d_teeth.size() == most_teeth)
            break;
    }
}

cvector timeline::steering(double doppler_bin, double chirp) const
{
    cvector series(size());
    steer(d_times.data(), d_taper.data(), doppler_bin, chirp, series.data(), size());
    return series;
}

const cfloat* timeline::transform(const cfloat* series) const
{
    for (const auto& [first, length] : d_runs)
        weigh(series + first, &d_taper[first], d_fft.input() + d_symbols[first], length);
    d_fft.execute();
    return d_fft.output();
}

void timeline::transform_to_columns(const cfloat* series, cfloat* columns) const
{
    for (const auto& [first, length] : d_runs)
        std::copy_n(series + first, length, &d_gapped[d_symbols[first]]);
    d_column_fft.execute(d_gapped.data(), d_gapped_taper.data(), columns);
}

cvector timeline::inverse_transform(const cvector& spectrum) const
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
