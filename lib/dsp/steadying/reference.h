// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/drift.h"

#include <optional>

namespace gr::isac::dsp
{

/*!
 * The radio's drift on a link with one clock, or nothing if no echo can be trusted to show it.
 *
 * A frequency offset turns the static scene just as a slow walk turns a person's echo, and a person
 * near the antennas is stronger than the room. Steadying by the wrong echo would hide that person
 * and set the room moving. So what an echo does is put down to the radio only in these cases:
 *
 *     the echo                                what it does
 *     the strongest, at range zero            keeps its size but for steps, or others follow it
 *     the strongest, with no still one ahead  keeps its size; its phase is calm or followed
 *     at range zero, under a stronger mover   keeps its size; its phase is calm
 *
 * One that turns away from range zero must be near and very strong, or lead a wide scene.
 */
std::optional<drift> radio_drift(element_reader& reader, const probes& probes,
                                 const static_scene& scene, steadiness& report);

} // namespace gr::isac::dsp
