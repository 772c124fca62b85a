// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/coupled_spread.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/interpolator.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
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

ISAC_KERNEL void take_rest(const float* weights, float scale, const float* shares, float share,
                           float* rest, long count)
{
#pragma omp simd
    for (long n = 0; n < count; ++n)
        rest[n] = scale * weights[n] - share * shares[n];
}

ISAC_KERNEL void add_weights(float real, float imaginary, const float* weights, cfloat* sum,
                             long count)
{
    for_each_place(count, [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [re, im] = at.get(sum);
        at.set(sum, re + real * at.get(weights), im + imaginary * at.get(weights));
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
    d_table.resize(std::max(d_table.size(), d_weights.patterns().size() * d_bins));
    for_each_run(patterns, [&](long first, long end) {
        std::vector<float> rest(subcarriers);
        for (long number = first; number < end; ++number) {
            const element_weights::pattern& pattern = d_weights.patterns()[number];
            take_rest(pattern.weights, d_weights.scale(), d_weights.subcarrier_shares().data(),
                      pattern.share, rest.data(), subcarriers);
            d_fft.execute(ones.data(), rest.data(), &d_table[number * d_bins]);
        }
    });
    const float taken = tabulated_share();
    d_series_factors = d_sampling.slow_time().taper();
    for (float& factor : d_series_factors)
        factor = 1 / (taken * factor);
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
        for (const element_weights::pattern& pattern : d_weights.patterns()) {
            const cfloat along =
                pattern.dot(direction, made.series) * (d_weights.scale() / pattern.share);
            add_weights(along.real(), along.imag(), pattern.weights, part, subcarriers);
        }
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
    const interpolator reader(margin + std::abs(distance));
    const cfloat* bins = d_table.data();
    cdouble sum = 0;
    for (const element_weights::pattern& pattern : d_weights.patterns()) {
        sum +=
            reader.value_of(bins) * cdouble(pattern.dot(far.series, near.series) / pattern.share);
        bins += d_bins;
    }
    return (distance < 0 ? std::conj(sum) : sum) - dot(first.in_clutter, second.in_clutter);
}

float coupled_spread::tabulated_share() const
{
    float share = 0;
    for (size_t number = 0; number < d_patterns; ++number)
        share += d_weights.patterns()[number].indices.size() * d_weights.patterns()[number].share;
    return share;
}

std::vector<float> coupled_spread::row_energies() const
{
    std::vector<float> energies(d_bins - 2 * margin);
    const float taken = tabulated_share();
    for (size_t number = 0; number < d_patterns; ++number) {
        const element_weights::pattern& pattern = d_weights.patterns()[number];
        add_powers(&d_table[number * d_bins + margin], energies.data(), energies.size(),
                   pattern.indices.size() / pattern.share / taken);
    }
    return energies;
}

std::vector<float> coupled_spread::row_powers(double range_bins) const
{
    const slow_time_sampling& slow_time = d_sampling.slow_time();
    const interpolator reader(margin + range_bins);
    cvector values(d_weights.patterns().size()), series(slow_time.size());
    if (const long row = range_bins; row == range_bins)
        for (size_t number = 0; number < d_patterns; ++number)
            values[number] = d_table[number * d_bins + margin + row];
    else
        for (size_t number = 0; number < d_patterns; ++number)
            values[number] = cfloat(reader.value_of(&d_table[number * d_bins]));
    for (size_t index = 0; index < series.size(); ++index)
        series[index] = values[d_weights.pattern_numbers()[index]];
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
        const interpolator reader(margin + range_bins);
        double energy = 0;
        for (size_t number = 0; number < d_patterns; ++number)
            energy += std::norm(reader.value_of(&d_table[number * d_bins]));
        return std::sqrt(energy);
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
