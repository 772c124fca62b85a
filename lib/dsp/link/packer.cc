// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/packer.h"

#include <algorithm>

namespace gr::isac::dsp::link
{
namespace
{
// So that a queue of empty PDUs is bounded too.
constexpr std::size_t queue_entry_bytes = 64;
constexpr int end_bytes = block_head_bytes + number_bytes() + fnv1a::size;
} // namespace

struct packer::writer {
    void number(std::uint64_t value, int count)
    {
        for (int n = 0; n < count; ++n)
            *next++ = static_cast<std::uint8_t>(value >> 8 * n);
    }

    void block_head(block_kind kind, std::uint32_t sender_id)
    {
        number(static_cast<unsigned>(kind) << sender_id_bits | sender_id, block_head_bytes);
    }

    void chunk_head(chunk_kind kind, std::uint64_t before, int length)
    {
        number(kind << chunk_length_bits | static_cast<unsigned>(length), chunk_mark_bytes);
        number(before, chunk_head_bytes(kind) - chunk_mark_bytes);
    }

    //! Negative if not even an empty chunk fits.
    int room(chunk_kind kind) const
    {
        return std::min(static_cast<int>(end - next) - chunk_head_bytes(kind), max_chunk_length);
    }

    std::uint8_t* next;
    std::uint8_t* end;
};

bool packer::add_pdu(bytes pdu)
{
    const std::uint64_t number = d_pdus_taken++;
    if (d_queued_bytes + pdu.size() + queue_entry_bytes > max_queued_bytes)
        return false;
    d_queued_bytes += pdu.size() + queue_entry_bytes;
    d_pdus.emplace_back(number, std::move(pdu));
    return true;
}

void packer::restart(std::uint64_t lost_bytes)
{
    d_stream_bytes += lost_bytes;
    d_blocks_since_end = 0;
}

void packer::fill(std::uint8_t* block, int size, stream_input& stream)
{
    writer out{block, block + size};
    const bool ended = d_pdus.empty() && stream.ends && stream.count == 0;
    d_blocks_since_end = ended ? d_blocks_since_end + 1 : 0;
    d_turn_of_pdus = !d_turn_of_pdus;
    if (d_pdus.empty() && stream.count >= stream_bytes_in(size)) {
        out.block_head(block_kind::stream, d_sender_id);
        out.number(d_stream_bytes, number_bytes());
        write_stream(out, stream, stream_bytes_in(size));
    } else if (ended && (!d_turn_of_pdus || size >= end_bytes + chunk_head_bytes(pdu_count))) {
        out.block_head(block_kind::end, d_sender_id);
        out.number(d_stream_bytes, number_bytes());
        out.number(d_checksum.value, fnv1a::size);
    } else {
        out.block_head(block_kind::chunks, d_sender_id);
        write_pdus(out);
        while (stream.count > 0 && out.room(stream_part) > 0) {
            const int count = std::min(stream.count, out.room(stream_part));
            out.chunk_head(stream_part, d_stream_bytes, count);
            write_stream(out, stream, count);
        }
    }
    write_counts(out, ended || d_turn_of_pdus);
    std::fill(out.next, out.end, 0);
}

void packer::write_pdus(writer& out)
{
    while (!d_pdus.empty() && out.room(pdu_first) > 0) {
        const auto& [number, pdu] = d_pdus.front();
        const bool begun = d_sent_of_first > 0;
        const auto left = static_cast<int>(pdu.size() - d_sent_of_first);
        const int count = std::min(left, out.room(begun ? pdu_middle : pdu_first));
        const chunk_kind kind =
            count == left ? (begun ? pdu_last : pdu_whole) : (begun ? pdu_middle : pdu_first);
        out.chunk_head(kind, number, count);
        out.next = std::copy_n(pdu.data() + d_sent_of_first, count, out.next);
        d_sent_of_first += count;
        if (count == left) {
            d_queued_bytes -= pdu.size() + queue_entry_bytes;
            d_sent_of_first = 0;
            d_pdus.pop_front();
        }
    }
}

void packer::write_stream(writer& out, stream_input& stream, int count)
{
    out.next = std::copy_n(stream.next, count, out.next);
    d_checksum.add(stream.next, stream.next + count);
    stream.next += count;
    stream.count -= count;
    d_stream_bytes += count;
}

//! Room to spare carries the counts, so that the loss of the last data is noticed too.
void packer::write_counts(writer& out, bool pdus_first) const
{
    for (const bool of_pdus : {pdus_first, !pdus_first}) {
        if (of_pdus && d_pdus.empty() && out.room(pdu_count) >= 0)
            out.chunk_head(pdu_count, d_pdus_taken, 0);
        if (!of_pdus && out.room(stream_part) >= 0)
            out.chunk_head(stream_part, d_stream_bytes, 0);
    }
}

} // namespace gr::isac::dsp::link
