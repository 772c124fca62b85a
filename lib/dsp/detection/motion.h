// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/fit.h"

// The ways in which a real echo departs from a steady point, which would otherwise be taken for
// further targets beside it.

namespace gr::isac::dsp
{

/*!
 * Gives each echo of a fitted group range walk and acceleration where the data show them.
 * Returns whether any changed, in which case the group needs another fit.
 */
bool adapt_motion(const residual& rest, fitter& fitter, std::vector<echo>& echoes, double noise);

//! The phase noise of one echo.
struct wobble_estimate {
    //! The echo's wobble with the new estimate added.
    std::vector<float> turns;
    //! The energy that is clearly phase noise and nothing else.
    double explained;
};

/*!
 * Another target beside an echo changes its magnitude and its phase alike; phase noise changes
 * the phase alone. So at each frequency, the phase's excess over the magnitude is phase noise.
 *
 * \param left the series at the echo's range, with the echo and all others removed
 */
wobble_estimate estimate_wobble(const aperture& aperture, const echo& echo, const cvector& left,
                                double noise);

//! The series `left` relative to the echo: the real part in phase with it.
cvector relative_to(const timeline& timeline, const echo& echo, const cvector& left);

} // namespace gr::isac::dsp
