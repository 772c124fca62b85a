// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/coupled_spread.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/interpolator.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/row_matrix.h"
#include "dsp/math/simd.h"
#include "dsp/math/threads.h"
#include "dsp/tuning/pursuit.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <vector>

namespace gr::isac::dsp
{
namespace
{

constexpr int margin = interpolator::reach;

ISAC_KERNEL void take_rest(const float* weights, float scale, const float* shares, float* rest,
                           long count)
{
#pragma omp simd
    for (long n = 0; n < count; ++n)
        rest[n] = scale * weights[n] - shares[n];
}

//! The sum of the patterns' weights, each times a factor.
ISAC_KERNEL void mix_patterns(const std::vector<element_weights::pattern>& patterns,
                              const cfloat* factors, cfloat* out, long count)
{
    for_each_place(count, [&](auto at) ISAC_INLINE_LAMBDA {
        typename decltype(at)::real re = {}, im = {};
        for (size_t number = 0; number < patterns.size(); ++number) {
            const auto weight = at.get(patterns[number].weights);
            re += factors[number].real() * weight;
            im += factors[number].imag() * weight;
        }
        at.set(out, re, im);
    });
}

//! Echoes stand at least a margin from both ends of the map's rows.
int bins_for(const map_axis& range)
{
    return std::min(range.size - 2 * margin, range.fft_size / 2) + 2 * margin + 1;
}

} // namespace

coupled_spread::coupled_spread(const element_weights& weights,
                               const time_frequency_sampling& sampling)
    : d_weights(weights), d_sampling(sampling), d_bins(bins_for(sampling.layout().range)),
      d_fft({sampling.layout().range.fft_size, fft::direction::inverse,
             -(sampling.grid().subcarriers() / 2), sampling.grid().subcarriers(), -margin, d_bins})
{
}

void coupled_spread::tabulate(size_t patterns)
{
    d_patterns = patterns;
    const int subcarriers = d_sampling.grid().subcarriers();
    d_constant = {d_sampling.slow_time().steering(0)};
    d_inverse_roots = d_weights.inverse_shares();
    for (float& value : d_inverse_roots)
        value = std::sqrt(value);
    const cvector ones(subcarriers, 1);
    d_stride = stride_for(d_patterns);
    d_table.resize(std::max<size_t>(d_table.size(), d_bins * d_stride));
    for_each_run(patterns, [&](long first, long end) {
        std::vector<float> rest(subcarriers);
        cvector bins(d_bins);
        for (long number = first; number < end; ++number) {
            const element_weights::pattern& pattern = d_weights.patterns()[number];
            take_rest(pattern.weights, d_weights.scale() / pattern.share,
                      d_weights.subcarrier_shares().data(), rest.data(), subcarriers);
            d_fft.execute(ones.data(), rest.data(), bins.data());
            for (long bin = 0; bin < d_bins; ++bin)
                d_table[bin * d_stride + number] = bins[bin];
        }
    });
    d_shares.clear();
    for (long number = 0; number < d_patterns; ++number)
        d_shares.push_back(d_weights.patterns()[number].indices.size() *
                           d_weights.patterns()[number].share);
    const float taken = sum_of(d_shares.data(), d_patterns);
    for (float& share : d_shares)
        share /= taken;
    d_series_factors = d_sampling.slow_time().taper();
    for (size_t index = 0; index < d_series_factors.size(); ++index)
        d_series_factors[index] = d_weights.patterns()[d_weights.pattern_numbers()[index]].share /
                                  (taken * d_series_factors[index]);
}

cvector coupled_spread::values_at(double range_bins) const
{
    cvector values(d_weights.patterns().size());
    if (const long row = range_bins; row == range_bins) {
        std::copy_n(&d_table[(margin + row) * d_stride], d_patterns, values.data());
    } else {
        const interpolator at(margin + range_bins);
        mix_rows(&d_table[at.first * d_stride], d_stride, at.value.data(), at.taps, values.data(),
                 d_patterns);
    }
    return values;
}

cvector coupled_spread::series_at(double range_bins) const
{
    const cvector values = values_at(range_bins);
    const std::vector<int>& numbers = d_weights.pattern_numbers();
    cvector series(numbers.size());
    for (size_t index = 0; index < numbers.size(); ++index)
        series[index] = values[numbers[index]];
    return series;
}

coupled_spread::mover coupled_spread::mover_at(double range_bin, double doppler_bin) const
{
    const slow_time_sampling& slow_time = d_sampling.slow_time();
    const std::vector<cvector>& basis =
        d_sampling.clutter().time_basis().empty() ? d_constant : d_sampling.clutter().time_basis();
    mover made{range_bin, slow_time.steering(doppler_bin), {}};
    project_out(basis, made.series);
    if (d_weights.patterns().size() > tuning::sampled_patterns)
        return made;

    const int subcarriers = d_sampling.grid().subcarriers();
    const double turns = range_bin / d_sampling.layout().range.fft_size;
    cvector response(subcarriers);
    add_tone(1, turns * (subcarriers / 2), -turns, response.data(), subcarriers);
    weigh(response.data(), d_inverse_roots.data(), response.data(), subcarriers);
    made.in_clutter.resize(basis.size() * subcarriers);
    cfloat* part = made.in_clutter.data();
    for (const cvector& direction : basis) {
        cvector factors;
        for (const element_weights::pattern& pattern : d_weights.patterns())
            factors.push_back(pattern.dot(direction, made.series) *
                              (d_weights.scale() / pattern.share));
        mix_patterns(d_weights.patterns(), factors.data(), part, subcarriers);
        multiply(part, response.data(), part, subcarriers);
        part += subcarriers;
    }
    return made;
}

cdouble coupled_spread::between(const mover& first, const mover& second) const
{
    const double distance = d_sampling.layout().range.distance(second.range_bin, first.range_bin);
    // The table has only positive distances.
    const auto [far, near] = distance < 0 ? std::tie(second, first) : std::tie(first, second);
    cvector series = series_at(std::abs(distance));
    multiply(series.data(), near.series.data(), series.data(), series.size());
    const cdouble sum = dot(far.series, series);
    return (distance < 0 ? std::conj(sum) : sum) - dot(first.in_clutter, second.in_clutter);
}

std::vector<float> coupled_spread::row_energies() const
{
    std::vector<float> energies(d_bins - 2 * margin);
    for (size_t row = 0; row < energies.size(); ++row)
        energies[row] =
            weighted_energy(&d_table[(margin + row) * d_stride], d_shares.data(), d_patterns);
    return energies;
}

std::vector<float> coupled_spread::row_powers(double range_bins) const
{
    const slow_time_sampling& slow_time = d_sampling.slow_time();
    cvector series = series_at(range_bins);
    weigh(series.data(), d_series_factors.data(), series.data(), series.size());
    std::vector<float> row(d_sampling.layout().doppler.fft_size);
    powers(slow_time.transform(series.data()), row.data(), row.size());
    return row;
}

double coupled_spread::highest_sidelobe(double low_enough) const
{
    const std::vector<float> bounds = row_energies();
    const int rows = bounds.size();
    std::vector<int> order(rows);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int a, int b) { return bounds[a] > bounds[b]; });

    constexpr int enough_rows = 8;
    double most = 0;
    for (int done = 0; done < rows && bounds[order[done]] > most; ++done) {
        if (bounds[order[done]] <= low_enough)
            return bounds[order[done]];
        if (done >= enough_rows && most > low_enough)
            break;
        const std::vector<float> row = row_powers(order[done]);
        most = std::max<double>(most, highest(row.data(), row.size()));
    }
    return most;
}

double coupled_spread::top_range_near(int row) const
{
    const auto size_at = [&](double range_bins) {
        return std::sqrt(
            weighted_energy(values_at(range_bins).data(), d_shares.data(), d_patterns));
    };
    // Range is sampled too coarsely for one parabola.
    double top = row;
    for (const double step : {0.5, 0.25})
        top += step * std::clamp(top_offset(size_at(top - step), size_at(top), size_at(top + step)),
                                 -1.0, 1.0);
    return top;
}

std::vector<coupled_spread::replica> coupled_spread::replicas(double least_level) const
{
    const map_axis& doppler = d_sampling.layout().doppler;
    const std::vector<float> energies = row_energies();
    std::vector<replica> found;
    for (size_t row = 1; row + 1 < energies.size(); ++row) {
        // Between the rows a peak loses up to half of its power.
        if (2 * energies[row] < least_level || energies[row] <= energies[row - 1] ||
            energies[row] < energies[row + 1])
            continue;
        const double range_bins = top_range_near(row);
        const std::vector<float> levels = row_powers(range_bins);
        const auto size_at = [&](int bin) { return std::sqrt(levels[doppler.wrap(bin)]); };
        for (int bin = 0; bin < doppler.fft_size; ++bin)
            if (levels[bin] > least_level && size_at(bin) > size_at(bin - 1) &&
                size_at(bin) >= size_at(bin + 1))
                found.push_back({range_bins, bin + top_offset(size_at(bin - 1), size_at(bin),
                                                              size_at(bin + 1))});
    }
    return found;
}

} // namespace gr::isac::dsp
