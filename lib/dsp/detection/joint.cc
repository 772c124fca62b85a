// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint.h"

#include "dsp/detection/comb.h"
#include "dsp/detection/motion.h"
#include "dsp/detection/seeds.h"
#include "dsp/detection/verdicts.h"

#include <map>
#include <queue>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

constexpr int most_passes = 8;
constexpr long evaluations_per_target = 200;
//! Echoes that overlap a place by this much are fitted together with it.
constexpr double neighbour_coupling = 0.004;
constexpr size_t most_neighbours = 4;
constexpr int column_reach = 24;

class joint_search
{
public:
    joint_search(const range_doppler& data, double pfa, const check_settings& settings,
                 workspace& space)
        : d_data(data), d_layout(data.layout()), d_pfa(pfa), d_settings(settings),
          d_space(space), d_left{data}, d_fitter(d_left)
    {
    }

    findings run(double depth);

private:
    struct place {
        scatterer source;
        double power;
        //! Of noise, raised where the row or the column is noisier.
        double threshold;
    };

    bool pass(std::vector<seed> seeds);
    double masked(const scatterer& place, double power) const;
    place locate(const seed& seed, double cell_power);
    bool try_echo(const place& place);
    bool try_wobble(const place& place, std::vector<echo>& neighbours, double rival_gain);
    std::vector<echo> take_neighbours(const scatterer& place);
    void put_back(std::vector<echo> echoes);
    group settle(std::vector<echo> echoes, double threshold);
    group prune(group fitted, double threshold);
    void polish();
    bool is_spent() const
    {
        return d_fitter.evaluations() + d_seeds_tried >
               evaluations_per_target * d_settings.max_targets;
    }

    const range_doppler& d_data;
    const map_layout& d_layout;
    const double d_pfa;
    const check_settings& d_settings;
    workspace& d_space;
    residual d_left;
    fitter d_fitter;
    std::optional<floors> d_floors;
    //! Cells at which a fit found nothing, and what they promised.
    std::map<std::pair<int, int>, float> d_failed;
    //! Echoes that were added since their distant neighbours were last fitted.
    std::vector<scatterer> d_added;
    double d_least_power = 0;
    long d_seeds_tried = 0;
    bool d_truncated = false;
};

double joint_search::masked(const scatterer& place, double power) const
{
    return std::max(d_least_power, d_floors->near(d_left.echoes, place, power) +
                                       d_floors->near_extended(d_left.echoes, place, power) +
                                       d_floors->near_unmodelled(place, power));
}

//! A seed may be a sidelobe of something outside the searched speeds, so look along its whole row.
joint_search::place joint_search::locate(const seed& seed, double cell_power)
{
    const map_axis& doppler = d_layout.doppler;
    int row = seed.row, bin = doppler.bin_at(seed.column);
    double power = cell_power / d_data.clutter().gain(bin);
    scatterer source = scatterer_at(d_layout, row, seed.column);

    const cfloat* spectrum = d_data.timeline().transform(d_left.row(row).data());
    std::vector<float> along(doppler.fft_size);
    powers(spectrum, along.data(), along.size());
    // The margin keeps the search off a peak's own flank, and off teeth as high as the seed.
    double to_beat = std::max(1.001 * power, d_floors->of_noise());
    place hidden{source, 0, INFINITY};
    for (int other = 0; other < doppler.fft_size; ++other)
        if (along[other] > to_beat) {
            const scatterer there{source.range_bin, doppler.distance(0, other)};
            if (along[other] > masked(there, along[other])) {
                to_beat = power = along[other];
                bin = other;
                source = there;
            } else if (along[other] > hidden.power &&
                       along[other] <= d_floors->near(d_left.echoes, there, along[other])) {
                hidden = {there, along[other], INFINITY};
            }
        }
    // A peak within a stronger echo's dynamic range is not modelled, and its teeth must not be
    // either.
    const double its_sidelobe = hidden.power * coupling(d_data, hidden.source, source);
    if (hidden.power > power && its_sidelobe > d_floors->noise() &&
        std::sqrt(power) < std::sqrt(its_sidelobe) + std::sqrt(d_floors->of_noise()))
        return hidden;

    const double row_threshold =
        std::max(d_floors->of_row(spectrum, bin), d_floors->of_sideband(row, spectrum, bin));
    const int column = doppler.wrap(bin - doppler.first_bin);
    const cvector steering =
        column < doppler.size ? cvector() : d_data.timeline().steering(source.doppler_bin);
    const auto power_in_row = [&](int at) -> float {
        return steering.empty() ? std::norm(d_left.cell(at, column))
                                : std::norm(dot(steering, d_left.row(at)));
    };
    if (!steering.empty()) {
        // Off the map no seed marks the peak's own range.
        const auto [first_row, end_row] = modelled_rows(d_layout);
        for (int at = first_row; at < end_row; ++at)
            if (const double there = power_in_row(at); there > power) {
                power = there;
                row = at;
            }
        source.range_bin = d_layout.range.first_bin + row;
        d_seeds_tried += 10;
    }
    std::vector<float> down;
    const int reach = std::min(column_reach, (d_layout.range.fft_size - 1) / 2);
    for (int at = std::max(0, row - reach); at <= std::min(d_layout.range.size - 1, row + reach);
         ++at)
        down.push_back(power_in_row(at) / d_data.clutter().gain(bin));
    return {source, power, std::max(row_threshold, d_floors->of_column(std::move(down)))};
}

std::vector<echo> joint_search::take_neighbours(const scatterer& place)
{
    std::vector<echo>& all = d_left.echoes;
    const auto overlap = [&](const echo& echo) {
        // An echo on the wrong tooth leaves peaks even where its own comb has a null.
        const bool shares_comb =
            has_high_teeth(d_data) &&
            std::abs(echo.source().range_bin - place.range_bin) < d_layout.range.bins_per_cell;
        return coupling(d_data, echo.source(), place) + (shares_comb ? neighbour_coupling : 0);
    };
    const auto first = std::partition(all.begin(), all.end(), [&](const echo& echo) {
        return overlap(echo) < neighbour_coupling;
    });
    std::sort(first, all.end(),
              [&](const echo& a, const echo& b) { return overlap(a) < overlap(b); });
    const auto taken = all.end() - std::min<size_t>(all.end() - first, most_neighbours);
    std::vector<echo> neighbours(std::make_move_iterator(taken),
                                 std::make_move_iterator(all.end()));
    all.erase(taken, all.end());
    return neighbours;
}

void joint_search::put_back(std::vector<echo> echoes)
{
    std::move(echoes.begin(), echoes.end(), std::back_inserter(d_left.echoes));
}

//! Drops the echoes that the others, fitted again, can do without.
group joint_search::prune(group fitted, double threshold)
{
    while (!fitted.echoes.empty()) {
        size_t weakest = 0;
        double least_ratio = INFINITY, its_price = 0;
        for (size_t index = 0; index < fitted.echoes.size(); ++index) {
            const echo& echo = fitted.echoes[index];
            const double price = threshold +
                                 d_floors->near(fitted.echoes, echo.source(), echo.power()) +
                                 d_floors->near(d_left.echoes, echo.source(), echo.power());
            if (fitted.needed[index] / price < least_ratio) {
                weakest = index;
                least_ratio = fitted.needed[index] / price;
                its_price = price;
            }
        }
        if (least_ratio > 1.5)
            break;
        std::vector<echo> others = fitted.echoes;
        others.erase(others.begin() + weakest);
        group without = d_fitter.fit(std::move(others), d_floors->noise());
        if (fitted.explained - without.explained >= its_price)
            break;
        fitted = std::move(without);
    }
    return fitted;
}

group joint_search::settle(std::vector<echo> echoes, double threshold)
{
    const double noise = d_floors->noise();
    group fitted = d_fitter.fit(std::move(echoes), noise);
    for (int round = 0; round < 3 && adapt_motion(d_left, d_fitter, fitted.echoes, noise); ++round)
        fitted = d_fitter.fit(std::move(fitted.echoes), noise);
    return prune(std::move(fitted), threshold);
}

//! Puts a peak down to the phase noise of a stronger echo at its range, if that explains more.
bool joint_search::try_wobble(const place& place, std::vector<echo>& neighbours, double rival_gain)
{
    echo* host = nullptr;
    for (std::vector<echo>* echoes : {&neighbours, &d_left.echoes})
        for (echo& echo : *echoes)
            if (std::abs(echo.source().range_bin - place.source.range_bin) <
                    1.5 * d_layout.range.bins_per_cell &&
                echo.power() > (host ? host->power() : 2 * place.power))
                host = &echo;
    if (!host)
        return false;
    reading left = d_left.read(host->source().range_bin);
    for (const echo& neighbour : neighbours)
        left.subtract(neighbour);
    wobble_estimate wobble = estimate_wobble(d_data, *host, left.value, d_floors->noise());
    if (wobble.explained <= rival_gain)
        return false;
    scatterer source = host->source();
    source.wobble = std::move(wobble.turns);
    *host = echo(d_data, source);
    put_back(std::move(neighbours));
    put_back(settle(take_neighbours(source), d_floors->of_noise()).echoes);
    return true;
}

bool joint_search::try_echo(const place& place)
{
    const double noise = d_floors->noise();
    const double price = place.threshold + d_floors->near(d_left.echoes, place.source, place.power);
    group before = d_fitter.fit(take_neighbours(place.source), noise);

    std::vector<echo> start = before.echoes;
    start.push_back(d_fitter.with_best_amplitude(place.source, before.echoes));
    group after = d_fitter.fit(std::move(start), noise);
    if (after.explained - before.explained < price) {
        put_back(std::move(before.echoes));
        return false;
    }
    const scatterer added = after.echoes.back().source();
    const auto starts = other_teeth(d_left, after.echoes, after.echoes.size() - 1);
    const auto worth = [&](const group& fitted) {
        return fitted.explained - price * fitted.echoes.size();
    };
    // Phase noise can mimic an echo on the wrong tooth, so the right teeth get their turn first.
    if (starts.empty() && try_wobble(place, before.echoes, after.explained - before.explained))
        return true;
    after = settle(std::move(after.echoes), d_floors->of_noise());
    for (const std::vector<echo>& other : starts)
        if (group rival = settle(other, d_floors->of_noise()); worth(rival) > worth(after))
            after = std::move(rival);
    if (!starts.empty() && try_wobble(place, before.echoes, after.explained - before.explained))
        return true;

    d_added.push_back(added);
    const bool improved = after.explained > before.explained + noise;
    put_back(std::move(after.echoes));
    return improved;
}

bool joint_search::pass(std::vector<seed> seeds)
{
    std::priority_queue<seed> queue(std::less<seed>(), std::move(seeds));
    bool changed = false;
    while (!queue.empty()) {
        seed seed = queue.top();
        queue.pop();
        const double cell_power = std::norm(d_left.cell(seed.row, seed.column));
        const float promised = std::exchange(seed.promise, seed.boost * cell_power);
        if (seed.promise <= d_floors->of_noise())
            continue;
        if (seed.promise < 0.8 * promised) {
            // Echoes found since have taken some of it, so stronger seeds go first.
            queue.push(seed);
            continue;
        }
        const scatterer there = scatterer_at(d_layout, seed.row, seed.column);
        const auto failed = d_failed.find({seed.row, seed.column});
        if (seed.promise <= d_floors->of_noise() + masked(there, cell_power) ||
            (failed != d_failed.end() && seed.promise < 1.2 * failed->second))
            continue;
        if (is_spent() || static_cast<int>(d_left.echoes.size()) > d_settings.max_targets) {
            d_truncated = true;
            break;
        }

        ++d_seeds_tried;
        const place place = locate(seed, cell_power);
        const bool is_elsewhere = distance_cells(d_layout, place.source, there) > 1;
        if (place.threshold > std::max<double>(seed.promise, is_elsewhere ? 2 * place.power : 0)) {
            d_floors->add_unmodelled(place.source, place.power);
        } else if (try_echo(place)) {
            changed = true;
            queue.push(seed);
        } else if (is_elsewhere) {
            d_floors->add_unmodelled(place.source, 1.01 * place.power);
            queue.push(seed);
        } else {
            d_failed[{seed.row, seed.column}] = seed.promise;
        }
    }
    return changed;
}

//! Fits again the echoes that were fitted while a distant one was still in the data.
void joint_search::polish()
{
    std::vector<scatterer> stale;
    for (const echo& echo : d_left.echoes) {
        double disturbance = 0;
        for (const scatterer& added : d_added)
            if (const double overlap = coupling(d_data, added, echo.source());
                overlap < neighbour_coupling)
                disturbance += overlap * std::norm(added.amplitude);
        if (disturbance > 0.3 * d_floors->noise())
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
        put_back(settle(std::move(echoes), d_floors->of_noise()).echoes);
    }
}

findings joint_search::run(double depth)
{
    for (int passes = 0;; ++passes) {
        if (passes > 0)
            d_left.draw(d_space.map);
        const cvector& map = passes > 0 ? d_space.map : d_data.map();
        to_powers(map, d_space.power);
        d_floors.emplace(d_data, d_pfa, estimate_noise(d_data, d_space.power));
        if (passes == 0 && depth > 0)
            d_least_power = depth * *std::max_element(d_space.power.begin(), d_space.power.end());
        d_truncated |= passes == most_passes;
        if (d_truncated || !pass(find_seeds(d_left, map, d_space.power, *d_floors)))
            break;
        polish();
    }
    findings found = judge(d_left, *d_floors, d_settings);
    found.truncated = d_truncated;
    return found;
}

} // namespace

findings search_jointly(const range_doppler& data, double pfa, const check_settings& settings,
                        workspace& space, double depth)
{
    return joint_search(data, pfa, settings, space).run(depth);
}

} // namespace gr::isac::dsp
