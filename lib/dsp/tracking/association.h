// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/track.h"

namespace gr::isac::dsp::tracking
{

/*!
 * Which scatterer belongs to which track.
 *
 * Each track takes at most one main echo. The assignment maximises the sum of
 *
 *     ln (odds of a detection x density of the main echo / intensity of everything else)
 *
 * where everything else is the other tracks' parts and what is new. So a hidden walker's track does
 * not take the limbs of the body that hides it. The other scatterers go to the body whose parts are
 * densest there, and what is left makes new bodies, strongest first.
 *
 * \return the parts of each track, none for one that was missed, and then those of the new bodies
 */
std::vector<parts> associate(const std::vector<track>& tracks, const std::vector<scatterer>& seen,
                             const scale& scale);

} // namespace gr::isac::dsp::tracking
