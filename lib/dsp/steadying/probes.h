// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/elements.h"

#include <optional>

namespace gr::isac::dsp
{

//! A few measured symbols from all over the frame, in order.
std::vector<int> probe_symbols(const element_reader& reader, int count);

//! What the range profiles of a few symbols show, without any assumption about their phases.
struct probes {
    struct echo {
        double cells;
        //! In one symbol.
        double snr;
        //! Whether it clearly varies over the probes as the strongest echo does.
        bool follows = false;
    };

    explicit probes(element_reader& reader);

    std::vector<int> symbols;
    //! Whether they all have the same elements.
    bool share_a_pattern = true;
    //! The sum of their Hann-windowed power delay profiles.
    std::vector<float> profile;
    //! Those that are strong enough to steady by. The first is the strongest.
    std::vector<echo> echoes;
    /*!
     * What the radio does shows on every echo. So if a nearer one stands still while the strongest
     * turns or wobbles, the strongest does that by itself: a person close by, say. This is that
     * nearer echo, however weak.
     */
    std::optional<echo> static_echo_ahead;
    //! Whether anything lies nearer than the strongest echo, and whether any other stands still
    //! while that turns or wobbles.
    bool has_nearer_echo = false, has_other_static_echo = false;
};

} // namespace gr::isac::dsp
