// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/packets.h"

#include <cstddef>
#include <cstdint>
#include <deque>
#include <utility>

namespace gr::isac::dsp::link
{

//! The bytes of a stream that are at hand.
struct stream_input {
    const std::uint8_t* next = nullptr;
    int count = 0;
    //! Whether none will follow them.
    bool ends = false;
};

//! Cuts a byte stream and PDUs into blocks, of at least 12 bytes.
class packer
{
public:
    //! By the id, from 1 to max_sender_id, a receiver tells a new sender from a repeat.
    explicit packer(std::uint32_t sender_id) : d_sender_id(sender_id) {}

    //! False if the queue is full. The PDU is then left out, and the receiver counts it as lost.
    bool add_pdu(bytes pdu);
    //! PDUs go first. Takes from `stream` what else fits, and pads the rest.
    void fill(std::uint8_t* block, int size, stream_input& stream);
    //! Goes on after a break that has cost the stream's next bytes, as the receiver will count.
    void restart(std::uint64_t lost_bytes);

    //! How many blocks in a row have held nothing but counts, since the stream has ended.
    std::uint64_t blocks_since_end() const { return d_blocks_since_end; }

private:
    struct writer;

    void write_pdus(writer& out);
    void write_stream(writer& out, stream_input& stream, int count);
    void write_counts(writer& out, bool pdus_first) const;

    std::uint32_t d_sender_id;
    std::deque<std::pair<std::uint64_t, bytes>> d_pdus;
    std::size_t d_queued_bytes = 0;
    std::size_t d_sent_of_first = 0;
    std::uint64_t d_pdus_taken = 0;
    std::uint64_t d_stream_bytes = 0;
    fnv1a d_checksum;
    std::uint64_t d_blocks_since_end = 0;
    //! The smallest blocks have room for one count, so those of PDUs and stream take turns.
    bool d_turn_of_pdus = false;
};

} // namespace gr::isac::dsp::link
