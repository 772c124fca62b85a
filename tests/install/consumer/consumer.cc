// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/isac/grid.h>

#include <cmath>

int main()
{
    const gr::isac::grid grid(27.4e9, 120e3, 1584, 10e-3 / 1120, std::vector<bool>(1120, true));
    return std::abs(grid.range_resolution_m() - 0.789) < 1e-3 ? 0 : 1;
}
