// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clutter/projection.h"

#include <optional>

namespace gr::isac::dsp
{

//! Which elements of a frame were measured. An exact zero was not.
class occupancy
{
public:
    explicit occupancy(const grid& grid) : d_subcarriers(grid.subcarriers()) {}

    void clear();
    //! Whether a symbol with this many zeros has enough left to count. If so, it is added.
    bool add(int symbol, int zeros);
    //! After the last add(): tells subcarriers that are always empty from scattered holes.
    void finish(const cfloat* csi);

    //! All of the above for one frame. \throws std::invalid_argument for NaN or Inf
    void scan(const grid& grid, const cfloat* csi);

    //! Whether there is enough to search.
    bool suffices() const { return d_symbols.size() >= 4; }
    const std::vector<int>& symbols() const { return d_symbols; }
    const std::vector<int>& empty_subcarriers() const { return d_empty_subcarriers; }
    //! Whether other elements are missing, which no product of two masks describes.
    bool has_holes() const { return d_has_holes; }

private:
    long d_subcarriers;
    long d_zeros = 0;
    std::vector<int> d_symbols;
    std::vector<int> d_empty_subcarriers;
    bool d_has_holes = false;
};

[[noreturn]] void refuse_non_finite(int symbol);

//! All that shapes the point spread: measured elements, windows and clutter filter.
class aperture
{
public:
    aperture(const grid& grid, const periodogram_settings& settings);

    //! Cheap unless something changed since the last call.
    void update(const occupancy& measured, const shared_filter& filter);

    const isac::grid& grid() const { return d_grid; }
    const periodogram_settings& settings() const { return d_settings; }
    const map_layout& layout() const { return d_layout; }
    const std::vector<float>& range_window() const { return d_range_window; }
    const std::vector<float>& doppler_window() const { return d_doppler_window; }
    const dsp::band& band() const { return *d_band; }
    const dsp::timeline& timeline() const { return *d_timeline; }
    const shared_filter& filter() const { return d_filter; }
    const clutter_projection& clutter() const { return *d_clutter; }
    //! The clutter filter's gain on each column of the map.
    const std::vector<float>& column_gains() const { return d_column_gains; }
    //! Equal numbers mean the same point spread, also between apertures.
    long revision() const { return d_revision; }

private:
    isac::grid d_grid;
    periodogram_settings d_settings;
    map_layout d_layout;
    std::vector<float> d_range_window, d_doppler_window;
    std::vector<int> d_empty_subcarriers;
    std::optional<dsp::band> d_band;
    std::optional<dsp::timeline> d_timeline;
    shared_filter d_filter;
    std::optional<clutter_projection> d_clutter;
    std::vector<float> d_column_gains;
    long d_revision = 0;
};

} // namespace gr::isac::dsp
