// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/separate_clock.h"
#include "virtual_radio/front_end.h"

#include <fstream>
#include <optional>
#include <string>
#include <vector>

namespace gr::isac::virtual_radio
{

//! Somebody else's transmitter, which plays a file of complex floats in a loop.
class broadcast
{
public:
    //! \throws std::invalid_argument if the file cannot be read or holds no whole samples
    explicit broadcast(const std::string& path);

    //! From the file's start, with the transmitter's own clock if it has one.
    void restart(std::optional<dsp::separate_clock> clock);
    //! The next few samples, which may be none.
    const std::vector<sc16>& next();

private:
    std::ifstream d_file;
    std::int64_t d_samples = 0, d_played = 0;
    std::optional<dsp::separate_clock> d_clock;
    std::vector<dsp::cfloat> d_read, d_retimed;
    std::vector<sc16> d_wire;
};

} // namespace gr::isac::virtual_radio
