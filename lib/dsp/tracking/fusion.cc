// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/fusion.h"

#include "dsp/tracking/multilateration.h"

#include <Eigen/Cholesky>

#include <cstdlib>

namespace gr::isac::dsp::tracking
{
namespace
{

//! Bounds the work for new tracks to about half a core. Other bodies get their turn later.
constexpr double tries_per_s = 5000;
//! Chi-square of six degrees of freedom at 0.999.
constexpr double state_gate = 22;

void stop(cartesian& state)
{
    state.mean.tail<3>().setZero();
    state.covariance.bottomRows<3>().setZero();
    state.covariance.rightCols<3>().setZero();
    state.covariance.diagonal().tail<3>()
        << Eigen::Vector3d(1, 1, state.has_height()) * square(prior::notch_mps);
}

} // namespace

struct fusion::scene {
    double coast_s() const;
    void predict(double now_s);
    void correct(size_t site);
    void start_the_mover();
    void start_tracks(size_t site);
    bool lives(const fused_track& one) const;
    bool is_twin(const fused_track& older, const fused_track& one) const;
    void confirm(fused_track& one);

    tracking::settings given;
    double height_m;
    bool is_height_fixed;
    std::optional<std::array<double, 3>> start_m;
    std::vector<view> views = {};
    //! The oldest first.
    std::vector<fused_track> tracks = {};
    double time_s = -INFINITY;
    long last_id = 0;
    size_t turn = 0;
    double tries_left = 0;
};

double fusion::scene::coast_s() const
{
    double quickest_s = INFINITY;
    for (const view& one : views)
        if (one.step_s > 0 && time_s - one.time_s <= prior::coast_frames * one.step_s)
            quickest_s = std::min(quickest_s, one.step_s);
    return std::max(given.coast_s, std::isinf(quickest_s) ? 0 : prior::coast_frames * quickest_s);
}

bool fusion::scene::lives(const fused_track& one) const
{
    const bool may_stand = one.id && one.state.mean.tail<3>().norm() < prior::notch_mps;
    return start_m || time_s - one.last_s() <= std::max(coast_s(), may_stand * given.hold_s);
}

void fusion::scene::predict(double now_s)
{
    const double step_s = now_s - time_s, unseen_s = coast_s();
    if (step_s <= 0)
        return;
    tries_left = std::min(tries_left + step_s * tries_per_s, tries_per_s);
    for (fused_track& one : tracks) {
        // What vanishes at a walk stands in the clutter filters' notch.
        const bool is_slow =
            one.state.mean.tail<3>().norm() < (start_m ? INFINITY : prior::notch_mps);
        if (is_slow && time_s - one.last_s() > unseen_s / 2)
            stop(one.state);
        else
            one.state.predict(step_s, given.manoeuvre_mps);
        one.time_s = now_s;
    }
    time_s = now_s;
    tracks.erase(std::remove_if(tracks.begin(), tracks.end(),
                                [&](const fused_track& one) { return !lives(one); }),
                 tracks.end());
}

void fusion::scene::correct(size_t site)
{
    view& now = views[site];
    const double recent_s = coast_s();
    std::vector<std::vector<offer>> offers;
    for (const fused_track& one : tracks) {
        offers.push_back(one.offers(now, given.manoeuvre_mps));
        // A track that no redundant measurement bears out may be a ghost, and yields.
        if (one.redundancy(recent_s) < 1)
            for (offer& each : offers.back())
                each.gain /= 2;
    }
    const std::vector<int> chosen = assign(offers, now.seen.size());
    for (size_t row = 0; row < tracks.size(); ++row) {
        fused_track& one = tracks[row];
        if (chosen[row] < 0) {
            ++one.contacts[site].misses;
            continue;
        }
        one.update(site, now, chosen[row], given.manoeuvre_mps);
        now.claims[chosen[row]] = std::max(one.redundancy(recent_s), 0);
    }
}

//! It stands at its start until enough sites see it to tell where it goes.
void fusion::scene::start_the_mover()
{
    const double up = std::isnan(height_m), m2 = square(given.object_size_m / 10) + 1e-6;
    double mps2 = 0;
    int coordinates = 0;
    for (const view& each : views) {
        coordinates += each.seen.empty() ? 0 : each.seen.front().coordinates();
        for (const sighting& body : each.seen)
            mps2 = std::max(mps2, square(prior::notch_mps + 2 * std::abs(body.place.mps)));
    }
    if (coordinates < 2)
        return;
    fused_track& one = tracks.emplace_back();
    one.state.mean << Eigen::Vector3d(start_m->data()), 0, 0, 0;
    one.state.covariance = state_vector(m2, m2, up * m2, mps2, mps2, up * mps2).asDiagonal();
    one.time_s = time_s;
    one.contacts.resize(views.size());
}

void fusion::scene::start_tracks(size_t site)
{
    const view& now = views[site];
    const bool has_elevation = now.seen.front().has_elevation();
    multilateration solver(views, site, time_s, has_elevation && !is_height_fixed ? NAN : height_m,
                           given);
    const size_t first = turn;
    for (; turn < first + now.seen.size() && solver.tries() < tries_left; ++turn) {
        const size_t at = turn % now.seen.size();
        if (!now.is_free(at) || now.claims[at] >= 0)
            continue;
        if (auto found = solver.place(at)) {
            for (const auto& [other, body] : found->picks)
                views[other].claims[body] = found->track.redundancy(INFINITY);
            tracks.push_back(std::move(found->track));
        }
    }
    tries_left -= solver.tries();
}

//! Whether two tracks are one body, as different sites see it.
bool fusion::scene::is_twin(const fused_track& older, const fused_track& one) const
{
    const state_vector off = one.state.mean - older.state.mean;
    state_matrix errors = one.state.covariance + older.state.covariance;
    errors.diagonal().head<3>().array() += square(given.object_size_m / 2);
    errors.diagonal().tail<3>().array() += square(prior::rigid_mps);
    if (square(off[0]) > state_gate * errors(0, 0) || square(off[1]) > state_gate * errors(1, 1))
        return false;
    for (size_t site = 0; site < views.size(); ++site)
        if (one.contacts[site].hits && one.contacts[site].last_s == older.contacts[site].last_s)
            return false;
    return off.dot(errors.ldlt().solve(off)) < state_gate;
}

//! Its bodies have had their hits at their sites, so half as many again show that they are one.
void fusion::scene::confirm(fused_track& one)
{
    int hits = 0;
    for (const fused_track::contact& each : one.contacts)
        hits = std::max(hits, each.hits);
    const bool is_borne_out = one.redundancy(coast_s()) > 0 && 2 * hits > given.confirm_hits;
    if (one.id == 0 && one.was_confirmed && (start_m || is_borne_out))
        one.id = ++last_id;
}

fusion::fusion(const std::vector<placement>& sites, const settings& settings, double height_m,
               bool is_height_fixed, const std::optional<std::array<double, 3>>& start_m)
    : d_scene(new scene{settings, height_m, is_height_fixed, start_m})
{
    for (const placement& at : sites)
        d_scene->views.emplace_back(at);
}

fusion::~fusion() = default;

void fusion::update(int site, double time_s, const tracker& own, double alias_mps)
{
    scene& now = *d_scene;
    view& seen = now.views.at(site);
    seen.take(time_s, own.sightings());
    seen.alias_mps = alias_mps;
    now.predict(time_s);
    if (now.start_m && now.tracks.empty() && !seen.seen.empty())
        now.start_the_mover();
    now.correct(site);
    if (!now.start_m && !seen.seen.empty())
        now.start_tracks(site);
}

void fusion::advance(double time_s)
{
    d_scene->predict(time_s);
}

std::vector<fused_entry> fusion::report()
{
    scene& now = *d_scene;
    std::vector<fused_entry> entries;
    std::vector<fused_track> kept;
    const double coast_s = now.coast_s();
    for (fused_track& one : now.tracks) {
        const auto is_twin = [&](const fused_track& older) { return now.is_twin(older, one); };
        if (std::any_of(kept.begin(), kept.end(), is_twin))
            continue;
        now.confirm(one);
        if (one.id && one.is_placed(now.views)) {
            fused_entry& entry = entries.emplace_back();
            for (size_t site = 0; site < now.views.size(); ++site)
                entry.sites += one.is_seen_by(site, coast_s) && one.contacts[site].misses == 0;
            std::tie(entry.id, entry.is_rotor, entry.coasting) =
                std::tuple(one.id, one.is_rotor, entry.sites == 0);
            one.state.describe(entry);
        }
        kept.push_back(std::move(one));
    }
    now.tracks = std::move(kept);
    std::sort(entries.begin(), entries.end(), [](auto& a, auto& b) { return a.id < b.id; });
    return entries;
}

std::vector<unplaced_entry> fusion::unplaced() const
{
    const scene& now = *d_scene;
    std::vector<unplaced_entry> entries;
    for (size_t site = 0; site < now.views.size(); ++site) {
        const view& one = now.views[site];
        const auto is_lost = [&](const fused_track& track) {
            return track.contacts[site].last_s == one.time_s && !track.is_placed(now.views);
        };
        const bool has_lost = std::any_of(now.tracks.begin(), now.tracks.end(), is_lost);
        for (size_t at = 0; at < one.seen.size() && now.time_s - one.time_s <= now.coast_s(); ++at)
            if (one.seen[at].is_confirmed && one.claims[at] < has_lost)
                entries.push_back({int(site), one.seen[at].place.m, one.seen[at].place.mps});
    }
    return entries;
}

} // namespace gr::isac::dsp::tracking
