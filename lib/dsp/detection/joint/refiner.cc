// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint/refiner.h"

#include "dsp/estimation/motion.h"
#include "dsp/estimation/plane_waves.h"
#include "dsp/estimation/signature.h"
#include "dsp/tuning/antennas.h"
#include "dsp/tuning/constants.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

bool is_free(const echo& echo)
{
    return !echo.source().is_plane_wave;
}

void add_waves(const range_doppler& data, scatterer source, const std::vector<plane_wave>& waves,
               std::vector<echo>& echoes)
{
    source.skew.clear();
    for (const plane_wave& wave : waves) {
        source.set_plane_wave(data.space(), wave.sines);
        source.amplitude = wave.amplitude;
        echoes.emplace_back(data, source);
    }
}

//! A wave for each echo; and the waves in all that lies at the strongest one's place.
std::vector<std::vector<echo>> as_plane_waves(const residual& residual,
                                              const thresholds& thresholds,
                                              const std::vector<echo>& echoes)
{
    const range_doppler& data = residual.data;
    std::vector<std::vector<echo>> starts(1);
    for (const echo& echo : echoes)
        add_waves(data, echo.source(),
                  plane_waves_in(data.space(), echo.source().amplitudes(), 0, INFINITY), starts[0]);

    const echo& host = echoes.front();
    spatial_vector values;
    for (const correlation& sum : correlate(residual, host, {}))
        values.push_back(sum.with_data / host.gain());
    const auto waves = plane_waves_in(data.space(), values, thresholds.noise() / host.gain(),
                                      thresholds.of_noise() / host.gain());
    if (waves.size() > 1)
        add_waves(data, host.source(), waves, starts.emplace_back());
    return starts;
}

//! Echoes that were found while a pair had the wrong model may be only what that left.
void prune_weaker(residual& residual, const thresholds& thresholds, double power)
{
    fitter fitter(residual);
    std::vector<echo>& all = residual.echoes;
    for (size_t index = all.size(); index-- > 0;) {
        if (all[index].power() > power)
            continue;
        std::vector<echo> one{std::move(all[index])};
        all.erase(all.begin() + index);
        for (echo& kept :
             refiner{residual, fitter, thresholds}.refine(std::move(one), false).echoes)
            all.push_back(std::move(kept));
    }
}

} // namespace

group refiner::prune(group fitted) const
{
    while (!fitted.echoes.empty()) {
        size_t weakest = 0;
        double least_ratio = INFINITY, its_penalty = 0;
        for (size_t index = 0; index < fitted.echoes.size(); ++index) {
            const echo& echo = fitted.echoes[index];
            const double penalty =
                thresholds.of_noise() * thresholds.rise_in(echo.source().signature) +
                thresholds.near(fitted.echoes, echo.source(), echo.power()) +
                thresholds.near(residual.echoes, echo.source(), echo.power());
            if (fitted.wald_statistics[index] / penalty < least_ratio) {
                weakest = index;
                least_ratio = fitted.wald_statistics[index] / penalty;
                its_penalty = penalty;
            }
        }
        if (least_ratio > tuning::sure_wald_ratio)
            break;
        std::vector<echo> others = fitted.echoes;
        others.erase(others.begin() + weakest);
        group without = fitter.fit(std::move(others), thresholds.noise());
        if (fitted.residual_reduction - without.residual_reduction >= its_penalty)
            break;
        fitted = std::move(without);
    }
    return fitted;
}

group refiner::refine(std::vector<echo> echoes, bool may_free_signatures) const
{
    const double noise = thresholds.noise();
    group fitted = fitter.fit(std::move(echoes), noise);
    // Each change of a signature adds to the model, so they end by themselves.
    const auto adapt_array = [&] {
        while (!fitter.is_spent() &&
               adapt_signatures(residual, fitted.echoes, noise, may_free_signatures))
            fitted = fitter.fit(std::move(fitted.echoes), noise);
    };
    adapt_array();
    int rounds = 0;
    for (; rounds < 3 && adapt_motion(residual, fitter, fitted.echoes, noise); ++rounds)
        fitted = fitter.fit(std::move(fitted.echoes), noise);
    if (rounds > 0)
        adapt_array();
    return prune(std::move(fitted));
}

void resolve_plane_waves(residual& residual, const thresholds& thresholds)
{
    std::vector<echo>& all = residual.echoes;
    const auto is_stronger = [](const echo& a, const echo& b) { return a.power() > b.power(); };
    std::sort(all.begin(), all.end(), is_stronger);
    const double per_free_echo =
        misfit_of_noise(degrees_left(residual.data.space(), 1)) * thresholds.noise();
    double strongest_pair = 0;
    // Echoes that were seen to go to the back.
    for (size_t unseen = all.size(); unseen > 0;) {
        const auto host = std::find_if(all.begin(), all.begin() + unseen, is_free);
        if (host == all.begin() + unseen)
            break;
        const auto first = std::stable_partition(
            all.begin(), all.begin() + unseen, [&, place = host->source()](const echo& echo) {
                return distance_cells(residual.data.layout(), echo.source(), place) >= 1;
            });
        std::vector<echo> cell(std::make_move_iterator(first),
                               std::make_move_iterator(all.begin() + unseen));
        all.erase(first, all.begin() + unseen);
        unseen -= cell.size();

        fitter fitter(residual);
        group best = fitter.fit(std::move(cell), thresholds.noise());
        const double least_reduction =
            best.residual_reduction -
            per_free_echo * std::count_if(best.echoes.begin(), best.echoes.end(), is_free);
        double best_score = -INFINITY;
        for (std::vector<echo>& start : as_plane_waves(residual, thresholds, best.echoes)) {
            group rival = refiner{residual, fitter, thresholds}.refine(std::move(start), false);
            const double score =
                rival.residual_reduction - thresholds.of_noise() * rival.echoes.size();
            if (!rival.echoes.empty() && rival.residual_reduction > least_reduction &&
                score > best_score) {
                best_score = score;
                best = std::move(rival);
            }
        }
        if (best.echoes.size() > 1)
            strongest_pair = std::max(strongest_pair, best.echoes.front().power());
        std::move(best.echoes.begin(), best.echoes.end(), std::back_inserter(all));
    }
    prune_weaker(residual, thresholds, tuning::least_wave_share * strongest_pair);
}

} // namespace gr::isac::dsp
