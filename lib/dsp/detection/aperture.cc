// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/aperture.h"

#include "dsp/detection/window.h"
#include "dsp/require.h"

#include <algorithm>
#include <atomic>

namespace gr::isac::dsp
{

void occupancy::clear()
{
    d_symbols.clear();
    d_zeros = 0;
}

bool occupancy::add(int symbol, int zeros)
{
    if (d_subcarriers - zeros < std::max(4L, d_subcarriers / 32))
        return false;
    d_symbols.push_back(symbol);
    d_zeros += zeros;
    return true;
}

void occupancy::finish(const cfloat* csi)
{
    d_empty_subcarriers.clear();
    const long symbols = d_symbols.size();
    for (int k = 0; k < d_subcarriers && d_zeros > 0; ++k)
        if (std::all_of(d_symbols.begin(), d_symbols.end(),
                        [&](int symbol) { return csi[symbol * d_subcarriers + k] == cfloat(); }))
            d_empty_subcarriers.push_back(k);
    // Integer data hits zero by chance, too rarely to matter.
    const long holes = d_zeros - symbols * static_cast<long>(d_empty_subcarriers.size());
    d_has_holes = holes > symbols * d_subcarriers / 10000;
}

void occupancy::scan(const grid& grid, const cfloat* csi)
{
    clear();
    // Times zero, a finite value gives zero and any other gives NaN.
    const std::vector<float> nothing(d_subcarriers);
    cvector products(d_subcarriers);
    for (int symbol = 0; symbol < grid.symbols(); ++symbol) {
        if (!grid.mask()[symbol])
            continue;
        weigh(csi + symbol * d_subcarriers, nothing.data(), products.data(), d_subcarriers);
        add(symbol, count_zeros(csi + symbol * d_subcarriers, d_subcarriers));
        if (energy(products) != 0)
            refuse_non_finite(symbol);
    }
    finish(csi);
}

void refuse_non_finite(int symbol)
{
    throw std::invalid_argument(text("the CSI has NaN or Inf in symbol ", symbol));
}

aperture::aperture(const isac::grid& grid, const periodogram_settings& settings)
    : d_grid(grid), d_settings(settings), d_layout(grid, settings),
      d_range_window(make_window(settings.window, grid.subcarriers())),
      d_doppler_window(make_window(settings.window, grid.symbols()))
{
    occupancy planned(grid);
    for (int symbol = 0; symbol < grid.symbols(); ++symbol)
        if (grid.mask()[symbol])
            planned.add(symbol, 0);
    update(planned, nullptr);
}

void aperture::update(const occupancy& measured, const shared_filter& filter)
{
    const bool new_band = !d_band || measured.empty_subcarriers() != d_empty_subcarriers;
    const bool new_timeline = !d_timeline || measured.symbols() != d_timeline->symbols();
    if (!new_band && !new_timeline && filter == d_filter)
        return;
    if (new_band) {
        d_empty_subcarriers = measured.empty_subcarriers();
        std::vector<float> window = d_range_window;
        for (const int k : d_empty_subcarriers)
            window[k] = 0;
        d_band.emplace(d_layout.range, std::move(window));
    }
    if (new_timeline)
        d_timeline.emplace(d_grid, d_layout.doppler, d_doppler_window, measured.symbols());
    d_filter = filter;
    d_clutter.emplace(filter.get(), d_layout.doppler, *d_band, *d_timeline);
    d_column_gains.resize(d_layout.doppler.size);
    for (int column = 0; column < d_layout.doppler.size; ++column)
        d_column_gains[column] = d_clutter->gain(d_layout.doppler.bin_at(column));
    static std::atomic<long> revisions{0};
    d_revision = ++revisions;
}

} // namespace gr::isac::dsp
