// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint/search.h"

#include "dsp/detection/joint/bodies.h"
#include "dsp/detection/joint/locator.h"
#include "dsp/detection/joint/paired_echoes.h"
#include "dsp/detection/joint/refiner.h"
#include "dsp/detection/joint/replicas.h"
#include "dsp/detection/joint/validation.h"
#include "dsp/estimation/motion.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/pursuit.h"

#include <cmath>
#include <functional>
#include <iterator>
#include <map>
#include <queue>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

class joint_search
{
public:
    joint_search(const range_doppler& data, double pfa, const check_settings& settings,
                 workspace& space)
        : d_data(data), d_layout(data.layout()), d_pfa(pfa), d_settings(settings),
          d_space(space), d_residual{data}, d_fitter(d_residual), d_paired(data)
    {
    }

    map_detections run();

private:
    bool pass(std::vector<candidate> candidates);
    bool is_for_bodies(const place& place);
    body_search& bodies()
    {
        return d_bodies ? *d_bodies
                        : d_bodies.emplace(d_data, d_pfa, d_settings.max_targets, d_space);
    }
    bool try_echo(const place& place);
    bool try_phase_noise(const place& place, std::vector<echo>& neighbours, double rival_reduction);
    std::vector<echo> take_neighbours(const scatterer& place);
    void put_back(std::vector<echo> echoes);
    group refine(std::vector<echo> echoes)
    {
        return refiner{d_residual, d_fitter, *d_thresholds}.refine(std::move(echoes));
    }
    void refit_disturbed();
    bool is_spent() const
    {
        return d_fitter.is_spent() || d_fitter.evaluations() + d_candidates_tried >
                                          tuning::evaluations_per_target * d_settings.max_targets;
    }

    const range_doppler& d_data;
    const map_layout& d_layout;
    const double d_pfa;
    const check_settings& d_settings;
    workspace& d_space;
    residual d_residual;
    fitter d_fitter;
    paired_echoes d_paired;
    std::optional<thresholds> d_thresholds;
    //! Cells at which a fit found nothing, and their upper bounds then.
    std::map<std::pair<int, int>, float> d_failed;
    //! Echoes that were added since their distant neighbours were last fitted.
    std::vector<scatterer> d_added;
    std::vector<float> d_beam_sizes;
    long d_candidates_tried = 0;
    //! Made once echoes crowd. It draws in the workspace, which a pass reads only at its start.
    std::optional<body_search> d_bodies;
    bool d_is_left_to_bodies = false;
};

std::vector<echo> joint_search::take_neighbours(const scatterer& place)
{
    std::vector<echo>& all = d_residual.echoes;
    const auto overlap = [&](const echo& echo) {
        // An echo on the wrong replica leaves peaks even where its own PSF has a null.
        const bool shares_replicas =
            has_high_replicas(d_data) &&
            std::abs(echo.source().range_bin - place.range_bin) < d_layout.range.bins_per_cell;
        return coupling(d_data, echo.source(), place) +
               (shares_replicas ? tuning::neighbour_coupling : 0);
    };
    const auto first = std::partition(all.begin(), all.end(), [&](const echo& echo) {
        return overlap(echo) < tuning::neighbour_coupling;
    });
    std::sort(first, all.end(),
              [&](const echo& a, const echo& b) { return overlap(a) < overlap(b); });
    const auto taken = all.end() - std::min<size_t>(all.end() - first, tuning::most_neighbours);
    std::vector<echo> neighbours(std::make_move_iterator(taken),
                                 std::make_move_iterator(all.end()));
    all.erase(taken, all.end());
    return neighbours;
}

void joint_search::put_back(std::vector<echo> echoes)
{
    std::move(echoes.begin(), echoes.end(), std::back_inserter(d_residual.echoes));
}

//! Puts a peak down to the phase noise of a stronger echo at its range, if that fits better.
bool joint_search::try_phase_noise(const place& place, std::vector<echo>& neighbours,
                                   double rival_reduction)
{
    echo* host = nullptr;
    for (std::vector<echo>* echoes : {&neighbours, &d_residual.echoes})
        for (echo& echo : *echoes)
            if (std::abs(echo.source().range_bin - place.source.range_bin) <
                    1.5 * d_layout.range.bins_per_cell &&
                echo.power() > (host ? host->power() : 2 * place.power))
                host = &echo;
    if (!host)
        return false;
    range_slice slice = d_residual.read(host->source().range_bin, host->source().signature);
    for (const echo& neighbour : neighbours)
        slice.subtract(neighbour);
    phase_noise_estimate phase_noise =
        estimate_phase_noise(d_data, *host, slice.value, d_thresholds->noise());
    if (phase_noise.residual_reduction <= rival_reduction)
        return false;
    scatterer source = host->source();
    source.phase_noise = std::move(phase_noise.turns);
    *host = echo(d_data, source);
    put_back(std::move(neighbours));
    put_back(refine(take_neighbours(source)).echoes);
    return true;
}

bool joint_search::try_echo(const place& place)
{
    const double noise = d_thresholds->noise();
    const double penalty =
        place.threshold + d_thresholds->near(d_residual.echoes, place.source, place.power);
    group before = d_fitter.fit(take_neighbours(place.source), noise);

    std::vector<echo> start = before.echoes;
    start.push_back(d_fitter.with_best_amplitude(place.source, before.echoes));
    group after = d_fitter.fit(std::move(start), noise);
    if (after.residual_reduction - before.residual_reduction < penalty) {
        put_back(std::move(before.echoes));
        return false;
    }
    const scatterer added = after.echoes.back().source();
    if (d_fitter.is_spent())
        return false;
    const auto starts = replica_hypotheses(d_residual, after.echoes, after.echoes.size() - 1);
    const auto penalised = [&](const group& fitted) {
        return fitted.residual_reduction - penalty * fitted.echoes.size();
    };
    // Phase noise can mimic an echo on the wrong replica, so the other replicas get their turn
    // first.
    if (starts.empty() &&
        try_phase_noise(place, before.echoes, after.residual_reduction - before.residual_reduction))
        return true;
    after = refine(std::move(after.echoes));
    for (const std::vector<echo>& other : starts)
        if (group rival = refine(other); penalised(rival) > penalised(after))
            after = std::move(rival);
    if (!starts.empty() &&
        try_phase_noise(place, before.echoes, after.residual_reduction - before.residual_reduction))
        return true;

    d_added.push_back(added);
    const bool improved = after.residual_reduction > before.residual_reduction + noise;
    put_back(std::move(after.echoes));
    return improved;
}

//! An echo close to others, unless it may be what a far stronger one left, is cause to look.
bool joint_search::is_for_bodies(const place& place)
{
    map_detection peak{place.source, place.power};
    peak.source.is_on_bin = true;
    int close = 0;
    for (const echo& echo : d_residual.echoes) {
        if (!are_close(d_layout, echo.source(), place.source))
            continue;
        // Free points would split an echo that the front end has blurred.
        if (d_paired.is_copy({echo.source(), echo.power()}, peak, d_thresholds->noise(),
                             d_thresholds->of_noise()))
            return true;
        close += place.power > tuning::least_part_share * echo.power();
    }
    // Among many points, some share a range by chance.
    return close > 0 && d_residual.echoes.size() < tuning::echoes_of_point_scene &&
           bodies().shows_a_body(close > 1);
}

bool joint_search::pass(std::vector<candidate> candidates)
{
    std::priority_queue<candidate> queue(std::less<candidate>(), std::move(candidates));
    bool changed = false;
    while (!queue.empty()) {
        candidate candidate = queue.top();
        queue.pop();
        const scatterer there =
            strongest_in_cell(d_data, *d_thresholds, candidate.row, candidate.column,
                              d_residual.cells(candidate.row, candidate.column));
        const double cell_power = std::norm(there.amplitude);
        const float former_bound =
            std::exchange(candidate.upper_bound, candidate.scalloping_allowance * cell_power);
        if (candidate.upper_bound <= d_thresholds->of_noise())
            continue;
        if (candidate.upper_bound < tuning::requeue_share * former_bound) {
            // Echoes found since have taken some of it, so stronger candidates go first.
            queue.push(candidate);
            continue;
        }
        const auto failed = d_failed.find({candidate.row, candidate.column});
        if (candidate.upper_bound <=
                d_thresholds->of_noise() + masked(d_residual, *d_thresholds, there, cell_power) ||
            (failed != d_failed.end() &&
             candidate.upper_bound < tuning::retry_growth * failed->second))
            continue;
        if (is_spent() || static_cast<int>(d_residual.echoes.size()) > d_settings.max_targets) {
            d_is_left_to_bodies = true;
            break;
        }

        const place place = locate(d_residual, *d_thresholds, candidate, there);
        d_candidates_tried += place.is_off_map ? 11 : 1;
        const bool is_elsewhere = distance_cells(d_layout, place.source, there) > 1;
        if (place.threshold >
            std::max(candidate.upper_bound * d_thresholds->rise_in(there.signature),
                     is_elsewhere ? 2 * place.power : 0)) {
            d_thresholds->add_unmodelled(place.source, place.power);
            continue;
        }
        if ((d_is_left_to_bodies = is_for_bodies(place)))
            break;
        if (try_echo(place)) {
            changed = true;
            queue.push(candidate);
        } else if (is_elsewhere) {
            d_thresholds->add_unmodelled(place.source, 1.01 * place.power);
            queue.push(candidate);
        } else {
            d_failed[{candidate.row, candidate.column}] = candidate.upper_bound;
        }
    }
    d_is_left_to_bodies |= d_fitter.is_spent();
    return changed && !d_is_left_to_bodies;
}

//! Fits again the echoes that were fitted while a distant one was still in the data.
void joint_search::refit_disturbed()
{
    std::vector<scatterer> stale;
    for (const echo& echo : d_residual.echoes) {
        double disturbance = 0;
        for (const scatterer& added : d_added)
            if (const double overlap = coupling(d_data, added, echo.source());
                overlap < tuning::neighbour_coupling)
                disturbance += overlap * std::norm(added.amplitude);
        if (disturbance > tuning::refit_disturbance * d_thresholds->noise())
            stale.push_back(echo.source());
    }
    d_added.clear();
    while (!stale.empty() && !is_spent()) {
        std::vector<echo> echoes = take_neighbours(stale.back());
        stale.pop_back();
        for (const echo& echo : echoes)
            stale.erase(std::remove_if(stale.begin(), stale.end(),
                                       [&](const scatterer& other) {
                                           return distance_cells(d_layout, other, echo.source()) ==
                                                  0;
                                       }),
                        stale.end());
        put_back(refine(std::move(echoes)).echoes);
    }
}

map_detections joint_search::run()
{
    for (int passes = 0;; ++passes) {
        if (passes > 0)
            d_residual.draw(d_space.map);
        const cvector& map = passes > 0 ? d_space.map : d_data.map();
        d_space.power.set(d_layout, map);
        d_thresholds.emplace(d_data, d_pfa, estimate_noise(d_data, d_space.power, map),
                             d_settings.calibrated);
        mark_unmodelled(d_data, d_space.power.total(), *d_thresholds);
        d_is_left_to_bodies = passes == tuning::most_passes;
        const bool was_drawn_over = d_bodies.has_value();
        if (d_is_left_to_bodies || !pass(find_candidates(d_residual, map, d_space.power.total(),
                                                         *d_thresholds, d_beam_sizes))) {
            if (!d_is_left_to_bodies && d_bodies && !was_drawn_over) {
                d_residual.draw(d_space.map);
                d_space.power.set(d_layout, d_space.map);
            }
            break;
        }
        refit_disturbed();
        if ((d_is_left_to_bodies = d_fitter.is_spent()))
            break;
    }
    if (!d_is_left_to_bodies && d_thresholds->are_for_plane_waves())
        resolve_plane_waves(d_residual, *d_thresholds);
    map_detections found = d_is_left_to_bodies ? bodies().finish(d_settings)
                                               : validate(d_residual, *d_thresholds, d_settings);
    d_paired.reject_copies(found);
    return found;
}

} // namespace

map_detections search_jointly(const range_doppler& data, double pfa, const check_settings& settings,
                              workspace& space)
{
    return joint_search(data, pfa, settings, space).run();
}

} // namespace gr::isac::dsp
