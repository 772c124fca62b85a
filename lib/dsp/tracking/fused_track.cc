// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/fused_track.h"

#include "dsp/tracking/hypotheses.h"

#include <cstdlib>

namespace gr::isac::dsp::tracking
{
namespace
{

//! A site that has missed a body so often in a row no longer holds it.
constexpr int most_misses = 3;
constexpr double gate_stds = 6;

//! What a manoeuvre adds to a measurement of another time than the state's.
polar lateness(double later_s, double manoeuvre_mps)
{
    const double mps2 = square(manoeuvre_mps) * std::abs(later_s);
    return {mps2 * square(later_s) / 3, mps2};
}

//! The joint Gaussian of the first `rows` measurements, each given those before it.
double density(const polar& innovation, Eigen::Matrix4d spread, const polar& noise, int rows)
{
    Eigen::Vector4d off(innovation.m, innovation.mps, innovation.rad, innovation.up_rad);
    double product = 1;
    for (int row = 0; row < rows; ++row) {
        const double variance = std::abs(spread(row, row)) + noise[row];
        product *= gaussian(off[row], variance);
        const Eigen::Vector4d cross = spread.col(row);
        off -= cross * (off[row] / variance);
        spread -= cross * cross.transpose() / variance;
    }
    return product;
}

/*!
 * The innovation of a body's velocity and its noise, by probabilistic data association over its
 * echoes. Other sites tell what to expect, and an echo that comes later than expected has met a
 * wall too.
 */
std::pair<double, double> doppler_innovation(const sighting& body, const polar& expected,
                                             double expected_mps2, double alias_mps)
{
    double total = 0, sum_mps = 0, sum_mps2 = 0;
    for (const measurement& echo : body.echoes) {
        const polar off = between(expected, echo.place, alias_mps);
        const double weight =
            std::sqrt(power_of(echo.level_db - body.level_db)) *
            std::exp(-std::clamp(off.m / prior::wall_m, 0.0, 30.0)) *
            (window(off.mps, 0, expected_mps2 + echo.variance.mps) + prior::stray_share);
        total += weight;
        sum_mps += weight * off.mps;
        sum_mps2 += weight * echo.variance.mps;
    }
    if (!(total > 0))
        return {wrapped(body.place.mps - expected.mps, alias_mps), body.variance.mps};
    // In the clutter filter's notch the body's own echo is hidden, and others stand for it.
    const double notch_mps2 = square(prior::notch_mps / 2);
    return {sum_mps / total, sum_mps2 / total + notch_mps2 * window(expected.mps, 0, notch_mps2)};
}

//! Of bodies that have no track: per metre, m/s, and radian of each angle that was measured.
double intensity_of_new(const sighting& body, const view& view)
{
    const double intensity =
        std::max(mover_intensity(body.place.mps) * prior::levels_db, view.crowd);
    return intensity / (body.is_confirmed ? 1 : 1 - prior::sure) /
           std::pow(M_PI, body.coordinates() - 1);
}

} // namespace

void view::take(double now_s, std::vector<sighting> bodies)
{
    step_s = std::isinf(time_s) ? 0 : now_s - time_s;
    time_s = now_s;
    seen = std::move(bodies);
    claims.assign(seen.size(), -1);
    double fastest_mps = 0;
    for (const sighting& body : seen)
        fastest_mps = std::max(fastest_mps, std::abs(body.place.mps));
    const double span_m = seen.empty() ? 0 : seen.back().place.m - seen.front().place.m;
    crowd =
        seen.size() / (span_m + 1 / prior::movers_per_m) / (2 * (fastest_mps + prior::mover_mps));
}

double fused_track::last_s() const
{
    double last_s = -INFINITY;
    for (const contact& one : contacts)
        last_s = std::max(last_s, one.last_s);
    return last_s;
}

bool fused_track::is_seen_by(size_t site, double coast_s) const
{
    const contact& one = contacts[site];
    return one.hits > 0 && one.misses < most_misses && time_s - one.last_s <= coast_s;
}

int fused_track::redundancy(double coast_s) const
{
    int measured = 0, most = 0;
    for (size_t site = 0; site < contacts.size(); ++site)
        if (is_seen_by(site, coast_s)) {
            measured += contacts[site].coordinates;
            most = std::max(most, contacts[site].coordinates);
        }
    return std::max(measured - dimensions(), int(most >= dimensions()));
}

bool fused_track::is_placed(const std::vector<view>& views) const
{
    double farthest_m2 = 0;
    for (size_t site = 0; site < views.size(); ++site)
        if (contacts[site].hits > 0)
            farthest_m2 = std::max(
                farthest_m2, (state.mean.head<3>() - views[site].place.receiver_m()).squaredNorm());
    return state.covariance.diagonal().head<3>().sum() < farthest_m2 / 4;
}

bool fused_track::is_fixed(const std::vector<view>& views) const
{
    double nearest_m2 = INFINITY;
    for (size_t site = 0; site < views.size(); ++site)
        for (const Eigen::Vector3d& antenna_m :
             {views[site].place.receiver_m(), views[site].place.transmitter_m()})
            if (contacts[site].hits > 0)
                nearest_m2 = std::min(nearest_m2, (state.mean.head<3>() - antenna_m).squaredNorm());
    return state.covariance.diagonal().head<3>().sum() < nearest_m2 / 16;
}

std::vector<offer> fused_track::offers(const view& view, double manoeuvre_mps) const
{
    std::vector<offer> found;
    if (view.seen.empty())
        return found;
    const double later_s = view.time_s - time_s;
    const auto [expected, slopes] = view.place.measure(state, later_s, view.seen.front());
    const Eigen::Matrix4d spread = slopes * state.covariance * slopes.transpose();
    const polar late = lateness(later_s, manoeuvre_mps);
    for (size_t at = 0; at < view.seen.size(); ++at) {
        const sighting& body = view.seen[at];
        const polar noise = body.variance + late;
        if (square(body.place.m - expected.m) > square(gate_stds) * (spread(0, 0) + noise.m))
            continue;
        const polar off = between(expected, body.place, view.alias_mps);
        const double ratio = prior::detection_odds *
                             density(off, spread, noise, 1 + body.coordinates()) /
                             intensity_of_new(body, view);
        if (ratio > 1)
            found.push_back({int(at), std::log(ratio)});
    }
    return found;
}

void fused_track::update(size_t site, const view& view, size_t at, double manoeuvre_mps,
                         bool is_first)
{
    const sighting& body = view.seen[at];
    const double later_s = view.time_s - time_s;
    auto [expected, slopes] = view.place.measure(state, later_s, body);
    polar noise = body.variance + polar{!is_first * body.lasting_m2};
    polar off = between(expected, body.place, view.alias_mps);
    std::tie(off.mps, noise.mps) =
        doppler_innovation(body, expected, state.variance_of(slopes).mps, view.alias_mps);
    if (is_first) {
        // Doppler tells of a place only about a velocity that is known, so here the place is noise.
        const Eigen::Vector3d by_place = slopes.block<1, 3>(1, 0);
        noise.mps += by_place.dot(state.covariance.topLeftCorner<3, 3>() * by_place);
        slopes.block<1, 3>(1, 0).setZero();
    }
    state.update(slopes, off, noise + lateness(later_s, manoeuvre_mps));
    contacts[site] = {view.time_s, contacts[site].hits + 1, 0,
                      std::min(body.coordinates(), dimensions())};
    is_rotor = body.is_rotor;
    was_confirmed |= body.is_confirmed;
}

} // namespace gr::isac::dsp::tracking
