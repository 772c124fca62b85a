// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/map_detections.h"
#include "dsp/integration/ring_layout.h"

#include <cstdint>
#include <vector>

namespace gr::isac::dsp
{

//! A frame's power in one beam, over what noise has there.
struct beam_powers {
    //! A byte counts so many to the noise.
    static constexpr int unit = 8;

    //! Column after column, each ring_layout::column_stride() long.
    std::vector<std::uint8_t> bytes;
    //! The mean of each row and column, and how many independent values such a mean has.
    std::vector<float> row_means, column_means;
    double cells_in_row = 0, cells_in_column = 0;
};

//! A mean power where it is clearly more than noise gives in so many cells, and else 1.
double raised_level(double mean, double cells);

/*!
 * What is kept of a frame: its complex map less the echoes that it found, in units of its noise and
 * with the phases of the centroid of its symbols. An echo that other frames may miss is only cut
 * down to the threshold, so the long search fills those misses and one false alarm starts nothing.
 */
struct stored_frame {
    //! Buffers are kept from one use to the next. \param scratch has no meaning outside
    void take(const range_doppler& data, const map_detections& found, const ring_layout& layout,
              const std::vector<spatial_vector>& beams, workspace& scratch);

    //! The amplitude of an echo's PSF at a distance, at most.
    double sidelobe(double rows, double columns) const;
    //! The power that the errors of what was taken out may have left in a cell.
    double left_at(const ring_layout& layout, double row, double column) const;
    //! The same for the usual cell of a row.
    double left_along(const ring_layout& layout, double row) const;

    //! On the caller's clock, and from there to the centroid.
    double start_s = 0, centroid_s = 0;
    //! Of a cell, in the CSI's units.
    double noise_power = 0;
    //! Antenna after antenna, and row after row.
    cvector cells;
    std::vector<beam_powers> powers;
    //! The root of the clutter filter's gain on each column.
    std::vector<float> column_gains;
    //! The static scene on all antennas in the CSI's units. Empty if it cannot carry phase.
    cvector phase_reference;
    //! Its power in each row.
    std::vector<float> static_powers;

private:
    struct removed_echo {
        double row, column, power;
        //! The most power that its removal may have left, at its velocity and any range.
        double leftover;
        //! Not fitted, so its whole PSF may be left.
        bool is_on_bin;
    };

    void take_cells(const range_doppler& data, const ring_layout& layout, double noise,
                    const cvector& map);
    void take_static_scene(const range_doppler& data, const map_detections& found,
                           const ring_layout& layout);
    void take_powers(const ring_layout& layout, const spatial_vector& beam, beam_powers& into);
    //! On all antennas, and as it would be without the clutter filter.
    double power_at(const ring_layout& layout, long row, int column) const;
    //! In all rows, within a main lobe of the column. Infinite if that leaves the cells.
    double highest_around(const ring_layout& layout, double column) const;
    double modulation_at(const ring_layout& layout, int column) const;
    double left_of_scene(double row, double modulation) const;

    point_spread d_range_spread, d_doppler_spread;
    std::vector<removed_echo> d_echoes;
    double d_threshold = 0, d_strongest_static = 0;
    int d_strongest_row = 0;
};

} // namespace gr::isac::dsp
