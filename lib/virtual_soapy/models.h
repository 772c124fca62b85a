// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/front_end.h"

#include <string>
#include <vector>

namespace gr::isac::virtual_soapy
{

using namespace virtual_radio;

struct span_hz {
    double lowest;
    double highest;
    //! Zero allows any value between them.
    double step = 0;
};

//! What a driver holds on the way to the radio or from it.
struct buffering {
    long buffers;
    long samples_each;
    long samples() const { return buffers * samples_each; }
};

//! One kind of radio, as its SoapySDR driver shows it.
struct model {
    std::string name;
    span_hz rates;
    //! A frequency that the driver offers and the radio lacks is ignored.
    span_hz offered_frequencies, frequencies;
    gain_limits tx_gain, rx_gain;
    power_levels levels;
    int bits;
    buffering tx_buffers, rx_buffers;
    std::string tx_antenna, rx_antenna;
    bool full_duplex = true;
    bool reports_overflows = false;
    //! The receivers share an oscillator, and here a gain.
    size_t tx_channels = 1, rx_channels = 1;

    bool is_pluto() const { return name == "pluto"; }
    bool is_bladerf() const { return name == "bladerf"; }
};

inline std::vector<model> models()
{
    // clang-format off
    return {
        {"pluto", {25e6 / 384, 61.44e6}, {70e6, 6e9}, {325e6, 3.8e9}, {89, 1}, {73, 1},
         {7, 24, 10, -147, 30}, 12, {4, 4096}, {4, 32768}, "A", "A_BALANCED"},
        {"bladerf", {520834, 61.44e6}, {70e6, 6e9}, {70e6, 6e9}, {66, 0.25, -23.75}, {60, 1, -12},
         {7, 22, 10, -147, 6}, 12, {32, 4096}, {32, 4096}, "TX", "RX", true, true, 2, 2},
        {"hackrf", {1e6, 20e6, 1e6}, {0, 7.25e9}, {1e6, 6e9}, {61, 1}, {116, 1},
         {7, 5, 10, -147, 0}, 8, {15, 131072}, {15, 131072}, "TX/RX", "TX/RX", false, true},
        {"lime", {100e3, 61.44e6}, {100e3, 3.8e9}, {100e3, 3.8e9}, {64, 1, -12}, {61, 1, -12},
         {7, -5, 10, -147, -12}, 12, {4112, 1020}, {4112, 1020}, "BAND1", "LNAL"},
        {"rtlsdr", {900001, 3.2e6}, {24e6, 1766e6}, {24e6, 1766e6}, {0, 1}, {49, 1},
         {7, -25, 10, -147, 0}, 8, {}, {15, 131072}, "", "RX", false, true, 0},
    };
    // clang-format on
}

} // namespace gr::isac::virtual_soapy
