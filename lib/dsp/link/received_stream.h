// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/packets.h"

#include <cstdint>
#include <deque>
#include <optional>
#include <utility>

namespace gr::isac::dsp::link
{

enum class stream_state {
    //! Its end has not been heard.
    open,
    //! It has the sender's length and checksum.
    whole,
    //! It has the length, and the sender gave no checksum.
    unproved,
    //! Bytes are missing.
    incomplete,
    //! It has the length, and not the checksum.
    corrupt
};

//! The bytes on their way out of a receiver, one sender's stream after another, and their account.
class received_stream
{
public:
    //! What lies between two bytes.
    struct gap {
        std::uint64_t lost = 0;
        //! The number of the stream that starts here, from 2 on; else 0.
        std::uint64_t new_stream = 0;
    };
    //! Bytes that follow each other.
    struct run {
        gap before;
        bytes data;
    };

    //! \param from_its_start false if its first bytes came before another stream's
    void begin(bool from_its_start);
    void lose(std::uint64_t count);
    void append(const std::uint8_t* data, int count);
    void end(std::optional<std::uint32_t> checksum);

    bool empty() const { return d_runs.empty(); }
    //! The next run, or its first `most` bytes. There must be one.
    run read(int most);
    //! The last `count` bytes that were read have reached nobody, and nor have their gaps.
    void take_back(std::uint64_t count);

    std::uint64_t bytes_received() const { return d_received; }
    std::uint64_t bytes_lost() const { return d_lost; }
    std::uint64_t streams() const { return d_streams; }
    //! Those that another followed before their end. What they sent last cannot be counted.
    std::uint64_t streams_cut() const { return d_streams_cut; }
    //! Of the last stream.
    stream_state state() const;
    //! Whether there has been one stream, which has ended and is right but for the lost bytes.
    bool only_stream_ended() const;

private:
    std::deque<run> d_runs;
    gap d_after_runs;
    //! The latest gaps that were read, each after so many bytes.
    std::deque<std::pair<std::uint64_t, gap>> d_read_gaps;
    std::uint64_t d_read = 0, d_received = 0, d_lost = 0, d_streams = 0, d_streams_cut = 0;

    fnv1a d_checksum;
    bool d_gapless = true;
    //! What the state is if the stream has no gap.
    stream_state d_verdict = stream_state::open;
};

} // namespace gr::isac::dsp::link
