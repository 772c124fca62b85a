// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/tracker.h"

#include "dsp/tracking/association.h"
#include "dsp/tracking/life_cycle.h"
#include "dsp/tracking/surroundings.h"

namespace gr::isac::dsp::tracking
{

struct tracker::scene {
    explicit scene(const settings& settings) : sizes{settings, 0}, place(settings) {}

    double predict(double now_s);
    result correct(const std::vector<scatterer>& seen);
    std::vector<track_entry> report() const;

    scale sizes;
    const site place;
    life_cycle life{place, sizes};
    std::vector<track> tracks;
    double time_s = 0;
};

double tracker::scene::predict(double now_s)
{
    const double step_s = now_s - std::exchange(time_s, now_s);
    // Else the source has started again.
    if (step_s < 0 || step_s > 1e6) {
        tracks.clear();
        life.forget();
    }
    for (track& one : tracks)
        one.predict(step_s, place, sizes);
    return step_s;
}

result tracker::scene::correct(const std::vector<scatterer>& seen)
{
    std::vector<parts> bodies = associate(tracks, seen, sizes);
    std::vector<std::pair<int, object>> objects;
    for (size_t row = 0; row < bodies.size(); ++row) {
        if (!bodies[row].empty())
            objects.emplace_back(row, object(bodies[row], sizes));
        if (row == tracks.size())
            tracks.emplace_back(objects.back().second, time_s, place);
    }
    const surroundings around(tracks, bodies, seen, sizes);
    std::vector<surroundings::finding> findings(tracks.size());
    for (const auto& [row, whole] : objects)
        findings[row] = around.of(row);
    for (auto& [row, whole] : objects) {
        tracks[row].update(whole, bodies[row], findings[row].now, time_s, place, sizes);
        if (const int source = findings[row].source; source >= 0 && tracks[source].id)
            tracks[row].body_id = tracks[source].id;
    }
    for (size_t row = 0; row < tracks.size(); ++row)
        tracks[row].misses = bodies[row].empty() ? tracks[row].misses + 1 : 0;

    // A limb counts to its body.
    const auto is_limb = [&](int row) { return tracks[row].believed.of(limb) > 0.5; };
    for (const auto& [row, whole] : objects)
        if (const int host = findings[row].host;
            host >= 0 && is_limb(row) && !is_limb(host) && !bodies[host].empty()) {
            bodies[host].insert(bodies[host].end(), bodies[row].begin(), bodies[row].end());
            bodies[row].clear();
        }
    result found{{}, std::vector<int>(seen.size()), {}};
    for (const auto& [row, whole] : objects) {
        if (bodies[row].empty())
            continue;
        for (const scatterer* part : bodies[row])
            found.owners[part->index] = found.objects.size();
        const shape look = shape_of(whole, bodies[row], sizes);
        tracks[row].add_shape(look);
        describe(whole, look, found.objects.emplace_back());
        found.objects.back().range_std_m = std::sqrt(whole.variance.m + whole.rigid_m2);
    }
    return found;
}

std::vector<track_entry> tracker::scene::report() const
{
    std::vector<track_entry> confirmed, aside;
    for (const track& one : tracks)
        if (one.is_confirmed())
            confirmed.push_back(one.describe(place));
        else if (one.verdict != undecided && one.verdict != limb &&
                 time_s - one.last_s <= sizes.coast_s)
            aside.push_back(one.describe(place));
    std::sort(confirmed.begin(), confirmed.end(), [](auto& a, auto& b) { return a.id < b.id; });
    confirmed.insert(confirmed.end(), aside.begin(), aside.end());
    return confirmed;
}

tracker::tracker(const settings& settings) : d_scene(std::make_unique<scene>(settings)) {}

tracker::~tracker() = default;

std::vector<sighting> tracker::sightings() const
{
    std::vector<sighting> found;
    for (const track& one : d_scene->tracks)
        if (one.misses == 0 && (one.is_confirmed() || one.believed.of(limb, bounce) < 0.5))
            found.push_back(one.as_sighting(d_scene->sizes));
    std::sort(found.begin(), found.end(), [](auto& a, auto& b) { return a.place.m < b.place.m; });
    return found;
}

result tracker::update(double time_s, const std::vector<target>& targets, double alias_mps)
{
    scene& now = *d_scene;
    now.sizes.alias_mps = alias_mps;
    std::vector<scatterer> seen = scatterers_of(targets, now.sizes);
    find_twins(seen, now.sizes);
    const double step_s = now.predict(time_s);
    result found = now.correct(seen);
    now.life.advance(now.tracks, time_s, step_s);
    found.tracks = now.report();
    return found;
}

} // namespace gr::isac::dsp::tracking
