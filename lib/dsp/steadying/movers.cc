// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/movers.h"

#include "dsp/math/median.h"
#include "dsp/periodogram/map_layout.h"
#include "dsp/tuning/steadying.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{

mover_search::mover_search(const grid& grid, const sub_bands& bands, bool with_timing)
    : d_bands(bands), d_with_timing(with_timing),
      d_fft(fast_fft_size(1.3 * grid.symbols()), fft::direction::forward),
      d_profile(bands.count, 10), d_spectra(long(bands.count) * d_fft.size()),
      d_energies(d_fft.size())
{
    for (const float weight : bands.mean_weights)
        d_roots.push_back(std::sqrt(weight));
    const double empty = std::count(bands.weights.begin(), bands.weights.end(), 0.F);
    d_bands_in_symbol = bands.count - empty / bands.size();
}

void mover_search::transform(const gain_fit& fit)
{
    const int count = d_bands.count, size = d_fft.size();
    std::fill(d_energies.begin(), d_energies.end(), 0);
    cvector means(count);
    for (int index = 0; index < d_bands.size(); ++index)
        add_scaled(1.F / d_bands.size(), &fit.residual[long(index) * count], means.data(), count);
    for (int band = 0; band < count; ++band) {
        if (d_roots[band] == 0)
            continue;
        const float factor = 1 / (d_roots[band] * std::sqrt(d_bands.size()));
        const cfloat still = means[band] / d_bands.mean_weights[band];
        for (long index = 0, at = band; index < d_bands.size(); ++index, at += count)
            d_fft.input()[d_bands.symbols[index]] =
                (fit.residual[at] - still * d_bands.weights[at]) * factor;
        cfloat* spectrum = &d_spectra[long(band) * size];
        d_fft.execute(d_fft.input(), spectrum);
        add_powers(spectrum, d_energies.data(), size);
    }
}

double mover_search::estimate_noise(double scene_energy) const
{
    const long used = d_bands.count - std::count(d_roots.begin(), d_roots.end(), 0.F);
    // Each column of the fit takes one of a symbol's own sub-bands.
    const double freedom = std::max(1.0, used * (1 - d_basis.size() / d_bands_in_symbol));
    std::vector<float> energies;
    for (size_t bin = 0; bin < d_energies.size(); bin += 1 + d_energies.size() / 512)
        energies.push_back(d_energies[bin]);
    // A third less is the median of a sum of exponentials. Rounding is all that some frames have.
    return std::max(median(energies) / (freedom - 1.0 / 3), tuning::rounding_share * scene_energy);
}

bool mover_search::include(const cvector& values, bool is_in_spectra)
{
    if (!extend_basis(d_basis, values, 1e-3))
        return false;
    const cvector& added = d_basis.back();
    cvector weighted(added.size());
    weigh(added.data(), d_roots.data(), weighted.data(), added.size());
    const cfloat* overlaps = d_profile.transform(weighted.data());
    for (int bin = 0; bin < d_profile.size(); ++bin)
        d_outside[bin] -= std::norm(overlaps[bin]);
    if (!is_in_spectra)
        return true;
    const int size = d_fft.size();
    cvector parts(size);
    for (int band = 0; band < d_bands.count; ++band)
        weighted[band] = std::conj(added[band]);
    add_rows(d_spectra.data(), size, weighted.data(), d_bands.count, parts.data(), size);
    add_powers(parts.data(), d_energies.data(), size, -1);
    return true;
}

std::vector<float> mover_search::scores_of(int bin)
{
    const int count = d_bands.count;
    cvector column(count);
    for (int band = 0; band < count; ++band)
        column[band] = d_spectra[long(band) * d_fft.size() + bin];
    project_out(d_basis, column);
    weigh(column.data(), d_roots.data(), column.data(), count);
    std::vector<float> scores(d_profile.size());
    powers(d_profile.transform(column.data()), scores.data(), scores.size());
    const float least_outside = 1e-3F * sum_of(d_bands.mean_weights.data(), count);
    for (size_t at = 0; at < scores.size(); ++at)
        scores[at] /= std::max(d_outside[at], least_outside);
    return scores;
}

double mover_search::add_range(int bin, double least_energy)
{
    const int count = d_bands.count;
    cvector shape(count);
    const std::vector<float> scores = scores_of(bin);
    int best = std::max_element(scores.begin(), scores.end()) - scores.begin();
    if (!(scores[best] >= least_energy))
        return 0;
    // If one of two static echoes wobbles, either explains the column. The lesser is meant.
    const float alike = 0.9F * scores[best];
    for (int at = 0; at < d_profile.size(); ++at)
        if (scores[at] > alike && d_outside[at] > 1.1F * d_outside[best] &&
            d_profile.is_peak(scores, at))
            best = at;
    // Beside the direct path, an echo and its negative on the other side leave much the same. But
    // nothing comes before that path.
    if (const int cell = std::lround(d_profile.bins_per_cell()); best >= d_profile.size() - cell) {
        const auto behind = std::max_element(scores.begin() + 1, scores.begin() + cell);
        if (*behind > alike)
            best = behind - scores.begin();
    }

    make_ramp(-d_profile.cells_at(scores, best), 1, shape);
    weigh(shape.data(), d_roots.data(), shape.data(), count);
    if (!extend_basis(d_mover_basis, shape, 1e-3))
        return 0;
    cvector distinct = d_distinct;
    project_out({d_mover_basis.back()}, distinct);
    if (energy(distinct) < tuning::least_distinct_share || !include(shape, true)) {
        d_mover_basis.pop_back();
        return 0;
    }
    d_distinct = std::move(distinct);
    for (int band = 0; band < count; ++band)
        shape[band] = d_roots[band] > 0 ? d_mover_basis.back()[band] / d_roots[band] : 0;
    d_shapes.push_back({std::move(shape), 0});
    d_found_energies.push_back(scores[best]);
    return scores[best];
}

double mover_search::extend(const gain_fit& fit, const cvector& scene)
{
    const int count = d_bands.count;
    transform(fit);
    d_distinct.resize(count);
    weigh(scene.data(), d_roots.data(), d_distinct.data(), count);
    const double scene_energy = energy(d_distinct);
    rotate(d_distinct.data(), 1 / std::sqrt(scene_energy), d_distinct.data(), count);
    d_basis.clear();
    d_outside.assign(d_profile.size(), sum_of(d_bands.mean_weights.data(), count));
    include(d_distinct, false);
    if (d_with_timing) {
        cvector tilted(count);
        weigh(d_distinct.data(), d_bands.offsets.data(), tilted.data(), count);
        include(tilted, false);
    }
    for (const cvector& mover : d_mover_basis)
        include(mover, false);
    project_out(d_mover_basis, d_distinct);

    d_noise = estimate_noise(scene_energy);
    const size_t most = std::min<size_t>(tuning::most_mover_ranges, d_bands_in_symbol / 2);
    // Subtracting energies in single precision reaches 55 dB down.
    const double depth = d_bands.is_uniform ? 3e-6 : tuning::mover_depth_per_round;
    double strongest = 0;
    std::vector<int> exhausted;
    while (d_shapes.size() < most && exhausted.size() < 3) {
        int bin = -1;
        for (int at = 0; at < d_fft.size(); ++at)
            if ((bin < 0 || d_energies[at] > d_energies[bin]) &&
                std::find(exhausted.begin(), exhausted.end(), at) == exhausted.end())
                bin = at;
        const double found =
            add_range(bin, std::max(tuning::mover_evidence * d_noise, depth * strongest));
        strongest = std::max(strongest, found);
        if (found == 0)
            exhausted.push_back(bin);
        else if (found > d_noise * d_bands.size())
            d_noise = estimate_noise(scene_energy);
    }
    // Later shapes were made orthogonal to earlier ones, so they need those in full.
    for (size_t index = 0; index < d_shapes.size(); ++index)
        d_shapes[index].ridge = std::min(1e-2, d_noise / d_found_energies[index]);
    return strongest;
}

double noise_in(const grid& grid, const sub_bands& bands, const gain_fit& fit)
{
    constexpr int taken = 4;
    fft transform(fast_fft_size(grid.symbols()), fft::direction::forward);
    std::vector<float> levels;
    int used = 0;
    for (int band = 0; band < bands.count; ++band) {
        if (bands.mean_weights[band] == 0 || used++ % std::max(1, bands.count / taken) != 0)
            continue;
        const float factor = 1 / std::sqrt(bands.mean_weights[band] * bands.size());
        for (long index = 0; index < bands.size(); ++index)
            transform.input()[bands.symbols[index]] =
                fit.residual[index * bands.count + band] * factor;
        transform.execute();
        for (int bin = 0; bin < transform.size(); bin += 1 + transform.size() / 1024)
            levels.push_back(std::norm(transform.output()[bin]));
    }
    return used > 1 ? median(levels) / M_LN2 * used / (used - 1) : 0;
}

} // namespace gr::isac::dsp
