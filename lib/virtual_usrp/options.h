// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/models.h"

#include <cstdint>
#include <map>
#include <optional>

namespace gr::isac::virtual_usrp
{

enum class fault_kind { overflow, underflow, late, packet, retune };
const char* name_of(fault_kind kind);

//! The device arguments of `type=virtual`.
struct options {
    //! \throws std::invalid_argument naming the argument and its value
    explicit options(std::map<std::string, std::string> arguments);

    virtual_usrp::model model;
    std::optional<double> master_clock_hz;

    //! "default", "cable", "empty", or what the scenario reader takes.
    std::string scenario;
    //! After an external converter. Without it, the tuned frequency.
    std::optional<double> carrier_hz;
    //! The frame that the scene's SNRs are stated for, and the time integrated in it.
    std::optional<double> frame_s;
    std::optional<double> integration_s;

    std::optional<double> delay_samples;
    double max_delay_samples;
    double ripple_db;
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

} // namespace gr::isac::virtual_usrp
