// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/drift.h"

#include "dsp/math/median.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/steadying/gain_tones.h"
#include "dsp/steadying/movers.h"
#include "dsp/steadying/point_movers.h"
#include "dsp/tuning/steadying.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <random>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

//! Moves into the scene what stands still in a fit's residual.
void refine_scene(const sub_bands& bands, const gain_fit& fit, cvector& scene)
{
    cvector sums(bands.count);
    std::vector<float> weights(bands.count);
    for (int index = 0; index < bands.size(); ++index) {
        const float power = std::norm(fit.gains[index]), *own = bands.weights_of(index);
        add_scaled(std::sqrt(power), &fit.residual[long(index) * bands.count], sums.data(),
                   bands.count);
        for (int band = 0; band < bands.count; ++band)
            weights[band] += own[band] * power;
    }
    for (int band = 0; band < bands.count; ++band)
        if (weights[band] > 0)
            scene[band] += sums[band] / weights[band];
}

//! Each gain's inverse variance, and zero for a symbol that would bring far more than its noise.
std::vector<float> weights_of(const gain_fit& fit, double noise)
{
    std::vector<float> levels, weights;
    for (size_t index = 0; index < fit.gains.size(); ++index)
        levels.push_back(std::max<float>(fit.misfits[index], noise / 2) /
                         std::max(std::norm(fit.gains[index]), 1e-20F));
    const double limit = tuning::spoilt_symbol_ratio * median(levels);
    for (size_t index = 0; index < levels.size(); ++index)
        weights.push_back(levels[index] <= limit ? 1 / (noise * fit.variances[index]) : 0);
    return weights;
}

//! A few slots cannot average a mover out of the static scene. A comb, which spans the band, can.
bool is_lightly_loaded(const grid& grid, const sub_bands& bands)
{
    long spanned = 0;
    for (int index = 0; index < bands.size(); ++index) {
        const float *first = bands.weights_of(index), *end = first + bands.count;
        first = std::find_if(first, end, [](float weight) { return weight > 0; });
        while (end > first && end[-1] == 0)
            --end;
        spanned += end - first;
    }
    return spanned < tuning::light_load * bands.count *
                         std::count(grid.mask().begin(), grid.mask().end(), true);
}

void measure_scatter(const tone_finder& finder, const cvector& gains,
                     const tone_finder::tone& turning, drift& found)
{
    const double energy = finder.energy_of(gains), noise = gains.size() / energy;
    cvector across = finder.series_of(turning.hz, turning.amplitude / std::abs(turning.amplitude));
    for (size_t index = 0; index < gains.size(); ++index)
        across[index] = (gains[index] * std::conj(across[index])).imag();
    found.scatter_rad = std::sqrt(std::max(0.0, finder.energy_of(across) / energy - noise));
    std::vector<float> sizes;
    for (const cfloat gain : gains)
        sizes.push_back(std::sqrt(std::norm(gain)));
    const float usual = median(sizes), near = (tuning::same_size + std::sqrt(noise) / 2) * usual;
    found.keeps_size =
        4 * std::count_if(sizes.begin(), sizes.end(),
                          [&](float size) { return std::abs(size - usual) <= near; }) >=
        static_cast<long>(sizes.size());
}

//! Whether a fit shows nothing to correct or to blank even with the movers in it.
bool is_plainly_steady(const grid& grid, const sub_bands& bands, const gain_fit& plain,
                       double noise)
{
    std::vector<float> weights = weights_of(plain, noise);
    if (std::count(weights.begin(), weights.end(), 0.F) > 0)
        return false;
    tone_finder finder(grid, bands.symbols, std::move(weights));
    return !varies(finder, plain.gains, 0);
}

//! \param thermal the variance of a gain that is fitted to the whole scene, over that of `plain`
void restore_noise(const gain_fit& plain, double thermal, double noise, gain_fit& fit,
                   steadiness& report)
{
    std::minstd_rand random;
    const size_t bands = fit.residual.size() / fit.gains.size();
    const auto turn = [&](size_t index, size_t band) {
        return phasor(random() * 0x1p-31F +
                      std::arg(fit.residual[index * bands + band]) / float(2 * M_PI));
    };
    std::vector<float> left;
    for (size_t index = 0; index < fit.gains.size(); ++index) {
        if (!std::isfinite(fit.variances[index]))
            continue;
        // The fit's error is the noise along the scene, and what else it let in.
        const float own = thermal * plain.variances[index], other = fit.variances[index] - own;
        left.push_back(std::max(1.F, other / own));
        fit.gains[index] +=
            turn(index, bands / 2) * std::sqrt(float(noise) * std::max(0.F, own - other));
        const float missing = 2 * plain.delay_variances[index] - fit.delay_variances[index];
        if (missing > 0 && std::isfinite(missing))
            fit.delays_cells[index] +=
                turn(index, bands / 4).real() * std::sqrt(2 * noise * missing);
    }
    report.left_db = left.empty() ? 0 : 10 * std::log10(median(left));
}

//! The sub-bands without the symbols that have lost their weight, if there are any.
std::optional<sub_bands> without_spoilt(const sub_bands& bands, const gain_fit& fit,
                                        const std::vector<float>& weights)
{
    std::optional<sub_bands> valid;
    for (long index = 0; index < bands.size(); ++index)
        if (weights[index] == 0 && std::isfinite(fit.variances[index])) {
            if (!valid)
                valid = bands;
            std::fill_n(&valid->weights[index * bands.count], bands.count, 0);
        }
    return valid;
}

//! The gains of some sub-bands, fitted with the movers kept out.
class drift_fit
{
public:
    drift_fit(const grid& grid, const sub_bands& bands, cvector scene, bool with_timing)
        : d_grid(grid), d_bands(bands), d_scene(std::move(scene)), d_with_timing(with_timing),
          d_plain(bands, d_scene, {}, with_timing), d_fit(d_plain)
    {
    }

    //! What a fit that starts over has already taken out of its sub-bands.
    enum class cleaned { nothing, spoilt_symbols, point_movers };

    drift run(cleaned done, steadiness& report);

private:
    double scene_energy() const
    {
        return double(weighted_energy(d_scene.data(), d_bands.mean_weights.data(), d_bands.count)) *
               d_bands.size();
    }
    bool is_strong(double noise, steadiness& report) const;
    void keep_movers_out();
    double energy_of_movers(const tone_finder& finder) const;
    bool is_steady_but_for_points() const;
    std::optional<drift> without_points(steadiness& report) const;
    drift conclude(tone_finder& noisy, steadiness& report);

    const grid& d_grid;
    const sub_bands& d_bands;
    cvector d_scene;
    const bool d_with_timing;
    //! With the movers in, and without them.
    gain_fit d_plain, d_fit;
    std::vector<float> d_weights;
    double d_noise = 0, d_strongest_mover = 0;
};

bool drift_fit::is_strong(double noise, steadiness& report) const
{
    const double snr = scene_energy() / d_bands.kept_share / noise;
    report.has_reference = snr >= tuning::least_reference_snr * d_bands.size();
    report.reference_db = report.has_reference ? 10 * std::log10(snr) : 0;
    return report.has_reference;
}

void drift_fit::keep_movers_out()
{
    mover_search search(d_grid, d_bands, d_with_timing);
    bool is_refined = false;
    for (int round = 0; round < tuning::most_mover_rounds; ++round) {
        const double strongest = search.extend(d_fit, d_scene);
        if (strongest == 0)
            break;
        d_strongest_mover = std::max(d_strongest_mover, strongest);
        // The search is exact for one pattern, unless a mover bends the gains' phase far, or the
        // weights spread enough of it to raise the noise.
        const double spread = strongest * d_bands.weight_variance / d_bands.values.size();
        const bool is_last = round + 1 == tuning::most_mover_rounds ||
                             (d_bands.is_uniform && strongest < 1e-2 * scene_energy() &&
                              strongest < 1e6 * search.noise() && spread < search.noise() / 8);
        d_fit = gain_fit(d_bands, d_scene, search.shapes(), d_with_timing);
        if (is_last)
            break;
        refine_scene(d_bands, d_fit, d_scene);
        is_refined = true;
        d_fit = gain_fit(d_bands, d_scene, search.shapes(), d_with_timing);
    }
    if (is_refined)
        d_plain = gain_fit(d_bands, d_scene, {}, d_with_timing);
    d_noise = search.noise();
    d_weights = weights_of(d_fit, d_noise);
}

//! In the plain gains.
double drift_fit::energy_of_movers(const tone_finder& finder) const
{
    cvector of_movers = d_plain.gains;
    add_scaled(-1.0, d_fit.gains, of_movers);
    return variation_of(finder, of_movers);
}

//! Free factors cannot keep a mover out exactly if it is close to a static echo, or the slots are
//! few and narrow. What it then leaves in the gains is no drift.
bool drift_fit::is_steady_but_for_points() const
{
    const cvector ones(d_bands.size(), 1);
    cvector scene = scene_along(d_bands, ones);
    sub_bands rest = d_bands;
    subtract_point_movers(d_grid, rest, scene, {}, d_noise);
    return is_plainly_steady(d_grid, rest, gain_fit(rest, scene_along(rest, ones), {}, false),
                             d_noise);
}

std::optional<drift> drift_fit::without_points(steadiness& report) const
{
    sub_bands rest = d_bands;
    cvector gains = d_fit.gains, scene = d_scene;
    for (size_t index = 0; index < gains.size(); ++index)
        gains[index] *= d_weights[index] > 0;
    if (!subtract_point_movers(d_grid, rest, scene, gains, d_noise))
        return {};
    return drift_fit(d_grid, rest, std::move(scene), false).run(cleaned::point_movers, report);
}

drift drift_fit::conclude(tone_finder& noisy, steadiness& report)
{
    const int size = d_bands.size();
    if (d_strongest_mover > 0 && !d_with_timing)
        spare_noise(noisy, d_plain, d_fit);
    std::vector<float> final_weights(size);
    for (int index = 0; index < size; ++index)
        final_weights[index] = d_weights[index] > 0 ? 1 / (d_noise * d_fit.variances[index]) : 0;
    tone_finder finder(d_grid, d_bands.symbols, std::move(final_weights));

    cvector& gains = d_fit.gains;
    const tone_finder::tone turning = finder.strongest(gains);
    if (!d_with_timing) {
        const cvector turns = finder.series_of(turning.hz);
        multiply_conjugate(gains.data(), turns.data(), gains.data(), size);
        remove_one_sided(finder, gains);
        multiply(gains.data(), turns.data(), gains.data(), size);
    }
    drift found;
    found.is_evident = d_with_timing || varies(finder, gains, energy_of_movers(finder));
    found.symbols = d_bands.symbols;
    if (found.is_evident) {
        measure_scatter(finder, gains, turning, found);
        describe(finder, gains, turning, report);
        restore_noise(d_plain, d_bands.kept_share, d_noise, d_fit, report);
    }
    // Amplitudes keep the phase that they have at the first symbol.
    const cfloat start = finder.series_of(turning.hz, turning.amplitude).front();
    const cfloat unit = std::polar<float>(
        std::sqrt(finder.energy_of(gains) / finder.total_weight()), std::arg(start));
    for (int index = 0; index < size; ++index)
        found.gains.push_back(d_weights[index] == 0 ? 0
                              : found.is_evident    ? gains[index] / unit
                                                    : 1);
    found.delays_cells = std::move(d_fit.delays_cells);
    rotate(d_scene.data(), unit, d_scene.data(), d_bands.count);
    found.scene = std::move(d_scene);
    return found;
}

drift drift_fit::run(cleaned done, steadiness& report)
{
    if (!std::isnormal(scene_energy()))
        return {};
    if (!d_with_timing && d_bands.is_uniform) {
        const double noise = std::max(noise_in(d_grid, d_bands, d_plain),
                                      tuning::rounding_share * scene_energy() / d_bands.size());
        if (is_plainly_steady(d_grid, d_bands, d_plain, noise) && is_strong(noise, report))
            return {};
    }
    keep_movers_out();
    if (!is_strong(d_noise, report))
        return {};
    // Spoilt symbols have raised the noise.
    if (const auto valid = without_spoilt(d_bands, d_fit, d_weights);
        valid && done == cleaned::nothing)
        return drift_fit(d_grid, *valid, d_scene, d_with_timing)
            .run(cleaned::spoilt_symbols, report);
    tone_finder finder(d_grid, d_bands.symbols, d_weights);
    if (!std::isnormal(finder.total_weight()))
        return {};
    if (d_with_timing || done == cleaned::point_movers)
        return conclude(finder, report);

    const double variation = variation_of(finder, d_fit.gains), of_noise = 1.5 * d_bands.size();
    const double of_movers = energy_of_movers(finder);
    if (d_bands.is_uniform) {
        const bool may_be_movers = of_movers > of_noise && variation < of_noise + 2 * of_movers;
        steadiness trial = report;
        drift found = conclude(finder, trial);
        if (found.is_evident && may_be_movers && is_steady_but_for_points())
            return {};
        report = trial;
        return found;
    }
    // Slots with parts of the band let a mover into the scene, and from there into the gains.
    if (const bool is_light = is_lightly_loaded(d_grid, d_bands);
        is_light || (variation > of_noise && variation < of_noise + d_strongest_mover / d_noise)) {
        if ((is_light || variation < of_noise + tuning::most_left_of_movers * of_movers) &&
            is_steady_but_for_points())
            return {};
        if (std::optional<drift> found = without_points(report))
            return std::move(*found);
    }
    return conclude(finder, report);
}

} // namespace

drift find_drift(const grid& grid, const sub_bands& bands, cvector scene, bool with_timing,
                 steadiness& report)
{
    return drift_fit(grid, bands, std::move(scene), with_timing)
        .run(drift_fit::cleaned::nothing, report);
}

void describe(const tone_finder& finder, const cvector& gains, const tone_finder::tone& turning,
              steadiness& report)
{
    cvector levels = finder.series_of(turning.hz, turning.amplitude), phases(gains.size());
    for (size_t index = 0; index < gains.size(); ++index) {
        const cfloat ratio = gains[index] / levels[index];
        phases[index] = std::arg(ratio);
        levels[index] = 10 * std::log10(std::max(std::norm(ratio), 1e-10F));
    }
    const auto rms = [&](const cvector& series) {
        return std::sqrt(variation_of(finder, series) / finder.total_weight());
    };
    report.offset_hz = turning.hz;
    report.gain_db = rms(levels);
    report.phase_deg = rms(phases) * 180 / M_PI;
}

} // namespace gr::isac::dsp
