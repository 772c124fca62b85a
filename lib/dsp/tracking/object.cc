// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/object.h"

#include <cstdlib>

namespace gr::isac::dsp::tracking
{
namespace
{

double amplitude_of(double db)
{
    return std::exp(db * (M_LN10 / 20));
}

class moments
{
public:
    void add(double weight, double value, double noise)
    {
        weight = std::max(weight, 0.0);
        d_total += weight;
        d_first += weight * value;
        d_second += weight * square(value);
        d_noise += weight * noise;
    }
    double total() const { return d_total; }
    double mean() const { return d_first / d_total; }
    double scatter() const { return std::max(d_second / d_total - square(mean()), 0.0); }
    double noise() const { return d_noise / d_total; }

private:
    double d_total = 0, d_first = 0, d_second = 0, d_noise = 0;
};

} // namespace

object::object(const parts& parts, const scale& scale)
    : measurement(*parts.front()), is_point(parts.size() == 1)
{
    const auto is_rigid = [&](const scatterer* part) {
        return std::abs(scale.wrapped(part->place.mps - place.mps)) <= scale.rigid_mps();
    };
    for (const scatterer* part : parts)
        if (is_rigid(part))
            level_db = std::max(level_db, part->level_db);
    moments m, mps, rad, up;
    for (const scatterer* part : parts) {
        const polar off = scale.between(place, part->place);
        const double amplitude = is_rigid(part) * amplitude_of(part->level_db - level_db);
        m.add(amplitude - amplitude_of(-prior::rigid_db), off.m, part->variance.m);
        mps.add(square(amplitude) - amplitude_of(-2 * prior::limb_db), off.mps, part->variance.mps);
        rad.add(1 / part->variance.rad, off.rad, part->variance.rad);
        up.add(1 / part->variance.up_rad, off.up_rad, part->variance.up_rad);
    }
    place = place + polar{m.mean(), mps.mean(), rad.mean(), up.mean()};
    variance = {m.noise(), mps.noise() + mps.scatter(),
                (rad.noise() + rad.scatter()) / parts.size(),
                (up.noise() + up.scatter()) / parts.size()};
    rigid_m2 = m.scatter();
}

shape shape_of(const object& whole, const parts& parts, const scale& scale)
{
    moments m, mps;
    for (const scatterer* part : parts) {
        const polar off = scale.between(whole.place, part->place);
        const double amplitude = amplitude_of(part->level_db - whole.level_db);
        m.add(amplitude, off.m, part->variance.m);
        mps.add(square(amplitude), off.mps, part->variance.mps);
    }
    return {whole.level_db + 10 * std::log10(mps.total()), std::max(m.scatter() - m.noise(), 0.0),
            std::max(mps.scatter() - mps.noise(), 0.0)};
}

} // namespace gr::isac::dsp::tracking
