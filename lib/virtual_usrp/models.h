// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/front_end.h"

#include <string>
#include <vector>

namespace gr::isac::virtual_usrp
{

using namespace virtual_radio;

//! What one kind of radio can do.
struct model {
    std::string name;
    //! What UHD calls it.
    std::string product;
    //! The choices, the default first. None means any clock from 5 to 61.44 MHz.
    std::vector<double> master_clocks_hz;
    double lowest_hz;
    double highest_hz;
    gain_limits tx_gain;
    gain_limits rx_gain;
    power_levels levels;
    int channels;
    bool rfnoc;
    //! How many neighbouring receivers have one oscillator, and whether timed tuning repeats its
    //! phase.
    int channels_per_lo;
    bool tunes_timed;
    int gpio_lines;
    std::string tx_antenna = "TX/RX";
    std::string rx_antenna = "RX2";

    bool is_x410() const { return name == "x410"; }
    //! The N3xx and X4xx, whose clock and time sources go in pairs.
    bool runs_mpm() const { return rfnoc && name != "x310"; }
};

inline std::vector<model> models()
{
    // clang-format off
    return {
        {"b210", "B210", {}, 70e6, 6e9,
         {89.75, 0.25}, {76, 1}, {16, 24, 10, -147, 30}, 2, false, 2, false, 8},
        {"x310", "X310", {200e6, 184.32e6}, 10e6, 6e9,
         {31.5, 0.5}, {37.5, 0.5}, {16, -3, 8, -150, 0}, 2, true, 1, true, 12},
        {"n310", "n310", {125e6, 122.88e6, 153.6e6}, 10e6, 6e9,
         {65, 0.5}, {75, 0.5}, {16, 25, 8, -150, 10}, 4, true, 2, false, 12},
        {"n320", "n320", {245.76e6, 200e6, 250e6}, 3e6, 6e9,
         {60, 1}, {60, 1}, {16, 17, 8, -150, 10}, 2, true, 1, false, 12},
        {"x410", "x410", {245.76e6, 250e6}, 1e6, 7.2e9,
         {60, 1}, {60, 1}, {18, 16, 8, -150, 10}, 4, true, 1, false, 24, "TX/RX0", "RX1"},
    };
    // clang-format on
}

} // namespace gr::isac::virtual_usrp
