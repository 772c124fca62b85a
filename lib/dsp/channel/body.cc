// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/body.h"

#include "dsp/math/phasors.h"

namespace gr::isac::dsp
{

std::shared_ptr<const body> make_body(const scene_target& target, std::uint32_t seed, int id,
                                      double carrier_hz)
{
    // Clear of the channel's other streams.
    const random_field random(seed, (1U << 31) + id);
    switch (target.kind) {
    case target_kind::walker:
        return make_walker(target, random);
    case target_kind::vehicle:
        return make_vehicle(target, random);
    case target_kind::foliage:
        return make_foliage(target, random, carrier_hz);
    case target_kind::sitter:
        return make_sitter(target, random);
    default:
        return nullptr;
    }
}

double size_of(const scene_target& target)
{
    // By kind. The adult and the car are those of TR 38.901.
    constexpr double usual_m[] = {0, 1.75, 5, 4, 1.75};
    return target.size_m.value_or(usual_m[static_cast<int>(target.kind)]);
}

cfloat random_phasor(const random_field& random, int index)
{
    return phasor(static_cast<float>(random.uniform(index)));
}

} // namespace gr::isac::dsp
