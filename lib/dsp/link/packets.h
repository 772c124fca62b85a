// SPDX-License-Identifier: GPL-3.0-or-later
// How a byte stream and PDUs lie in the blocks that symbols carry. docs/link.md gives the format.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

namespace gr::isac::dsp::link
{

using bytes = std::vector<std::uint8_t>;

//! The one that is sent. All up to it are understood.
inline constexpr int format_version = 2;
//! Of PDUs that wait to be sent, and so of any one.
inline constexpr std::size_t max_queued_bytes = 1 << 26;

//! A block starts with the sender's id, and above it one of these.
enum class block_kind : unsigned { chunks, stream, end };
inline constexpr int sender_id_bits = 22;
inline constexpr std::uint32_t max_sender_id = (1 << sender_id_bits) - 1;
inline constexpr int block_head_bytes = 3;

//! A chunk starts with its length, and above it one of these. All but the last two have a number.
enum chunk_kind : unsigned {
    padding,
    stream_part,
    stream_end_of_version_1,
    pdu_count,
    pdu_whole,
    pdu_first,
    pdu_middle,
    pdu_last
};
inline constexpr int chunk_length_bits = 13;
inline constexpr int max_chunk_length = (1 << chunk_length_bits) - 1;
inline constexpr int chunk_mark_bytes = 2;

constexpr int number_bytes(int version = format_version)
{
    return version == 1 ? 4 : 5;
}

constexpr int chunk_head_bytes(chunk_kind kind, int version = format_version)
{
    return chunk_mark_bytes + (kind < pdu_middle ? number_bytes(version) : 0);
}

//! How much of a stream fits into a block.
constexpr int stream_bytes_in(int block_bytes)
{
    return block_bytes - block_head_bytes - number_bytes();
}

/*!
 * \brief The 32-bit FNV-1a hash, which is a stream's checksum.
 *
 * A CRC-32 would be blind to the very errors in a block's data that its own CRC-32 has let pass.
 */
struct fnv1a {
    static constexpr int size = 4;

    template <typename Iterator>
    void add(Iterator first, Iterator last)
    {
        value = std::accumulate(first, last, value, [](std::uint32_t hash, std::uint32_t next) {
            return (hash ^ next) * 16777619U;
        });
    }

    std::uint32_t value = 2166136261U;
};

} // namespace gr::isac::dsp::link
