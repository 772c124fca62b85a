// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/range_doppler.h"
#include <gnuradio/isac/detection.h>

namespace gr::isac::dsp
{

double arcsine_deg(double sine);

/*!
 * Sets a peak's azimuth and, if the grid has heights, its elevation. With the sines (u, w),
 *
 *     sin elevation = w        sin azimuth = u / cos elevation
 *
 * A line that is not level, or that silent antennas have left, measures no sine across itself. That
 * one is given as zero, with the variance of an even spread over all that it may be.
 */
void set_angles(peak& peak, const range_doppler& data, plane_vector sines,
                plane_covariance covariance);

} // namespace gr::isac::dsp
