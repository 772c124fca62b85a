// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sensitivity/survey.h"

namespace gr::isac::dsp
{

//! What a frame shows of the things that hide targets.
struct symptoms {
    //! The shortfall, and the parts of it that white noise and the search's bound make.
    double shortfall_db = 0, white_db = 0, bound_db = 0;
    bool has_targets = false;
    //! Static or moving, in the region or beyond it.
    bool has_echo = false;
    bool clipped = false;
    //! If not, white noise of any origin passes for thermal.
    bool knows_thermal_noise = false;
    //! More white noise than a front end makes of the echoes that it has, or from elsewhere.
    bool has_foreign_noise = false;
    bool looks_unsynchronised = false;
    bool is_mirrored = false;
    bool has_clutter_filter = false;
    //! What is strongest about the range at which the sensitivity is worst.
    enum class source { nothing, static_echo, target } worst_beside = source::nothing;
    survey whole_range = {};
};

struct cause {
    const char* key;
    const char* advice;
};

//! For a frame that has too few measured symbols to be searched.
extern const cause no_samples, no_direct_path;

//! "clear", "short" or "blind"
const char* state_of(const symptoms& seen);

//! Empty texts if the radar is not short and either has targets or nothing to remark.
cause likely_cause(const symptoms& seen);

} // namespace gr::isac::dsp
