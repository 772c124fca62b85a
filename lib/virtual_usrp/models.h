// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::isac::virtual_usrp
{

struct gain_limits {
    double max_db;
    double step_db;
    //! The gain at which a scene has its stated levels. The model's preset uses it.
    double nominal_db;
};

//! What one kind of USRP can do.
struct model {
    std::string name;
    //! The choices, the default first. None means any clock from 5 to 61.44 MHz.
    std::vector<double> master_clocks_hz;
    double lowest_hz;
    double highest_hz;
    gain_limits tx_gain;
    gain_limits rx_gain;
    int channels;
    bool rfnoc;
    std::string tx_antenna = "TX/RX";
    std::string rx_antenna = "RX2";
};

inline std::vector<model> models()
{
    return {
        {"b210", {}, 70e6, 6e9, {89.75, 0.25, 30}, {76, 1, 30}, 2, false},
        {"x310", {200e6, 184.32e6}, 10e6, 6e9, {31.5, 0.5, 0}, {31.5, 0.5, 10}, 2, true},
        {"n310", {125e6, 122.88e6, 153.6e6}, 10e6, 6e9, {65, 0.5, 10}, {75, 0.5, 30}, 4, true},
        {"n320", {245.76e6, 200e6, 250e6}, 3e6, 6e9, {60, 1, 10}, {60, 1, 20}, 2, true},
        {"x410", {245.76e6, 250e6}, 1e6, 7.2e9, {60, 1, 10}, {60, 1, 20}, 4, true, "TX/RX0", "RX1"},
    };
}

} // namespace gr::isac::virtual_usrp
