// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/error_control.h"
#include "dsp/link/layout.h"
#include "dsp/link/packets.h"

#include <cstdint>
#include <optional>
#include <string>

namespace gr::isac::dsp::link
{

/*!
 * \brief The second symbol of a frame. docs/link.md gives its bits.
 *
 * Bit k mod 64 says whether subcarrier k has the opposite sign to k - 1, each against its known
 * point. That can be read without knowing the channel, or the transmitter's settings.
 */
struct header {
    static constexpr int bits = 64;
    static constexpr int counter_period = 4096;

    int counter = 0;
    int bits_per_point = 2;
    bool coded = false;
    //! A digest of each setting that both ends must share.
    std::uint64_t settings = 0;
    //! Of the blocks' format.
    int version = format_version;

    static std::uint64_t digest(const layout& layout);
    //! The names of the settings that are not `ours`, or nothing.
    std::string differences(std::uint64_t ours) const;

    void map(const layout& layout, error_control& checks, cfloat* points) const;
    //! Nothing if its check fails.
    static std::optional<header> read(const layout& layout, error_control& checks,
                                      const cfloat* received);
};

} // namespace gr::isac::dsp::link
