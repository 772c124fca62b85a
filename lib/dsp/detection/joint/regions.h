// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/joint/thresholds.h"
#include "dsp/detection/map_detections.h"

namespace gr::isac::dsp
{

/*!
 * Gives the point targets of a frame with bodies their joint fit. The pursuit's points fall into
 * regions of close ones. With all others taken out of the data, a region's P points are replaced by
 * K = 1 or 2 fitted echoes if those are the likelier model by the penalty of search.h:
 *
 *     residual reduction of the echoes - K penalty >= that of the points - P penalty
 */
void fit_point_regions(const range_doppler& data, const thresholds& thresholds,
                       const check_settings& settings, map_detections& found);

} // namespace gr::isac::dsp
