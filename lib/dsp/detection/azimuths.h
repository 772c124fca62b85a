// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/map_detections.h"

namespace gr::isac::dsp
{

/*!
 * Gives every peak of an array a plane wave. A target whose amplitudes hold several waves
 * (plane_waves.h) becomes as many, unless the sidelobes of other targets could have brought them.
 */
void find_azimuths(const range_doppler& data, bool is_calibrated, map_detections& found);

//! \param noise of a cell
array_state state_of_array(const range_doppler& data, bool is_calibrated, double noise);

} // namespace gr::isac::dsp
