// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/cfar.h"
#include "dsp/detection/residual.h"

namespace gr::isac::dsp
{

//! Why a peak is not a target.
namespace reason
{
inline constexpr const char* sidelobe = "sidelobe";
inline constexpr const char* power_check = "power_check";
inline constexpr const char* resolution = "resolution";
inline constexpr const char* clutter = "clutter";
inline constexpr const char* noise = "noise";
inline constexpr const char* limit = "limit";
} // namespace reason

struct finding {
    scatterer source;
    //! As the map shows it, after the clutter filter.
    double power;
    //! Null for a target.
    const char* reason = nullptr;
};

//! What a method makes of a frame, in the units of its map.
struct findings {
    std::vector<finding> peaks;
    //! All that was removed from the data, reported or not.
    std::vector<scatterer> model;
    double noise = 0;
    bool truncated = false;
    //! The peaks and the noise are those of the frame without its window.
    bool is_unwindowed = false;
};

//! Buffers that would be slow to allocate for every frame.
struct workspace {
    cvector map;
    std::vector<float> power;
};

//! A peak of a complex map as it stands on its bin.
finding finding_at(const range_doppler& data, const map_peak& peak, cfloat value,
                   const char* reason);

/*!
 * Adds those of CFAR's first candidates that no finding accounts for: as sidelobes if they went
 * with the targets, and otherwise for the given reason.
 */
void add_lost_candidates(findings& found, const range_doppler& data,
                         const std::vector<map_peak>& candidates,
                         const std::vector<float>& final_power, const char* reason);

//! In SI units and strongest first, without what lies outside the searched region.
detections report(const range_doppler& data, findings found, int max_targets);

} // namespace gr::isac::dsp
