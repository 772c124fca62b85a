// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/cfar.h"

#include "dsp/detection/bisect.h"
#include "dsp/require.h"
#include "dsp/simd.h"

#include <cstring>

namespace gr::isac::dsp
{
namespace
{

//! The sum of squared correlations between all cells of two centred spans of one axis.
double coupling(const std::vector<float>& correlation, int reach, int other_reach)
{
    double sum = 0;
    for (int a = -reach; a <= reach; ++a)
        for (int b = -other_reach; b <= other_reach; ++b)
            sum += std::pow(correlation[std::abs(a - b)], 2);
    return sum;
}

//! The chance that a mean of `looks` noise powers tops `factor` times a mean of `training` others.
double exceedance(double factor, int looks, double training)
{
    const double ratio = factor * looks / training;
    double log_term = -training * std::log1p(ratio), sum = 0;
    for (int k = 0; k < looks; ++k) {
        sum += std::exp(log_term);
        log_term += std::log((training + k) / (k + 1) * ratio / (1 + ratio));
    }
    return sum;
}

double threshold_factor(const map_layout& layout, const cfar::noise_model& noise, double pfa)
{
    const map_axis &range = layout.range, &doppler = layout.doppler;
    const auto boxes = [&](int rows, int columns, int other_rows, int other_columns) {
        return coupling(noise.range_correlation, rows, other_rows) *
               coupling(noise.doppler_correlation, columns, other_columns);
    };
    const auto with_ring = [&](int rows, int columns) {
        return boxes(rows, columns, range.reach, doppler.reach) -
               boxes(rows, columns, range.guard, doppler.guard);
    };
    const double cells = (2 * range.reach + 1) * (2 * doppler.reach + 1) -
                         (2 * range.guard + 1) * (2 * doppler.guard + 1);
    // Correlated training cells count as fewer, and they hold a share of the tested cell itself.
    const double training =
        noise.looks * cells * cells /
        (with_ring(range.reach, doppler.reach) - with_ring(range.guard, doppler.guard));
    const double own_share = with_ring(0, 0) / cells;

    const double factor = bisect(1, 1e6, [&](double trial) {
        // Only a part of the cells over the threshold are local maxima. The level at which a
        // false alarm is likeliest is below the factor, since the noise estimate is then low.
        const double level = trial * noise.looks / (1 + trial * noise.looks / training);
        const double steepness = std::pow(std::max(0.5, level - noise.looks + 1), 2) / level;
        const auto tops_neighbours = [&](double correlation) {
            return std::erf(std::sqrt(steepness * (1 - correlation) / (1 + correlation)));
        };
        return range.bins_per_cell * doppler.bins_per_cell *
                   tops_neighbours(noise.range_correlation[1]) *
                   tops_neighbours(noise.doppler_correlation[1]) *
                   exceedance(trial, noise.looks, training) >
               pfa;
    });
    return factor / (1 + own_share * (factor - 1));
}

ISAC_KERNEL bool any_above(const float* power, const float* sums, const float* factors, int count)
{
    int above = 0;
#pragma omp simd reduction(| : above)
    for (int n = 0; n < count; ++n)
        above |= power[n] > sums[n] * factors[n];
    return above;
}

ISAC_KERNEL float highest(const float* power, int count)
{
    // Powers are not negative, so their bits have the same order, and integers vectorise.
    std::int32_t top = 0;
    for (long n = 0; n < count; ++n) {
        std::int32_t bits;
        std::memcpy(&bits, power + n, sizeof bits);
        top = std::max(top, bits);
    }
    float value;
    std::memcpy(&value, &top, sizeof value);
    return value;
}

bool weaker(const map_peak& a, const map_peak& b)
{
    return a.power < b.power;
}

map_peak pop(std::vector<map_peak>& heap)
{
    std::pop_heap(heap.begin(), heap.end(), weaker);
    const map_peak top = heap.back();
    heap.pop_back();
    return top;
}

} // namespace

void require_pfa(double pfa)
{
    require(pfa >= 1e-30 && pfa <= 0.1, "pfa", "from 1e-30 to 0.1", pfa);
}

cfar::cfar(const map_layout& layout, const noise_model& noise,
           const std::vector<float>& column_gains, double pfa)
    : d_layout(layout), d_factor(threshold_factor(layout, noise, pfa))
{
    const map_axis &range = layout.range, &doppler = layout.doppler;
    for (int column = doppler.begin; column < doppler.end; ++column) {
        double cells = 0;
        for (int offset = -doppler.reach; offset <= doppler.reach; ++offset)
            cells += column_gains[column + offset] * (std::abs(offset) <= doppler.guard
                                                          ? 2 * (range.reach - range.guard)
                                                          : 2 * range.reach + 1);
        // Deep in a notch there is nothing to detect, and nothing to estimate the noise from.
        d_column_factors.push_back(column_gains[column] > 0.01 ? d_factor / cells : INFINITY);
    }
}

cfar::cfar(const aperture& aperture, double pfa)
    : cfar(aperture.layout(),
           {aperture.band().spread().noise_correlation(),
            aperture.timeline().spread().noise_correlation(), 1},
           aperture.column_gains(), pfa)
{
}

std::vector<map_peak> cfar::detect(const std::vector<float>& power, double least_noise) const
{
    peak_queue queue(*this, power, least_noise);
    std::vector<map_peak> peaks;
    while (const auto peak = queue.next())
        peaks.push_back(*peak);
    return peaks;
}

peak_queue::peak_queue(const cfar& cfar, const std::vector<float>& power, double least_noise)
    : d_cfar(cfar), d_power(power), d_least_power(cfar.d_factor * least_noise)
{
    const map_layout& layout = cfar.d_layout;
    const map_axis& doppler = layout.doppler;
    for (int row = layout.range.begin; row < layout.range.end; ++row)
        d_rows.push_back(
            {row, 0, highest(&power[layout.index(row, doppler.begin)], doppler.searched())});
    std::make_heap(d_rows.begin(), d_rows.end(), weaker);
    d_outer.resize(doppler.size);
    d_whole.resize(doppler.size);
    d_sums.resize(doppler.searched());
    for (int offset = -doppler.reach; offset <= doppler.reach; ++offset)
        d_across.push_back(
            &(std::abs(offset) <= doppler.guard ? d_outer : d_whole)[doppler.begin + offset]);
}

std::optional<map_peak> peak_queue::next()
{
    while (!d_rows.empty() && (d_peaks.empty() || weaker(d_peaks.front(), d_rows.front())))
        examine(pop(d_rows).row);
    return d_peaks.empty() ? std::nullopt : std::optional(pop(d_peaks));
}

// Sums are taken afresh for every cell: a running sum would carry a strong peak's rounding error
// into the noise estimates after it.
void peak_queue::examine(int row)
{
    const map_layout& layout = d_cfar.d_layout;
    const map_axis &range = layout.range, &doppler = layout.doppler;
    d_outer_rows.clear();
    d_inner_rows.assign({d_outer.data()});
    for (int offset = -range.reach; offset <= range.reach; ++offset)
        (std::abs(offset) <= range.guard ? d_inner_rows : d_outer_rows)
            .push_back(&d_power[layout.index(row + offset, 0)]);
    sum_arrays(d_outer_rows.data(), d_outer_rows.size(), d_outer.data(), doppler.size);
    sum_arrays(d_inner_rows.data(), d_inner_rows.size(), d_whole.data(), doppler.size);
    sum_arrays(d_across.data(), d_across.size(), d_sums.data(), d_sums.size());

    const float* cells = &d_power[layout.index(row, doppler.begin)];
    const std::vector<float>& factors = d_cfar.d_column_factors;
    if (!any_above(cells, d_sums.data(), factors.data(), d_sums.size()))
        return;
    for (int n = 0; n < doppler.searched(); ++n)
        if (cells[n] > d_sums[n] * factors[n] && cells[n] > d_least_power &&
            is_local_maximum(cells + n, doppler.size)) {
            d_peaks.push_back({row, doppler.begin + n, cells[n]});
            std::push_heap(d_peaks.begin(), d_peaks.end(), weaker);
        }
}

const cfar& cached_cfar::for_aperture(const aperture& aperture, double pfa)
{
    const std::pair wanted(aperture.revision(), pfa);
    if (!d_cfar || wanted != d_made_for)
        d_cfar.emplace(aperture, pfa);
    d_made_for = wanted;
    return *d_cfar;
}

} // namespace gr::isac::dsp
