// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint/apodisation.h"

#include "dsp/detection/joint/candidates.h"
#include "dsp/tuning/constants.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

//! An echo on a row keeps its amplitude. The first and the last row stay as they are.
cvector windowed(const range_doppler& data, const cvector& map)
{
    const map_layout& layout = data.layout();
    const double edge = std::cos(M_PI / layout.range.bins_per_cell);
    const double gain = data.frequency().overlap_at(1).value.real() - edge;
    const float taps[] = {float(0.5 / gain), float(-edge / gain), float(0.5 / gain)};
    cvector result = map;
    for (long antenna = 0; antenna < data.antennas(); ++antenna)
        for (int row = 1; row + 1 < layout.range.size; ++row) {
            const long first = antenna * layout.cells() + layout.index(row, 0);
            mix_rows(&map[first - layout.doppler.size], layout.doppler.size, taps, 3,
                     &result[first], layout.doppler.size);
        }
    return result;
}

} // namespace

apodised_residual::apodised_residual(const range_doppler& data, double pfa, const thresholds& plain,
                                     workspace& space)
    : d_data(data)
{
    const map_layout& layout = data.layout();
    const cvector map = windowed(data, space.map);
    d_power.set(layout, map);
    d_noise = estimate_noise(data, d_power, map);
    const thresholds own(data, pfa, d_noise);
    const auto [first_row, end_row] = modelled_rows(layout);
    bool is_changed = false;
    for (int row = first_row; row < end_row; ++row) {
        const long first = layout.index(row, 0);
        const double threshold = own.of_map_row(&d_power.total()[first]);
        // In noise alone the window loses 0.8 dB.
        if (threshold > plain.of_map_row(&space.power.total()[first]))
            continue;
        for (long at = first; at < static_cast<long>(map.size()); at += layout.cells())
            std::copy_n(&map[at], layout.doppler.size, &space.map[at]);
        is_changed = true;
        add_peaks(row, threshold);
    }
    if (is_changed)
        space.power.set(layout, space.map);
    std::sort(d_peaks.begin(), d_peaks.end(),
              [](const map_peak& a, const map_peak& b) { return a.power > b.power; });
}

void apodised_residual::add_peaks(int row, float threshold)
{
    const map_axis& doppler = d_data.layout().doppler;
    const float* cells = &d_power.total()[d_data.layout().index(row, 0)];
    for (int column = 1; column + 1 < doppler.size; ++column)
        if (const map_peak peak{row, column, cells[column]};
            cells[column] > threshold && is_local_maximum(cells + column, doppler.size) &&
            !is_range_sidelobe(peak))
            d_peaks.push_back(peak);
}

// The window takes a sidelobe down by about the square of its distance in cells.
bool apodised_residual::is_range_sidelobe(const map_peak& peak) const
{
    const map_layout& layout = d_data.layout();
    for (int row = 0; row < layout.range.size; ++row) {
        const double bins = layout.range.distance(row, peak.row);
        const double cells = std::abs(bins) / layout.range.bins_per_cell;
        // The margin is that for unmodelled peaks in thresholds.cc.
        if (cells > tuning::main_lobe_cells && 4 * d_power.total()[layout.index(row, peak.column)] *
                                                       d_data.frequency().spread().envelope(bins) >
                                                   peak.power * cells * cells)
            return true;
    }
    return false;
}

} // namespace gr::isac::dsp
