// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/multilateration.h"

#include <Eigen/Cholesky>

#include <cstdlib>
#include <map>

namespace gr::isac::dsp::tracking
{
namespace
{

//! Two ellipses cross in four places at most.
constexpr int start_azimuths = 8;
constexpr double start_elevations_rad[] = {0.3, 1.0, -0.3};
constexpr int most_steps = 12;
//! Bounds the work for one body.
constexpr int most_tries = 2000;
//! Chi-square of three degrees of freedom at 0.999.
constexpr double place_gate = 16;
//! If the nearest starts lead to no place, there is none.
constexpr int failed_starts = 2;

bool is_same_place(const cartesian& a, const cartesian& b)
{
    const Eigen::Vector3d off_m = a.mean.head<3>() - b.mean.head<3>();
    return off_m.dot((a.covariance + b.covariance).topLeftCorner<3, 3>().ldlt().solve(off_m)) <
           place_gate;
}

} // namespace

multilateration::multilateration(const std::vector<view>& views, size_t site, double time_s,
                                 double height_m, const settings& settings)
    : d_views(views), d_settings(settings), d_site(site), d_time_s(time_s), d_height_m(height_m)
{
    for (size_t other = 0; other < views.size(); ++other) {
        const view& one = views[other];
        d_ground_m = std::min(d_ground_m, one.place.receiver_m().z());
        if (other != site && !one.seen.empty() &&
            time_s - one.time_s <= std::max(settings.coast_s, one.step_s))
            d_others.push_back(other);
    }
    const auto distance_m = [&](size_t other) {
        return (views[other].place.receiver_m() - views[site].place.receiver_m()).norm();
    };
    std::stable_sort(d_others.begin(), d_others.end(),
                     [&](size_t a, size_t b) { return distance_m(a) < distance_m(b); });
}

std::optional<Eigen::Vector3d> multilateration::solve(const std::vector<pick>& picks,
                                                      Eigen::Vector3d place_m) const
{
    const double longest_m = (place_m - d_views[d_site].place.receiver_m()).norm() / 2;
    if (!std::isnan(d_height_m))
        place_m.z() = d_height_m;
    for (int step = 0; step < most_steps; ++step) {
        Eigen::Matrix3d normal = Eigen::Matrix3d::Identity() / square(1e3 * longest_m);
        Eigen::Vector3d pull = Eigen::Vector3d::Zero();
        double misfit = 0;
        for (const auto& [site, at] : picks) {
            const view& view = d_views[site];
            const sighting& body = view.seen[at];
            const auto sees = [&](const Eigen::Vector3d& m) {
                return view.place.sees({m.x(), m.y(), m.z(), 0, 0, 0}, body);
            };
            auto [seen, change] = linearised<4>(sees, place_m);
            change.col(2) *= std::isnan(d_height_m);
            polar off = between(polar::of(seen), body.place, view.alias_mps);
            off.m -= body.place.mps * (d_time_s - view.time_s);
            for (const int row : {0, 2, 3}) {
                normal += change.row(row).transpose() * change.row(row) / body.variance[row];
                pull += change.row(row).transpose() * off[row] / body.variance[row];
                misfit += square(off[row]) / body.variance[row];
            }
        }
        const Eigen::Vector3d move_m = normal.ldlt().solve(pull);
        if (move_m.dot(pull) < 0.01)
            return misfit < place_gate ? std::optional(place_m) : std::nullopt;
        place_m += move_m * std::min(1.0, longest_m / move_m.norm());
    }
    return std::nullopt;
}

multilateration::solution multilateration::scored(const std::vector<pick>& picks,
                                                  const Eigen::Vector3d& place_m) const
{
    const double up = std::isnan(d_height_m),
                 place_m2 = (place_m - d_views[d_site].place.receiver_m()).squaredNorm();
    const double mps2 =
        square(prior::fused_mps + std::abs(d_views[d_site].seen[picks[0].second].place.mps));
    solution found{{}, picks};
    fused_track& track = found.track;
    track.state.mean << place_m, 0, 0, 0;
    track.state.covariance =
        state_vector(place_m2, place_m2, up * place_m2, mps2, mps2, up * mps2).asDiagonal();
    track.time_s = d_time_s;
    track.contacts.resize(d_views.size());
    int measured = 0;
    for (const auto& [site, at] : picks) {
        // The last of the set may itself measure more than a place needs.
        measured += d_views[site].seen[at].coordinates();
        if (measured > track.dimensions())
            for (const offer& one : track.offers(d_views[site], d_settings.manoeuvre_mps))
                found.score += one.gain * (one.column == int(at));
        track.update(site, d_views[site], at, d_settings.manoeuvre_mps, true);
    }
    double asked = 2, hits = 1;
    for (const size_t site : d_others) {
        if (track.contacts[site].hits > 0)
            continue;
        offer best{-1, 0};
        for (const offer& one : track.offers(d_views[site], d_settings.manoeuvre_mps))
            if (d_views[site].claims[one.column] < 1 && one.gain > best.gain)
                best = one;
        // Nobody has told which sites cover the place, so this is Laplace's rule of succession.
        const double covers = hits / asked++;
        const double ratio = best.column < 0 ? 0 : std::exp(best.gain) / prior::detection_odds;
        found.score += std::log(1 - covers + covers * ratio);
        if (covers * ratio < 1 - covers)
            continue;
        track.update(site, d_views[site], best.column, d_settings.manoeuvre_mps, true);
        found.picks.emplace_back(site, best.column);
        ++hits;
    }
    return found;
}

//! On the first body's ellipsoid, those that fit the others' ranges best first.
std::vector<Eigen::Vector3d> multilateration::starts(const std::vector<pick>& picks,
                                                     int elevations) const
{
    const view& own = d_views[d_site];
    const sighting& first = own.seen[picks[0].second];
    std::multimap<double, Eigen::Vector3d> by_misfit;
    for (int turn = 0; turn < (first.has_azimuth() ? 1 : start_azimuths); ++turn)
        for (int rise = 0; rise < elevations; ++rise) {
            const double up_rad = elevations > 1 ? start_elevations_rad[rise] : first.place.up_rad;
            const Eigen::Vector3d m = own.place.place_at(
                first.place.m, first.place.rad + 2 * M_PI * turn / start_azimuths, up_rad);
            double misfit_m = 0;
            for (const auto& [site, at] : picks)
                misfit_m +=
                    std::abs(d_views[site].place.sees({m.x(), m.y(), m.z(), 0, 0, 0}, {})[0] -
                             d_views[site].seen[at].place.m);
            by_misfit.emplace(misfit_m, m);
        }
    std::vector<Eigen::Vector3d> places_m;
    for (const auto& [misfit_m, place_m] : by_misfit)
        places_m.push_back(place_m);
    return places_m;
}

//! The triangle inequality.
bool multilateration::may_be_one(const pick& a, const pick& b) const
{
    const view &one = d_views[a.first], &other = d_views[b.first];
    const sighting &here = one.seen[a.second], &there = other.seen[b.second];
    const double apart_m = ((one.place.receiver_m() - other.place.receiver_m()).norm() +
                            (one.place.transmitter_m() - other.place.transmitter_m()).norm()) /
                           2;
    const double slack_m = std::sqrt(place_gate * (here.variance.m + there.variance.m)) +
                           std::abs(here.place.mps * (one.time_s - other.time_s));
    return std::abs(one.place.mean_distance_m(here.place.m) -
                    other.place.mean_distance_m(there.place.m)) < apart_m + slack_m;
}

void multilateration::try_set(const std::vector<pick>& picks)
{
    ++d_tries;
    const sighting& first = d_views[d_site].seen[picks[0].second];
    const int elevations =
        first.has_elevation() || !std::isnan(d_height_m) ? 1 : std::size(start_elevations_rad);
    std::vector<Eigen::Vector3d> places_m;
    int failures = 0;
    std::vector<Eigen::Vector3d> starts_m = starts(picks, elevations);
    for (size_t start = 0; start < starts_m.size(); ++start) {
        const auto place_m = solve(picks, starts_m[start]);
        const auto is_known = [&](const Eigen::Vector3d& m) {
            return (m - *place_m).squaredNorm() < first.variance.m;
        };
        if (place_m && std::none_of(places_m.begin(), places_m.end(), is_known)) {
            places_m.push_back(*place_m);
            // Sites of about one height see a place's mirror image alike.
            if (elevations > 1 && places_m.size() == 1)
                starts_m.emplace_back(place_m->x(), place_m->y(),
                                      2 * d_views[d_site].place.receiver_m().z() - place_m->z());
        }
        if (places_m.empty() && ++failures == failed_starts)
            return;
    }
    for (const Eigen::Vector3d& place_m : places_m) {
        solution found = scored(picks, place_m);
        const cartesian& state = found.track.state;
        if (elevations > 1 && state.mean.z() + 2 * std::sqrt(state.covariance(2, 2)) < d_ground_m)
            continue;
        const bool is_new = !d_best || !is_same_place(state, d_best->track.state);
        std::optional<solution> other = std::move(found);
        if (!d_best || other->score > d_best->score)
            std::swap(other, d_best);
        if (is_new && other && (!d_rival || other->score > d_rival->score))
            d_rival = std::move(other);
    }
}

bool multilateration::is_decided() const
{
    if (!d_best || !d_best->track.is_fixed(d_views) || d_best->track.redundancy(INFINITY) < 1)
        return false;
    const double margin = std::log(prior::sure / (1 - prior::sure));
    const int tries = d_tries - d_tries_before;
    return (!d_rival || d_best->score > d_rival->score + margin) &&
           (tries == 1 || d_best->score > std::log(tries) + margin);
}

//! No ghost scores twice what the most tries could give by chance.
bool multilateration::goes_on() const
{
    return d_tries - d_tries_before < most_tries &&
           !(d_best && d_best->score > 2 * std::log(most_tries));
}

//! Every choice of a body from each of the sites.
void multilateration::try_bodies(std::vector<pick>& picks, size_t next)
{
    if (next == picks.size())
        return try_set(picks);
    const view& other = d_views[picks[next].first];
    const auto fits = [&](const pick& each) { return may_be_one(each, picks[next]); };
    for (size_t at = 0; at < other.seen.size() && goes_on(); ++at) {
        picks[next].second = at;
        if (other.is_free(at) && std::all_of(picks.begin(), picks.begin() + next, fits))
            try_bodies(picks, next + 1);
    }
}

//! Every choice from so many of the nearest sites, the nearer first. Gives whether it has decided.
bool multilateration::try_sites(std::vector<pick> picks, size_t nearest, int missing)
{
    if (missing <= 0) {
        try_bodies(picks, 1);
        return is_decided();
    }
    picks.emplace_back();
    for (size_t next = 0; next < nearest; ++next) {
        picks.back().first = d_others[next];
        if (try_sites(picks, next, missing - d_views[d_others[next]].seen.front().coordinates()))
            return true;
    }
    return false;
}

std::optional<multilateration::solution> multilateration::place(size_t body)
{
    d_best = d_rival = std::nullopt;
    d_tries_before = d_tries;
    const int missing = 2 + std::isnan(d_height_m) - d_views[d_site].seen[body].coordinates();
    return try_sites({{d_site, body}}, d_others.size(), missing) ? d_best : std::nullopt;
}

} // namespace gr::isac::dsp::tracking
