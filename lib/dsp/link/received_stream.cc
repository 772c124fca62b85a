// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/received_stream.h"

#include <algorithm>
#include <cstddef>

namespace gr::isac::dsp::link
{
namespace
{
// A gap for each byte of a usual buffer.
constexpr std::size_t remembered_gaps = 1 << 16;
} // namespace

void received_stream::begin(bool from_its_start)
{
    if (d_streams++ > 0) {
        d_streams_cut += d_verdict == stream_state::open;
        d_after_runs.new_stream = d_streams;
    }
    d_checksum = {};
    d_gapless = from_its_start;
    d_verdict = stream_state::open;
}

void received_stream::lose(std::uint64_t count)
{
    d_lost += count;
    d_after_runs.lost += count;
    d_gapless = false;
    d_verdict = stream_state::open;
}

void received_stream::append(const std::uint8_t* data, int count)
{
    d_runs.push_back({std::exchange(d_after_runs, {}), {data, data + count}});
    d_received += count;
    d_checksum.add(data, data + count);
    d_verdict = stream_state::open;
}

void received_stream::end(std::optional<std::uint32_t> checksum)
{
    if (!checksum)
        d_verdict = stream_state::unproved;
    else
        d_verdict = *checksum == d_checksum.value ? stream_state::whole : stream_state::corrupt;
}

received_stream::run received_stream::read(int most)
{
    run& next = d_runs.front();
    run result{std::exchange(next.before, {}), {}};
    if (next.data.size() > static_cast<std::size_t>(most)) {
        result.data.assign(next.data.begin(), next.data.begin() + most);
        next.data.erase(next.data.begin(), next.data.begin() + most);
    } else {
        result.data = std::move(next.data);
        d_runs.pop_front();
    }
    if (result.before.lost > 0 || result.before.new_stream > 0)
        d_read_gaps.emplace_back(d_read, result.before);
    if (d_read_gaps.size() > remembered_gaps)
        d_read_gaps.pop_front();
    d_read += result.data.size();
    return result;
}

void received_stream::take_back(std::uint64_t count)
{
    count = std::min(count, d_read);
    const bool of_an_earlier_stream =
        d_after_runs.new_stream > 0 ||
        std::any_of(d_runs.begin(), d_runs.end(),
                    [](const run& waiting) { return waiting.before.new_stream > 0; });
    d_gapless = d_gapless && (count == 0 || of_an_earlier_stream);
    d_read -= count;
    d_received -= count;
    d_lost += count;

    gap& next = d_runs.empty() ? d_after_runs : d_runs.front().before;
    next.lost += count;
    for (; !d_read_gaps.empty() && d_read_gaps.back().first >= d_read; d_read_gaps.pop_back()) {
        next.lost += d_read_gaps.back().second.lost;
        next.new_stream = std::max(next.new_stream, d_read_gaps.back().second.new_stream);
    }
}

stream_state received_stream::state() const
{
    return d_gapless || d_verdict == stream_state::open ? d_verdict : stream_state::incomplete;
}

bool received_stream::only_stream_ended() const
{
    return d_streams == 1 && state() != stream_state::open && state() != stream_state::corrupt;
}

} // namespace gr::isac::dsp::link
