// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/broadcast.h"

#include "dsp/math/require.h"

#include <algorithm>
#include <filesystem>
#include <ios>
#include <system_error>
#include <utility>

namespace gr::isac::virtual_radio
{

broadcast::broadcast(const std::string& path) : d_file(path, std::ios::binary)
{
    std::error_code error;
    const auto bytes = std::filesystem::file_size(path, error);
    dsp::require(d_file && !error && bytes > 0 && bytes % sizeof(dsp::cfloat) == 0, "broadcast",
                 "a file of complex float32 samples", path);
    d_samples = static_cast<std::int64_t>(bytes / sizeof(dsp::cfloat));
}

void broadcast::restart(std::optional<dsp::separate_clock> clock)
{
    d_clock = std::move(clock);
    d_played = 0;
}

const std::vector<sc16>& broadcast::next()
{
    constexpr std::int64_t packet_samples = 1024, sample_bytes = sizeof(dsp::cfloat);
    const std::int64_t count = std::min(packet_samples, d_samples - d_played);
    d_read.assign(count, 0);
    d_file.seekg(d_played * sample_bytes);
    d_file.read(reinterpret_cast<char*>(d_read.data()), count * sample_bytes);
    d_played = (d_played + count) % d_samples;
    if (d_clock) {
        d_retimed.clear();
        d_clock->send(d_read.data(), static_cast<int>(count), d_retimed);
    }
    const std::vector<dsp::cfloat>& sent = d_clock ? d_retimed : d_read;
    d_wire.resize(sent.size());
    to_wire(sent.data(), sent.size(), d_wire.data());
    return d_wire;
}

} // namespace gr::isac::virtual_radio
