// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/array_steadier.h"

#include "dsp/math/array_pattern.h"
#include "dsp/math/median.h"
#include "dsp/math/products.h"
#include "dsp/math/threads.h"
#include "dsp/steadying/beam.h"
#include "dsp/steadying/elements.h"
#include "dsp/tuning/antennas.h"
#include "dsp/tuning/steadying.h"
#include "dsp/waveform/paths.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

//! Over the symbols that both keep: the mean of own / other, and how alike they are, up to 1.
std::pair<cdouble, double> compare(const grid& grid, const correction& own, const correction& other)
{
    cdouble product = 0;
    double own_energy = 0, other_energy = 0;
    for (int symbol = 0; symbol < grid.symbols(); ++symbol)
        if (const cdouble a = own.factor(symbol), b = other.factor(symbol);
            grid.mask()[symbol] && a * b != 0.0) {
            product += a * std::conj(b);
            own_energy += std::norm(a);
            other_energy += std::norm(b);
        }
    return {product / other_energy, std::abs(product) / std::sqrt(own_energy * other_energy)};
}

//! From range zero, to either side. Infinite without an echo.
double bins_to_strongest(const std::vector<float>& profile)
{
    const auto top = std::max_element(profile.begin(), profile.end());
    if (top == profile.end() || !(*top > tuning::least_reference_snr * median(profile)))
        return HUGE_VAL;
    return std::min(top - profile.begin(), profile.end() - top);
}

//! What is spoilt on one antenna is left out on all, so that they share a PSF.
void share_blanking(const grid& grid, array_csi& csi)
{
    if (std::all_of(csi.begin(), csi.end(), [](auto& one) { return one.pending.factors.empty(); }))
        return;
    std::vector<int> subcarriers;
    std::vector<float> kept(grid.symbols(), 1);
    for (antenna_csi& one : csi) {
        one.pending.factors.resize(grid.symbols(), 1);
        for (int symbol = 0; symbol < grid.symbols(); ++symbol)
            kept[symbol] *= one.pending.factors[symbol] != cfloat();
        const std::vector<int>& own = one.pending.blanked_subcarriers;
        subcarriers.insert(subcarriers.end(), own.begin(), own.end());
    }
    std::sort(subcarriers.begin(), subcarriers.end());
    subcarriers.erase(std::unique(subcarriers.begin(), subcarriers.end()), subcarriers.end());
    for (antenna_csi& one : csi) {
        one.pending.blanked_subcarriers = subcarriers;
        weigh(one.pending.factors.data(), kept.data(), one.pending.factors.data(), kept.size());
    }
}

} // namespace

array_steadier::array_steadier(const grid& grid)
    : d_grid(grid), d_steadiers(grid.antennas(), steadier(grid)), d_of_beam(grid),
      d_aligned(grid.antennas())
{
}

array_csi array_steadier::steady(array_csi csi, const float* weights,
                                 const steadier::options& options)
{
    csi = without_silent(d_grid, csi);
    if (options.is_synchronised || csi.size() == 1)
        steady_each(csi, weights, options);
    else
        synchronise(csi, weights, options);
    if (options.is_synchronised && options.steadies && csi.size() > 1)
        steady_in_nulled_beam(csi, weights, options);
    return csi;
}

void array_steadier::take_out_lags(array_csi& csi, const float* weights,
                                   const steadier::options& options)
{
    std::vector<double> distances(csi.size());
    for_each_task(csi.size(), [&](long n) {
        distances[n] = bins_to_strongest(d_steadiers[n].delay_profile());
    });
    const long nearest = std::min_element(distances.begin(), distances.end()) - distances.begin();
    const std::vector<float>& reference = d_steadiers[nearest].delay_profile();
    const long count = d_grid.subcarriers(), size = count * d_grid.symbols();
    for_each_task(csi.size(), [&](long n) {
        const double cells = n == nearest ? 0
                                          : lag_cells(reference, d_steadiers[n].delay_profile(),
                                                      double(reference.size()) / count);
        if (cells == 0)
            return;
        cvector ramp(count);
        make_ramp(cells, 1, ramp);
        d_aligned[n].resize(size);
        for (long first = 0; first < size; first += count)
            if (d_grid.mask()[first / count])
                multiply(csi[n].values + first, ramp.data(), &d_aligned[n][first], count);
        csi[n].values = d_steadiers[n].steady(d_aligned[n].data(), weights, options);
    });
}

void array_steadier::steady_each(array_csi& csi, const float* weights,
                                 const steadier::options& options)
{
    for_each_task(csi.size(), [&](long n) {
        csi[n].values = d_steadiers[n].steady(csi[n].values, weights, options);
    });
    if (csi.size() > 1)
        take_out_lags(csi, weights, options);
    size_t lead = 0;
    const auto rank = [&](size_t n) {
        return std::pair(d_steadiers[n].report().is_corrected,
                         d_steadiers[n].report().reference_db);
    };
    for (size_t n = 0; n < csi.size(); ++n) {
        csi[n].pending = d_steadiers[n].pending();
        lead = rank(n) > rank(lead) ? n : lead;
    }
    d_report = d_steadiers[lead].report();
    // Where none has a reference, a dead antenna may lead.
    for (size_t n = 0; n < csi.size() && !d_report.has_reference; ++n)
        d_report.looks_unsynchronised |= d_steadiers[n].report().looks_unsynchronised;
    if (csi.size() == 1)
        return;

    const correction led = csi[lead].pending;
    const double drift_power = 1 - std::pow(compare(d_grid, {}, led).second, 2);
    const long symbols = std::count(d_grid.mask().begin(), d_grid.mask().end(), true);
    for (size_t n = 0; n < csi.size() && d_report.is_corrected; ++n) {
        const steadiness& own = d_steadiers[n].report();
        correction& pending = csi[n].pending;
        const auto [ratio, agreement] = compare(d_grid, pending, led);
        const bool would_see =
            own.has_reference &&
            drift_power * std::pow(10, own.reference_db / 10) > tuning::drift_visibility * symbols;
        if (!(agreement > tuning::least_drift_agreement) || !(own.is_corrected || would_see)) {
            pending.factors = led.factors;
            continue;
        }
        pending.factors.resize(d_grid.symbols(), 1);
        rotate(pending.factors.data(), cfloat(1.0 / ratio), pending.factors.data(),
               d_grid.symbols());
    }
    share_blanking(d_grid, csi);
}

void array_steadier::steady_in_nulled_beam(array_csi& csi, const float* weights,
                                           const steadier::options& options)
{
    // A spur stays blanked, as it is alike on all antennas and would pass for a neighbour.
    array_csi plain = csi;
    for (antenna_csi& one : plain)
        one.pending.factors.assign(d_grid.symbols(), 1);
    const std::vector<spatial_null> nulls = deep_nulls(d_grid, plain);
    if (nulls.empty())
        return;
    form_beam(d_grid, plain, strongest_beam(d_grid, plain, nulls), d_beam);
    d_of_beam.steady(d_beam.data(), weights, options);
    const steadiness& common = d_of_beam.report();
    // The beam must see the scene better than the antennas' gain alone would make it.
    if (!common.has_reference ||
        (d_report.has_reference &&
         common.reference_db < d_report.reference_db + 10 * std::log10(csi.size())))
        return;
    const long symbols = std::count(d_grid.mask().begin(), d_grid.mask().end(), true);
    for (size_t n = 0; n < csi.size(); ++n) {
        const steadiness& own = d_steadiers[n].report();
        const double apart =
            1 - std::pow(compare(d_grid, d_steadiers[n].pending(), d_of_beam.pending()).second, 2);
        if (own.is_corrected &&
            apart * std::pow(10, own.reference_db / 10) > tuning::drift_visibility * symbols)
            return;
    }
    for (antenna_csi& one : csi)
        one.pending = d_of_beam.pending();
    d_report = common;
}

void array_steadier::synchronise(array_csi& csi, const float* weights,
                                 const steadier::options& options)
{
    form_beam(d_grid, csi, strongest_beam(d_grid, csi, {}), d_beam);

    steadier& shared = d_steadiers.front();
    // It gives its input back for what is not finite, which the periodogram then names.
    const bool is_finite = shared.steady(d_beam.data(), weights, options) != d_beam.data();
    d_report = shared.report();
    for (size_t n = 0; n < csi.size() && is_finite; ++n) {
        d_aligned[n].resize(d_beam.size());
        shared.repeat_alignment(csi[n].values, d_aligned[n].data());
        csi[n].values = d_aligned[n].data();
        csi[n].pending = shared.pending();
    }
}

} // namespace gr::isac::dsp
