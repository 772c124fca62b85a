// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/gains.h"
#include "dsp/steadying/tones.h"

// Tells a radio's drift from movers in the spectrum of the fitted gains.

namespace gr::isac::dsp
{

//! The gains' weighted energy about their mean.
double variation_of(const tone_finder& finder, const cvector& gains);

//! \param of_movers the energy that movers had in the gains
bool varies(tone_finder& finder, const cvector& gains, double of_movers);

//! Takes the lines that have no mirror image out of gains that do not turn.
void remove_one_sided(tone_finder& finder, cvector& gains);

/*!
 * Keeping a near mover out makes the gains noisy at all frequencies. Then only the tones of its
 * share in them are taken out of the plain gains instead.
 */
void spare_noise(tone_finder& finder, const gain_fit& plain, gain_fit& fit);

} // namespace gr::isac::dsp
