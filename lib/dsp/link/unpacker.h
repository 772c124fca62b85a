// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/packets.h"
#include "dsp/link/received_stream.h"

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <unordered_set>
#include <vector>

namespace gr::isac::dsp::link
{

/*!
 * \brief Takes the bytes and PDUs out of blocks, so that each is given or counted as lost, once.
 *
 * Each sender numbers its bytes and its PDUs from zero. A number beyond the one that is due tells
 * of a loss, and one before it of a repeat. Version 1 does not name the sender, so there a number
 * that goes back may also be a new sender's: see starts_again().
 */
class unpacker
{
public:
    //! A block that has passed its CRC.
    void take(const std::uint8_t* block, int size, int version);
    //! The next block is not the one that was sent after the last.
    void miss() { d_pdu.reset(); }

    //! For the owner to empty.
    received_stream stream;
    std::deque<bytes> pdus;

    std::uint64_t pdus_received = 0, pdus_lost = 0;

private:
    struct chunk {
        chunk_kind kind;
        //! As on the air, without its high bits.
        std::uint64_t number;
        const std::uint8_t* data;
        int count;
    };
    struct account {
        //! Zero in version 1.
        std::uint32_t sender_id = 0;
        std::uint64_t next_byte = 0, next_pdu = 0;
        //! The number under which its bytes last went out.
        std::uint64_t stream = 0;
        bool ended = false;
    };

    void read_chunks(const std::uint8_t* next, const std::uint8_t* end, int version);
    void take_chunks(int version);
    void take_version_1(const std::uint8_t* block, int size);
    bool starts_again(const chunk& heard);
    void turn_to(std::uint32_t sender_id);
    void follow_stream();
    void take_stream(std::uint64_t offset, const std::uint8_t* data, int count);
    void take_end(std::uint64_t length, std::optional<std::uint32_t> checksum);
    void take_pdu(const chunk& heard, int version);

    //! The latest senders. The first is that of the present block.
    std::deque<account> d_senders;
    std::vector<chunk> d_chunks;
    std::optional<bytes> d_pdu;
    //! Hashes of the latest chunks of version 1.
    std::unordered_set<std::size_t> d_heard_chunks;
};

} // namespace gr::isac::dsp::link
