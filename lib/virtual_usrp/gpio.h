// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::isac::virtual_usrp
{

//! The registers of a GPIO bank, a bit a line. ATR is UHD's automatic transmit/receive switching.
struct gpio_bank {
    std::uint32_t is_output = 0, follows_atr = 0, manual = 0;
    std::uint32_t idle = 0, receiving = 0, sending = 0, duplex = 0;

    //! The lines that are driven high.
    std::uint32_t levels(bool sends, bool receives) const
    {
        const std::uint32_t atr =
            sends ? (receives ? duplex : sending) : (receives ? receiving : idle);
        return is_output & ((follows_atr & atr) | (~follows_atr & manual));
    }
};

} // namespace gr::isac::virtual_usrp
