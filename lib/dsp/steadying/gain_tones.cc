// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/gain_tones.h"

#include "dsp/math/median.h"
#include "dsp/math/products.h"
#include "dsp/tuning/steadying.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

cvector without_mean(const tone_finder& finder, cvector series)
{
    const cfloat mean(finder.mean_of(series));
    for (cfloat& value : series)
        value -= mean;
    return series;
}

double spread_of_sizes(const tone_finder& finder, cvector gains)
{
    for (cfloat& gain : gains)
        gain = std::sqrt(std::norm(gain));
    return variation_of(finder, gains);
}

} // namespace

double variation_of(const tone_finder& finder, const cvector& gains)
{
    return finder.energy_of(without_mean(finder, gains));
}

bool varies(tone_finder& finder, const cvector& gains, double of_movers)
{
    const cvector varying = without_mean(finder, gains);
    const double count = gains.size(), allowed = tuning::movers_leftover_share * of_movers;
    const std::vector<float>& energies = finder.spectrum(varying);
    return finder.energy_of(varying) > 1.1 * count + 4 * std::sqrt(count) + allowed ||
           *std::max_element(energies.begin(), energies.end()) > tuning::line_evidence + allowed;
}

void remove_one_sided(tone_finder& finder, cvector& gains)
{
    const int reach = std::lround(4 * finder.bins_per_cell());
    for (int count = 0; count < tuning::most_tones; ++count) {
        const cvector varying = without_mean(finder, gains);
        const std::vector<float>& energies = finder.spectrum(varying);
        const int size = energies.size();
        int best = 0;
        // Among a radio's own lines, some are one-sided by chance.
        float most = tuning::mover_evidence;
        for (int bin = 1; bin <= size / 2; ++bin)
            most = std::max<float>(most, tuning::over_two_sided *
                                             std::min(energies[bin], energies[size - bin]));
        for (int bin = 1; bin < size; ++bin) {
            if (energies[bin] <= most ||
                energies[bin] < tuning::one_sided_ratio * energies[size - bin])
                continue;
            // The mirror's neighbours count too, up to where the line's own skirt begins.
            const int mirror = std::remainder(-bin, size),
                      span = std::min(reach, std::abs(mirror) / 2);
            float mirrored = 0;
            for (int at = mirror - span; at <= mirror + span; ++at)
                mirrored = std::max(mirrored, energies[wrap(at, size)]);
            // The spectrum of steps and ramps falls with the square, so its first line tops all
            // others.
            const int slow = std::abs(mirror);
            float of_steps = 0;
            for (int at = slow + 1; slow <= reach && at <= std::min(4 * slow, size / 2); ++at)
                of_steps = std::max(of_steps, std::min(energies[at], energies[size - at]) * at *
                                                  at / (slow * slow));
            if (energies[bin] > tuning::one_sided_ratio * mirrored &&
                energies[bin] > tuning::over_two_sided * of_steps) {
                best = bin;
                most = energies[bin];
            }
        }
        if (best == 0)
            return;
        const tone_finder::tone tone = finder.near(varying, best);
        cvector rest = gains;
        const cvector line = finder.series_of(tone.hz, tone.amplitude);
        // The radio's gain is on the mover too, which matters only while the mover is the lesser.
        const cfloat mean(finder.mean_of(gains));
        const bool is_lesser = std::abs(tone.amplitude) < 0.3 * std::abs(mean);
        for (size_t index = 0; index < rest.size(); ++index)
            rest[index] =
                is_lesser ? rest[index] * mean / (mean + line[index]) : rest[index] - line[index];
        // A phase that swings widely has one-sided lines too, but leaves the size alone.
        if (spread_of_sizes(finder, rest) > spread_of_sizes(finder, gains) - tone.energy / 8)
            return;
        gains = std::move(rest);
    }
}

void spare_noise(tone_finder& finder, const gain_fit& plain, gain_fit& fit)
{
    std::vector<float> ratios;
    for (size_t index = 0; index < fit.gains.size(); ++index)
        if (std::isfinite(plain.variances[index]))
            ratios.push_back(plain.variances[index] / fit.variances[index]);
    // The finder's weights are the noisy gains', so this is the noise of the share in its units.
    const double noise = 1 - median(ratios);
    if (noise < 0.5)
        return;
    // The radio's gain is on the mover too. Where noise swamps it, its mean has to do.
    const double power = finder.energy_of(fit.gains) / finder.total_weight();
    cvector radio(fit.gains.size(), std::sqrt(power));
    if (power * finder.total_weight() > 100.0 * radio.size())
        radio = fit.gains;
    cvector share(radio.size());
    for (size_t index = 0; index < share.size(); ++index)
        if (std::norm(radio[index]) > 0)
            share[index] = (plain.gains[index] - fit.gains[index]) / radio[index];
    for (int count = 0; count < tuning::most_tones; ++count) {
        const tone_finder::tone tone = finder.strongest(share);
        if (tone.energy * power < tuning::line_evidence * noise)
            break;
        add_scaled(-tone.amplitude, finder.series_of(tone.hz), share);
    }
    multiply_add(share.data(), radio.data(), fit.gains.data(), share.size());
    fit.variances = plain.variances;
}

} // namespace gr::isac::dsp
