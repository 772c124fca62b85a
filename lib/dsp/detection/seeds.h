// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/cfar.h"
#include "dsp/detection/floors.h"

namespace gr::isac::dsp
{

//! A cell at which an echo might be found.
struct seed {
    int row, column;
    //! From the cell's power to the most that an echo near it could explain.
    float boost;
    //! The cell's power times boost, when it was last looked at.
    float promise;

    bool operator<(const seed& other) const { return promise < other.promise; }
};

//! The rows in which echoes are modelled: the region, and as much more as can be read.
std::pair<int, int> modelled_rows(const map_layout& layout);

/*!
 * The places in a residual map that could reach the noise threshold: peaks, allowing for what they
 * lose by lying between bins, and the strong teeth of known echoes, where those hide most of a
 * second target. Peaks in rows that cannot be modelled are entered in `floors`.
 */
std::vector<seed> find_seeds(const residual& left, const cvector& map,
                             const std::vector<float>& power, floors& floors);

} // namespace gr::isac::dsp
