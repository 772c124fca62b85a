// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/argument_reader.h"

#include <cstdint>

namespace gr::isac::virtual_radio
{

enum class fault_kind { overflow, underflow, late, packet, retune, repeat };
const char* name_of(fault_kind kind);

//! What the arguments may be for one kind of virtual radio.
struct option_limits {
    double usual_max_delay_samples;
    double longest_delay_samples;
    std::vector<fault_kind> faults;
};

//! The device arguments that all virtual radios have.
struct options {
    //! \throws std::invalid_argument naming the argument and its value
    options(argument_reader& reader, const option_limits& limits);

    std::string serial;
    //! "default", "cable", "empty", or what the scenario reader takes.
    std::string scenario;
    //! Empty, or the file that somebody else's transmitter plays in place of the radio's own.
    std::string broadcast_path;
    //! After an external converter. Without it, the tuned frequency.
    std::optional<double> carrier_hz;
    //! The frame that the scene's SNRs are stated for, and the time integrated in it.
    std::optional<double> frame_s;
    std::optional<double> integration_s;

    //! Of a stream's channels in turn. Any further ones follow at half a wavelength.
    std::vector<double> antennas_m, antenna_heights_m;
    //! For this long, a splitter joins the transmitter to all receivers in place of the antennas.
    double splitter_s;

    std::optional<double> delay_samples;
    double max_delay_samples;
    //! From port to port along the direct path. Without it, the scene's SNRs are as stated.
    std::optional<double> isolation_db;
    //! The flaws that a scenario does not state: "typical" or "ideal".
    std::string front_end;
    std::optional<double> ripple_db;
    std::uint32_t seed;

    //! Otherwise the clock waits for the host.
    bool free_clock;
    //! Device seconds a second, at most.
    double speed;

    std::vector<fault_kind> faults;
    long bursts_per_fault;
    long fault_count;
    bool deaf;
    std::string log_path;
};

} // namespace gr::isac::virtual_radio
