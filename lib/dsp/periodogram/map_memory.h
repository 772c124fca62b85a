// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/memory.h"
#include "dsp/periodogram/map_layout.h"

namespace gr::isac::dsp
{

/*!
 * What a search adds to its CSI: each antenna's range rows, and three maps. The peak memory of
 * detectors with 1 and 4 antennas, over the whole plane, came to 3.1 to 3.3 maps beside the rows,
 * and to 2.1 with CFAR alone.
 */
inline double search_bytes(const grid& grid, const map_layout& layout)
{
    const double rows = 1.0 * layout.range.size * grid.symbols();
    return sizeof(cfloat) * grid.antennas() * (rows + 3.0 * layout.cells());
}

} // namespace gr::isac::dsp
