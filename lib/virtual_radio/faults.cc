// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/faults.h"

#include "dsp/math/require.h"

#include <ios>
#include <ostream>

namespace gr::isac::virtual_radio
{
namespace
{
// What a 1500-byte Ethernet frame holds: the least that can go missing.
constexpr std::int64_t smallest_packet_samples = 364;
} // namespace

std::optional<fault> fault_plan::for_burst(std::int64_t start, std::int64_t frame_samples)
{
    if (d_options.faults.empty() || ++d_bursts % d_options.bursts_per_fault != 0 ||
        d_faults == d_options.fault_count)
        return std::nullopt;
    const auto share_of = [&](std::int64_t samples) {
        return static_cast<std::int64_t>(std::ldexp(d_random(), -32) * samples);
    };
    fault drawn{d_options.faults[d_faults++ % d_options.faults.size()],
                start + share_of(d_last_burst_samples),
                smallest_packet_samples + share_of(frame_samples / 2)};
    if (drawn.kind == fault_kind::late)
        drawn.position = start;
    if (drawn.kind == fault_kind::packet)
        drawn.samples = smallest_packet_samples;
    return drawn;
}

void fault_plan::for_receiver(std::int64_t position, std::int64_t frame_samples,
                              std::deque<fault>& due)
{
    if (position < d_next_frame)
        return;
    d_next_frame = position + frame_samples;
    burst_ended(frame_samples);
    if (const auto drawn = for_burst(position, frame_samples); drawn && drawn->meets_receiver())
        due.push_back(*drawn);
}

event_log::event_log(const std::string& path)
{
    if (path.empty())
        return;
    d_file.open(path, std::ios::app);
    dsp::require(d_file.is_open(), "log", "a file that can be written", path);
    d_file.imbue(std::locale::classic());
    // Enough for UTC.
    d_file.precision(17);
}

void event_log::write(const std::string& event,
                      std::initializer_list<std::pair<const char*, double>> values)
{
    if (!d_file.is_open())
        return;
    d_file << R"({"version": 1, "event": ")" << event << '"';
    for (const auto& [key, value] : values)
        d_file << R"(, ")" << key << R"(": )" << value;
    d_file << '}' << std::endl;
}

} // namespace gr::isac::virtual_radio
