// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/options.h"
#include "virtual_usrp/models.h"

namespace gr::isac::virtual_usrp
{

//! The device arguments of `type=virtual`.
struct options : virtual_radio::options {
    //! \throws std::invalid_argument naming the argument and its value
    explicit options(argument_reader reader);

    virtual_usrp::model model;
    std::optional<double> master_clock_hz;
    //! What a USB link holds each way.
    long usb_rx_samples;
    long usb_tx_samples;
    //! Of 10 Gigabit Ethernet.
    int links = 1;

    bool has_external_pps;
    bool has_gpsdo, gps_is_locked;
    //! By which the host's clock is ahead of UTC.
    double host_error_s;
    //! Whether the GPIO connector is routed to the radio, as on all but a fresh X410.
    bool gpio_is_routed = true;
};

} // namespace gr::isac::virtual_usrp
