// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/vectors.h"
#include <gnuradio/isac/grid.h>

#include <memory>

namespace gr::isac::dsp
{

//! The subspace of frames that counts as clutter.
struct clutter_filter {
    //! How clutter may vary over the frame: one value for every symbol, uplink included.
    std::vector<cvector> courses;
    //! Whether every subcarrier may follow the courses in its own way (ECA-C), or whole frames
    //! must be sums of the patterns (CRAP).
    bool by_subcarrier = true;
    //! Each has, for every course, one value a subcarrier.
    std::vector<cvector> patterns;
};

using shared_filter = std::shared_ptr<const clutter_filter>;

//! ECA-C: zero Doppler, and all speeds up to band_mps to 60 dB down.
shared_filter zero_doppler_filter(const grid& grid, double band_mps);

} // namespace gr::isac::dsp
