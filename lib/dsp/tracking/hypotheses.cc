// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/hypotheses.h"

#include <cstdlib>
#include <numeric>

namespace gr::isac::dsp::tracking
{
namespace
{

double ln_sum(double a, double b)
{
    return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

double ln_moving(double mps)
{
    return -std::log(2 * prior::mover_mps) - 2 * std::log1p(std::abs(mps) / prior::mover_mps);
}

//! The logarithms of the factors in the header's table.
class factors
{
public:
    factors(const evidence& seen, const scale& scale)
        : d_seen(seen), d_scale(scale), d_by_range(seen.path.by_range()),
          d_doppler_mps(seen.path.by_doppler_mps()), d_span_s(seen.path.span_s())
    {
        // Only what three deviations cannot explain counts as motion across the beam.
        const travel::rate across = seen.path.across();
        const double across_mps2 = std::max(square(across.mps) - 9 * across.mps2, 0.0);
        d_speed_mps = std::sqrt(seen.square_mps2 + across_mps2);
        d_way_m = std::hypot(seen.run_m, std::sqrt(across_mps2) * d_span_s);
    }

    double moves(int aliases = 0) const
    {
        return ln_moving(aliases ? d_doppler_mps + aliases * d_scale.alias_mps : d_speed_mps);
    }
    double follows(int aliases = 0) const
    {
        return rate(d_doppler_mps + aliases * d_scale.alias_mps,
                    prior::rate_mps + prior::rate_share * std::abs(d_doppler_mps));
    }
    double stays() const { return rate(0, prior::rate_mps); }
    double strays() const { return ln_sum(rate(0, prior::line_mps), stays()); }

    double stands() const
    {
        return std::log(gaussian(0, square(prior::standing_mps)) * prior::standing_share) -
               square(d_speed_mps / prior::standing_mps) / 2 + std::max(two_sided(), 0.0) +
               rooted();
    }
    double sways() const
    {
        // A gamma density of shape 4, to both sides, with its mode at the sway.
        const double sway = d_speed_mps / prior::sway_mps;
        return std::log(6.75 / prior::sway_mps) + 3 * std::log(sway + 1e-3) - 3 * sway +
               two_sided() + rooted();
    }
    double wobbles(double range_m) const
    {
        const double std_m = std::max(prior::leakage_m, prior::leakage_cells * d_scale.cell_m);
        return stands() + std::log(prior::leakage_odds) -
               (square(range_m / std_m) + d_seen.spread_mps2 / square(prior::wobble_mps)) / 2;
    }
    double has_lines() const
    {
        return d_seen.looks * (d_seen.twin - 0.5) - prior::lineless_ln * (d_seen.twin < 0.1);
    }
    //! Limbs and reflections are never one steady point for long.
    double flickers() const
    {
        return -ln_sum(0, d_seen.looks * prior::steady_ln * (d_seen.steady - prior::steady_share));
    }
    //! A rotor line keeps its body's range. A limb follows its own Doppler, but only within reach.
    double is_attached() const
    {
        const double parted =
            std::abs(d_doppler_mps - d_seen.host_mps) * d_span_s / d_scale.reach_m();
        return ln_sum(rate(d_seen.host_mps, prior::rigid_mps), follows() + flickers() - parted);
    }
    //! How often a coincidence counts that has lasted so many of its correlation lengths.
    static double looks_in(double lengths) { return 1 + std::min(lengths, prior::most_repeats); }

private:
    double rate(double mps, double std_mps) const
    {
        const double mps2 = d_by_range.mps2 + square(std_mps);
        return -(square(d_by_range.mps - mps) / mps2 + std::log(mps2)) / 2;
    }
    double rooted() const { return stays() - d_way_m / prior::sway_m; }
    //! One frame can show both signs of Doppler. That one is missing takes the time of a sway.
    double two_sided() const
    {
        const double turning = 1 - std::abs(d_doppler_mps) / std::max(d_speed_mps, 1e-9);
        const double mirror =
            std::clamp(prior::turn_share * turning, std::min(d_seen.mirror, 0.5), 0.5);
        const double looks =
            mirror > prior::mirror_share ? d_seen.looks / 4 : d_span_s / prior::sway_s;
        return prior::mirror_ln * (mirror - prior::mirror_share) * std::sqrt(looks);
    }

    const evidence& d_seen;
    const scale& d_scale;
    travel::rate d_by_range;
    double d_doppler_mps, d_span_s, d_speed_mps, d_way_m;
};

std::array<double, undecided> ln_posteriors(const evidence& seen, double range_m, double half_m,
                                            const scale& scale)
{
    const factors it(seen, scale);
    const double outdoors = 1 / (1 + square(prior::clearing_m / std::max(range_m, 1.0)));
    std::array<double, undecided> ln;
    ln[mover] = it.moves() + it.follows();
    ln[faster] = it.moves(1) + it.follows(1);
    ln[slower] = it.moves(-1) + it.follows(-1);
    ln[standing] = it.stands() - 2 * square(half_m / scale.reach_m());
    ln[rotor] = std::log(prior::rotor_share / prior::line_mps) + it.stays() + it.has_lines();
    ln[foliage] =
        scale.foliage ? std::log(prior::foliage_share * outdoors) + it.sways() : -INFINITY;
    ln[clutter] =
        ln_sum(std::log(prior::stray_share) + it.moves() + it.strays(), it.wobbles(range_m));
    ln[limb] = it.moves() + it.is_attached() +
               it.looks_in(seen.path.span_s() / prior::memory_s) *
                   std::min(seen.of_parts, seen.of_parts_now);
    ln[multipath] = it.moves() + ln_sum(it.follows(), it.stays()) + seen.by_walls + it.flickers() -
                    seen.gone_m / prior::wall_way_m;
    ln[bounce] = it.moves() + std::max({it.follows(-1), it.follows(), it.follows(1)}) +
                 it.looks_in(seen.gone_m / scale.reach_m()) * seen.by_bounces;
    return ln;
}

} // namespace

double mover_intensity(double velocity_mps)
{
    return prior::movers_per_m / prior::levels_db * std::exp(ln_moving(velocity_mps));
}

void evidence::add(const signs& now, double share)
{
    for (double signs::*sign :
         {&signs::square_mps2, &signs::spread_mps2, &signs::mirror, &signs::twin, &signs::steady,
          &signs::host_mps, &signs::of_parts, &signs::by_walls, &signs::by_bounces})
        this->*sign += share * (now.*sign - this->*sign);
    of_parts_now += std::max(share, prior::recent_share) * (now.of_parts - of_parts_now);
    looks = std::min(looks + 1, prior::least_frames);
}

belief::belief(const evidence& seen, double range_m, double half_m, hypothesis verdict,
               const scale& scale)
{
    std::array<double, undecided> ln = ln_posteriors(seen, range_m, half_m, scale);
    for (int own = mover; own < foliage; ++own)
        ln[own] += (verdict <= slower) * prior::change_ln;
    ln[rotor] += (verdict == rotor) * prior::change_ln / 2;
    ln[foliage] += (verdict > slower) * std::min(seen.rooted_s / prior::sway_s, prior::change_ln);
    const double most = *std::max_element(ln.begin(), ln.end());
    for (size_t one = 0; one < ln.size(); ++one)
        d_probabilities[one] = std::exp(ln[one] - most);
    const double total = of(mover, bounce);
    for (double& probability : d_probabilities)
        probability /= total;
    const double goes = ln_sum(ln[mover], ln_sum(ln[faster], ln[slower]));
    for (const hypothesis alias : {faster, slower})
        d_aliases[alias - faster] = of(alias) + of(bounce) * std::exp(ln[alias] - goes);
}

double belief::of(hypothesis first, hypothesis last) const
{
    return std::accumulate(d_probabilities.begin() + first, d_probabilities.begin() + last + 1,
                           0.0);
}

hypothesis belief::likeliest(hypothesis first, hypothesis last) const
{
    const auto all = d_probabilities.begin();
    return hypothesis(std::max_element(all + first, all + last + 1) - all);
}

void belief::take_alias()
{
    d_probabilities[mover] += of(faster, slower);
    d_probabilities[faster] = d_probabilities[slower] = 0;
    d_aliases = {};
}

} // namespace gr::isac::dsp::tracking
