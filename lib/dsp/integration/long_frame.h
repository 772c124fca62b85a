// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/range_doppler.h"

#include <optional>
#include <vector>

// A frame in which a drone crosses more than a range cell smears it over many cells of its map.
// Such a frame is also searched in parts, as if they were short frames.

namespace gr::isac::dsp
{

/*!
 * The grid of each part, which a drone crosses half a cell in. Nothing if the frame is short
 * enough, or cannot be cut at whole periods of its mask. Symbols that are left over go unused.
 */
std::optional<grid> part_of(const grid& whole, const periodogram_settings& region, int most_parts);

array_csi symbols_of(const array_csi& csi, const grid& part, int first_symbol);

//! What the parts showed, each by itself.
struct part_targets {
    //! From the middle of the frame to that of the part.
    double time_s;
    std::vector<peak> targets;
};

/*!
 * Makes each point one target again. The points are those `over_parts`, and those of the part
 * nearest the middle. The frame's targets that a point's smear and its sidelobes can account for
 * are replaced by it, unless one of them has most of its power. A slow point then leaves all as
 * they are, since the frame resolves what its parts do not.
 */
void merge_points(detections& frame, const grid& whole, const time_frequency_sampling& part,
                  const std::vector<part_targets>& parts, const std::vector<peak>& over_parts);

} // namespace gr::isac::dsp
