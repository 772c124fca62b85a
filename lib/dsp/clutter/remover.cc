// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/remover.h"

#include "dsp/detection/holes.h"

#include <algorithm>

namespace gr::isac::dsp
{

// No map is drawn, so the smallest region will do.
clutter_remover::clutter_remover(const grid& grid)
    : d_aperture(grid, {grid.range_resolution_m(), grid.velocity_resolution_mps()}),
      d_measured(grid)
{
}

void clutter_remover::remove(const cfloat* csi, const shared_filter& filter, cfloat* filtered)
{
    const grid& grid = d_aperture.grid();
    const long subcarriers = grid.subcarriers();
    d_measured.scan(grid, csi);
    std::fill_n(filtered, subcarriers * grid.symbols(), 0);
    if (!d_measured.suffices())
        return;
    if (d_measured.has_holes())
        fill_from(d_measured, subcarriers, csi, false, filtered);
    d_aperture.update(d_measured, filter);
    const timeline& timeline = d_aperture.timeline();
    const clutter_projection& projection = d_aperture.clutter();
    const std::vector<cvector> clutter =
        projection.clutter_in(d_measured.has_holes() ? filtered : csi, d_aperture.band(), timeline);

    for (int index = 0; index < timeline.size(); ++index) {
        const long start = timeline.symbols()[index] * subcarriers;
        std::copy_n(csi + start, subcarriers, filtered + start);
        for (size_t course = 0; course < clutter.size(); ++course)
            add_scaled(-projection.courses()[course][index] / timeline.taper()[index],
                       clutter[course].data(), filtered + start, subcarriers);
        for (long at = start; at < start + subcarriers; ++at)
            if (csi[at] == cfloat())
                filtered[at] = 0;
    }
}

} // namespace gr::isac::dsp
