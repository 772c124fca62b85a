// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/findings.h"

namespace gr::isac::dsp
{

/*!
 * Explains a frame by the fewest echoes, fitted together, that leave only noise.
 *
 * \param data must have no window, which would only cost sensitivity and resolution
 * \param depth echoes weaker than this share of the strongest peak are not looked for
 */
findings search_jointly(const range_doppler& data, double pfa, const check_settings& settings,
                        workspace& space, double depth = 0);

} // namespace gr::isac::dsp
