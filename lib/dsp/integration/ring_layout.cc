// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integration/ring_layout.h"

#include "dsp/math/interpolator.h"
#include "dsp/tuning/integration.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{

ring_layout::ring_layout(const range_doppler& data, double span_s)
{
    const map_axis &range = data.layout().range, &doppler = data.layout().doppler;
    const grid& grid = data.grid();
    cell_m = grid.range_resolution_m();
    cell_mps = grid.velocity_resolution_mps();
    wavelength_m = speed_of_light_mps / grid.carrier_hz();

    first_map_row = interpolator::reach;
    rows = 2 * (range.size - 2 * first_map_row);
    step_m = range.step / 2;
    first_range_m = (range.first_bin + first_map_row) * range.step;

    const double fastest_mps = std::max(cell_m / grid.duration_s(), tuning::design_speed_mps);
    first_map_column =
        std::max(0.0, doppler.searched() / 2 - std::ceil(fastest_mps / doppler.step));
    columns = doppler.size - 2 * first_map_column;
    margin = doppler.begin;
    step_mps = doppler.step;
    first_mps = (doppler.first_bin + first_map_column) * step_mps;

    pad = std::min<double>(std::ceil(-first_mps * span_s / step_m), rows);
    resolution_cells =
        range.searched() / range.bins_per_cell * (columns - 2 * margin) / doppler.bins_per_cell;
}

std::vector<spatial_vector> screened_beams(const spatial_sampling& space, bool is_calibrated)
{
    if (space.size() == 1 || !is_calibrated)
        return {{}};
    const std::vector<plane_vector> directions =
        space.even_directions(tuning::screened_beams_per_cell);
    if (directions.size() > std::pow(3, space.axes()) * space.size())
        return {{}};
    std::vector<spatial_vector> beams;
    beams.reserve(directions.size());
    for (const plane_vector& sines : directions)
        beams.push_back(space.steering(sines));
    return beams;
}

} // namespace gr::isac::dsp
