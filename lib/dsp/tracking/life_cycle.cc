// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/life_cycle.h"

#include <cstdlib>

namespace gr::isac::dsp::tracking
{
namespace
{

//! After a long gap a prediction this vague would claim any stranger.
constexpr double lost_reaches = 30;

bool may_stand(const track& one)
{
    return one.is_confirmed() && std::abs(one.expected.place.mps) <= prior::walking_mps;
}

} // namespace

void life_cycle::find_masked(std::vector<track>& tracks) const
{
    std::vector<measurement> in_sight;
    for (const track& one : tracks)
        if (one.is_confirmed() && one.misses == 0)
            in_sight.push_back(one.expected);
    std::sort(in_sight.begin(), in_sight.end(),
              [](auto& a, auto& b) { return a.place.m < b.place.m; });
    for (track& one : tracks) {
        const measurement& own = one.expected;
        const auto [first, end] =
            within(in_sight, own.place.m - d_scale.reach_m(), own.place.m + d_scale.reach_m(),
                   [](const measurement& other) { return other.place.m; });
        one.is_masked = one.is_confirmed() &&
                        std::any_of(in_sight.begin() + first, in_sight.begin() + end,
                                    [&](const measurement& other) {
                                        return other.level_db > own.level_db + prior::limb_db;
                                    });
    }
}

void life_cycle::coast(std::vector<track>& tracks, double step_s) const
{
    for (track& one : tracks) {
        if (one.misses == 0) {
            one.unseen_s = 0;
            one.has_stopped = false;
            continue;
        }
        const bool in_notch = std::abs(one.expected.place.mps) < d_scale.notch_mps();
        one.unseen_s += one.is_masked || (one.is_confirmed() && in_notch) ? 0 : step_s;
        const bool crosses = one.state.mean.tail<2>().norm() > prior::notch_mps;
        if (one.is_confirmed() && in_notch && !crosses && one.misses == 2) {
            one.has_stopped = true;
            one.state.stop(d_scale.notch_mps());
            one.state.covariance(kalman::distance, kalman::distance) +=
                square(d_scale.reach_m() / 8);
            one.expect(d_site);
        }
    }
}

void life_cycle::change_alias(track& one) const
{
    const int spans = (one.believed.of_alias(faster) > prior::sure) -
                      (one.believed.of_alias(slower) > prior::sure);
    if (spans == 0)
        return;
    const double more_mps = spans * d_scale.alias_mps;
    one.state.covariance(kalman::approach, kalman::approach) += square(d_scale.alias_mps);
    one.state.covariance(kalman::distance, kalman::distance) += square(d_scale.reach_m());
    one.state.update(
        d_site.measure(one.state).second, {0, more_mps, 0},
        {unmeasured_rad2, one.expected.variance.mps, unmeasured_rad2, unmeasured_rad2});
    one.expect(d_site);
    one.seen.square_mps2 = square(one.expected.place.mps);
    one.seen.path.shift(more_mps);
    one.believed.take_alias();
}

hypothesis life_cycle::verdict_on(const track& one, double time_s) const
{
    const belief& believed = one.believed;
    const hypothesis own = believed.likeliest(mover, rotor),
                     other = believed.likeliest(foliage, bounce);
    if (one.is_confirmed())
        return believed.of(foliage, bounce) > prior::sure ? other : own;
    // Reports that were integrated share their data, and so their false alarms.
    if (std::count(one.recent.begin(), one.recent.end(), true) < d_scale.confirm_hits ||
        time_s - one.first_s < one.integration_s)
        return one.verdict;
    if (believed.of(mover, slower) > prior::sure && believed.of(mover, rotor) > 0.5)
        return own;
    return believed.of(foliage, bounce) > 0.5 ? other : one.verdict;
}

//! It has followed one of the lines so far, and another track may have followed another.
void life_cycle::start_rotor(track& one, const std::vector<track>& tracks) const
{
    const auto is_same = [&](const track& other) {
        const polar off = d_scale.between(one.expected.place, other.expected.place);
        const polar errors = one.expected.variance + other.expected.variance;
        return &other != &one && other.verdict == rotor &&
               std::abs(off.m) < d_scale.reach_m() / 2 &&
               square(off.rad) < prior::twin_gate * errors.rad;
    };
    if (one.id == 0 && std::any_of(tracks.begin(), tracks.end(), is_same)) {
        one.verdict = limb;
    } else if (std::abs(one.expected.place.mps) > prior::rotor_mps) {
        one.seen.path.shift(-one.expected.place.mps);
        one.state.stop(d_scale.notch_mps());
        one.expect(d_site);
    }
}

//! That of a walker who vanished where this one is, and so may have stood in between; or a new one.
long life_cycle::id_for(const track& found, std::vector<track>& tracks)
{
    for (std::vector<track>* some : {&tracks, &d_lost})
        for (track& gone : *some) {
            const bool is_alike =
                gone.is_confirmed() && std::abs(gone.last_place.mps - found.last_place.mps) <
                                           d_scale.object_spread_mps / 2;
            if (gone.misses < 2 || gone.id == 0 || !(may_stand(gone) || is_alike))
                continue;
            polar off = d_scale.between(gone.last_place, found.last_place);
            off.m = std::min(std::abs(off.m), std::abs(gone.last_place.m - found.first_place.m));
            const double errors_rad =
                3 * std::sqrt(gone.expected.variance.rad + found.expected.variance.rad);
            const double aside_m =
                (std::abs(off.rad) - errors_rad) * std::abs(found.expected.place.m);
            if (std::max(off.m, aside_m) <= d_scale.reach_m())
                return std::exchange(gone.id, 0);
        }
    return ++d_last_id;
}

bool life_cycle::lives(const track& one, double time_s) const
{
    const bool is_vague = !(one.expected.variance.m < square(lost_reaches * d_scale.reach_m()));
    const bool is_behind = one.misses > 0 && one.expected.place.m < -d_scale.reach_m();
    if (is_vague || is_behind || (one.is_confirmed() && one.id == 0))
        return false;
    if (one.verdict == undecided)
        return std::count(one.recent.begin(), one.recent.end(), false) <=
               d_scale.confirm_frames - d_scale.confirm_hits;
    // A track does not coast for longer than it has been seen, unless it has come from somewhere.
    const double seen_s = one.last_s - one.first_s;
    const double held_s = std::min(one.seen.gone_m > 1 ? INFINITY : seen_s,
                                   std::max(d_scale.coast_s, d_scale.hold_s));
    return one.misses <= prior::coast_frames ||
           (one.unseen_s <= std::min(d_scale.coast_s, seen_s) + 1e-9 &&
            time_s - one.last_s <= held_s);
}

void life_cycle::advance(std::vector<track>& tracks, double time_s, double step_s)
{
    const auto drop = [](std::vector<track>& some, auto is_over) {
        some.erase(std::remove_if(some.begin(), some.end(), is_over), some.end());
    };
    drop(d_lost, [&](const track& one) { return time_s - one.last_s > d_scale.hold_s; });
    find_masked(tracks);
    coast(tracks, step_s);
    for (track& one : tracks) {
        one.recent.push_back(one.misses == 0);
        if (static_cast<int>(one.recent.size()) > d_scale.confirm_frames)
            one.recent.pop_front();
        if (one.misses > 0)
            continue;
        change_alias(one);
        const hypothesis former = std::exchange(one.verdict, verdict_on(one, time_s));
        if (one.verdict == rotor && former != rotor)
            start_rotor(one, tracks);
        if (one.is_confirmed() && one.id == 0)
            one.id = id_for(one, tracks);
    }
    for (const track& one : tracks)
        if (one.id && may_stand(one) && !lives(one, time_s))
            d_lost.push_back(one);
    drop(tracks, [&](const track& one) { return !lives(one, time_s); });
}

} // namespace gr::isac::dsp::tracking
