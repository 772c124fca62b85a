// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/range_doppler.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * The cells that are kept of each frame: the map's, with a row between each two of its own, at the
 * speeds that cross at most one range cell in a frame.
 */
struct ring_layout {
    //! \param span_s the longest time over which paths are followed
    ring_layout(const range_doppler& data, double span_s);

    double row_at(double range_m) const { return (range_m - first_range_m) / step_m; }
    double column_at(double velocity_mps) const { return (velocity_mps - first_mps) / step_mps; }
    long cells() const { return static_cast<long>(rows) * columns; }
    //! Of the quantised powers, whose columns are padded so that no path leaves them.
    long column_stride() const
    {
        return (rows + block_rows - 1) / block_rows * block_rows + 2 * pad;
    }

    static constexpr int block_rows = 64;

    //! In the frame's map.
    int first_map_row, first_map_column;
    int rows, columns, pad;
    //! The searched columns leave so many out on each side.
    int margin;
    double first_range_m, step_m, first_mps, step_mps;
    double cell_m, cell_mps, wavelength_m;
    //! The resolution cells that the frames' Pfa counts, within these speeds.
    double resolution_cells;
};

/*!
 * The beams in which an array is screened. There is one empty beam, which stands for the sum of the
 * antennas' powers, if phases are unknown or the array is too sparse for a few beams to cover it.
 */
std::vector<spatial_vector> screened_beams(const spatial_sampling& space, bool is_calibrated);

} // namespace gr::isac::dsp
