// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include <gnuradio/isac/grid.h>

#include <algorithm>

namespace gr::isac
{

grid::grid(double carrier_hz, double spacing_hz, int subcarriers, double symbol_s,
           std::vector<bool> mask, std::vector<double> symbol_times_s)
    : d_carrier_hz(carrier_hz), d_spacing_hz(spacing_hz), d_subcarriers(subcarriers),
      d_symbol_s(symbol_s), d_mask(std::move(mask)), d_symbol_times_s(std::move(symbol_times_s))
{
    using namespace dsp;
    require_positive("carrier_hz", carrier_hz);
    require_positive("spacing_hz", spacing_hz);
    require_positive("symbol_s", symbol_s);
    require_between("subcarriers", subcarriers, 8, max_subcarriers);
    require_between("the number of symbols in mask", d_mask.size(), 8, max_symbols);
    const long elements = static_cast<long>(subcarriers) * symbols();
    require(elements <= max_elements, "symbols x subcarriers", text("at most ", max_elements),
            elements);
    const long downlink = std::count(d_mask.begin(), d_mask.end(), true);
    require(downlink >= 4, "the number of downlink symbols in mask", "at least 4", downlink);

    if (d_symbol_times_s.empty())
        for (int symbol = 0; symbol < symbols(); ++symbol)
            d_symbol_times_s.push_back(symbol * symbol_s);
    require(d_symbol_times_s.size() == d_mask.size(), "the length of symbol_times_s",
            text(symbols()), d_symbol_times_s.size());
    const double first_s = d_symbol_times_s.front();
    for (int symbol = 0; symbol < symbols(); ++symbol) {
        double& time_s = d_symbol_times_s[symbol];
        time_s -= first_s;
        if (!(std::abs(time_s - symbol * symbol_s) <= symbol_s / 2))
            require(false, text("symbol_times_s[", symbol, "]"),
                    text("within half a symbol of ", symbol * symbol_s), time_s);
    }
}

} // namespace gr::isac
