// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/tracker.h"
#include "dsp/tuning/tracking.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace gr::isac::dsp::tracking
{

//! The variance of an angle that was not measured.
inline constexpr double unmeasured_rad2 = 1e12;

inline double square(double value)
{
    return value * value;
}
inline double power_of(double db)
{
    return std::exp(db * (M_LN10 / 10));
}

//! Range, velocity, azimuth and elevation, or their variances.
struct polar {
    double m = 0, mps = 0, rad = 0, up_rad = 0;

    template <typename Vector>
    static polar of(const Vector& values)
    {
        return {values[0], values[1], values[2], values[3]};
    }
    double operator[](int row) const { return std::array{m, mps, rad, up_rad}[row]; }
};

inline polar operator+(const polar& a, const polar& b)
{
    return {a.m + b.m, a.mps + b.mps, a.rad + b.rad, a.up_rad + b.up_rad};
}

//! The alias nearest to zero.
inline double wrapped(double value, double span)
{
    return value - span * std::nearbyint(value / span);
}

inline polar between(const polar& from, const polar& to, double alias_mps)
{
    return {to.m - from.m, wrapped(to.mps - from.mps, alias_mps),
            wrapped(to.rad - from.rad, 2 * M_PI), to.up_rad - from.up_rad};
}

//! A scatterer, or what is expected of a body's main one.
struct measurement {
    polar place, variance{0, 0, unmeasured_rad2, unmeasured_rad2};
    double level_db = 0;

    bool has_azimuth() const { return variance.rad < 1; }
    bool has_elevation() const { return variance.up_rad < 1; }
    int coordinates() const { return 1 + has_azimuth() + has_elevation(); }
};

//! A body in one frame, as its site's tracker hands it on.
struct sighting : measurement {
    //! What to add to the range's variance, since the next frames will repeat much of its error.
    double lasting_m2 = 0;
    bool is_confirmed = false, is_rotor = false;
    //! Its scatterers, unless it is a point or a rotor.
    std::vector<measurement> echoes = {};
};

struct scatterer : measurement {
    //! Its place among the targets.
    int index = 0;
    double integration_s = 0;
    //! If it has a twin at the opposite velocity: the velocity between the two.
    double centre_mps = NAN;
};

//! The sizes by which scatterers are compared.
struct scale : settings {
    double alias_mps;

    //! How far apart two neighbouring parts of the smallest body may appear.
    double reach_m() const { return object_size_m + cell_m / 2; }
    double rigid_mps() const
    {
        return std::min(prior::rigid_mps, object_spread_mps + cell_mps / 2);
    }
    //! What is slower may be lost to the clutter filter.
    double notch_mps() const
    {
        return std::max(prior::notch_mps, std::min(cell_mps, prior::walking_mps) / 2);
    }
    double wrapped(double mps) const { return tracking::wrapped(mps, alias_mps); }
    polar between(const polar& from, const polar& to) const
    {
        return tracking::between(from, to, alias_mps);
    }
};

//! In the order of their range. Without deviations, one gets the Cramér-Rao bound for its SNR.
std::vector<scatterer> scatterers_of(const std::vector<target>& targets, const scale& scale);

//! Of items in the order of their range: the indices from the first in a span to past its last.
template <typename Item, typename Range>
std::pair<size_t, size_t> within(const std::vector<Item>& items, double near_m, double far_m,
                                 Range range_of)
{
    const auto first = std::partition_point(
        items.begin(), items.end(), [&](const Item& item) { return range_of(item) < near_m; });
    const auto end = std::partition_point(
        first, items.end(), [&](const Item& item) { return range_of(item) <= far_m; });
    return {first - items.begin(), end - items.begin()};
}

inline std::pair<size_t, size_t> around(const std::vector<scatterer>& all, double range_m,
                                        double reach_m)
{
    return within(all, range_m - reach_m, range_m + reach_m,
                  [](const scatterer& one) { return one.place.m; });
}

//! 1 up to `half` to each side, and then a Gaussian's flank.
inline double window(double off, double half, double variance)
{
    const double beyond = std::abs(off) - half;
    return beyond > 0 ? std::exp(-square(beyond) / (2 * variance)) : 1;
}

inline double gaussian(double off, double variance)
{
    return window(off, 0, variance) / std::sqrt(2 * M_PI * variance);
}

//! From 0 to 1 as one level sinks under another, over the few dB by which levels are uncertain.
inline double under(double below_db)
{
    return 1 / (1 + std::exp(-below_db / 1.5));
}

} // namespace gr::isac::dsp::tracking
