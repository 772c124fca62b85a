// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/integration/frame_window.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * The accelerations along which power is summed. Those near zero are about a velocity cell of drift
 * apart, and the fine search covers `reach_mps2` on each side of them. The others are 1.5 apart.
 */
struct acceleration_grid {
    explicit acceleration_grid(const frame_window& window);

    //! The coherent ones come first.
    std::vector<double> values_mps2;
    int coherent;
    double reach_mps2, highest_coherent_mps2, highest_mps2;
};

struct screened_path {
    dsp::path path;
    int beam;
    //! Whether it is to be searched for a coherent echo.
    bool has_phase;
    //! The noncoherent statistic, over the number of antennas whose powers it adds.
    double power;
};

/*!
 * The local maxima of the noncoherent statistic that top `least_power`, and the strongest `most` of
 * them if there are more. By Cauchy and Schwarz no coherent sum is greater than the noncoherent one
 * of its path, so phase need only be tried on these.
 *
 * \param least_power for the coherent accelerations, and for the others
 */
std::vector<screened_path> screen(const frame_window& window,
                                  const acceleration_grid& accelerations,
                                  std::array<double, 2> least_power, std::size_t most);

//! The coherent statistic on a grid of velocities and accelerations around a path.
class fine_search
{
public:
    fine_search(const frame_window& window, double reach_mps2);

    //! The complex products of one search.
    double products() const { return d_phasors.size(); }
    //! Moves the path to the best point and returns its power. \param values as read on the path
    double run(cvector& values, path& path);

private:
    const frame_window& d_window;
    //! What each point adds to a path, and for each frame the phases that follow.
    std::vector<path> d_offsets;
    cvector d_phasors, d_sums;
    std::vector<float> d_powers;
};

} // namespace gr::isac::dsp
