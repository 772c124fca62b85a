// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/options.h"

#include <array>
#include <random>

namespace gr::isac::virtual_radio
{

const char* name_of(fault_kind kind)
{
    constexpr std::array names{"overflow", "underflow", "late", "packet", "retune", "repeat"};
    return names[static_cast<size_t>(kind)];
}

options::options(argument_reader& reader, const option_limits& limits)
{
    constexpr double cable_loss_db = 40;
    serial = reader.word("serial").value_or("");
    scenario = reader.word("scenario").value_or("default");
    broadcast_path = reader.word("broadcast").value_or("");
    carrier_hz = reader.number("carrier", 1, 1e13);
    frame_s = reader.number("frame_s", 1e-7, 1e4);
    integration_s = reader.number("integration_s", 1e-8, 1e4);
    antennas_m = reader.numbers("antennas", -1e4, 1e4);
    antenna_heights_m = reader.numbers("antenna_heights", -1e4, 1e4);
    splitter_s = reader.number("splitter_s", 0, 1e6).value_or(0);

    delay_samples = reader.number("delay", 1, limits.longest_delay_samples);
    max_delay_samples = reader.number("max_delay", 1, limits.longest_delay_samples)
                            .value_or(limits.usual_max_delay_samples);
    isolation_db = reader.number("isolation_db", 0, 200);
    if (scenario == "cable")
        isolation_db = isolation_db.value_or(cable_loss_db);
    front_end = reader.choice("front_end", {"typical", "ideal"}) == 0 ? "typical" : "ideal";
    ripple_db = reader.number("ripple_db", 0, 6);
    seed = reader.whole("seed", 0, UINT32_MAX, std::random_device()());

    free_clock = reader.choice("clock", {"paced", "free"}) == 1;
    speed = reader.number("speed", 1e-4, 1e4).value_or(1);

    std::vector<std::string> fault_names;
    for (const fault_kind kind : limits.faults)
        fault_names.emplace_back(name_of(kind));
    std::istringstream kinds(reader.word("faults").value_or(""));
    for (std::string kind; std::getline(kinds, kind, ':');)
        faults.push_back(limits.faults[index_in(fault_names, "faults", kind)]);
    bursts_per_fault = reader.whole("fault_every", 1, 1e9, 10);
    fault_count = reader.whole("fault_count", 0, 1e9, 1'000'000'000);
    deaf = reader.choice("deaf", {"0", "1"}) == 1;
    log_path = reader.word("log").value_or("");
}

} // namespace gr::isac::virtual_radio
