// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/joint/thresholds.h"
#include "dsp/periodogram/cfar.h"

#include <utility>

namespace gr::isac::dsp
{

//! A cell at which an echo might be found.
struct candidate {
    int row, column;
    //! From the cell's power to the most residual reduction that an echo near it could give.
    float scalloping_allowance;
    //! The cell's power times that allowance, when it was last looked at.
    float upper_bound;

    bool operator<(const candidate& other) const { return upper_bound < other.upper_bound; }
};

//! The rows in which echoes are modelled: the region, and as much more as can be read.
std::pair<int, int> modelled_rows(const map_layout& layout);

//! The least share of a peak's power that its highest cell has.
double worst_scalloping_loss(const time_frequency_sampling& sampling);

//! Enters in `thresholds` the peaks of a residual map in rows that cannot be modelled.
void mark_unmodelled(const range_doppler& data, const std::vector<float>& power,
                     thresholds& thresholds);

//! The echo that a cell's values on the antennas most likely are, of the thresholds' kind.
scatterer strongest_in_cell(const range_doppler& data, const thresholds& thresholds, int row,
                            int column, spatial_vector values);

/*!
 * The places in a residual map that could reach the noise threshold. A local maximum is one if
 *
 *     upper bound = |P|^2 * (top between the bins / cell) * slack / clutter gain > threshold
 *
 * with P in the strongest beam. So is a strong Doppler replica of a known echo. The fit of that
 * echo has taken up the replica's share of a second target there, so its bound is divided by 1 -
 * level.
 *
 * \param beam_sizes kept from pass to pass, so that only cells that have changed are scanned again
 */
std::vector<candidate> find_candidates(const residual& residual, const cvector& map,
                                       const std::vector<float>& power,
                                       const thresholds& thresholds,
                                       std::vector<float>& beam_sizes);

} // namespace gr::isac::dsp
