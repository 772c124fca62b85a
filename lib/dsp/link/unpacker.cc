// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/unpacker.h"

#include <algorithm>
#include <functional>
#include <string_view>
#include <utility>

namespace gr::isac::dsp::link
{
namespace
{

// A new sender draws the id of one of them four times in a million.
constexpr std::size_t remembered_senders = 16;
// Ten seconds of the b210 frame, in 10 MB.
constexpr std::size_t remembered_chunks = 1 << 18;

std::uint64_t read_number(const std::uint8_t* from, int count)
{
    std::uint64_t value = 0;
    for (int n = 0; n < count; ++n)
        value |= std::uint64_t{from[n]} << 8 * n;
    return value;
}

//! The count with these low bytes that is nearest to the one that is due, and not negative.
std::uint64_t unwrap(std::uint64_t low, std::uint64_t due, int version)
{
    const std::uint64_t period = std::uint64_t{1} << 8 * number_bytes(version);
    const std::uint64_t later = due + (low - due) % period;
    return later - due >= period / 2 && later >= period ? later - period : later;
}

} // namespace

void unpacker::take(const std::uint8_t* block, int size, int version)
{
    if (version == 1)
        return take_version_1(block, size);
    const auto head = static_cast<std::uint32_t>(read_number(block, block_head_bytes));
    const auto kind = static_cast<block_kind>(head >> sender_id_bits);
    if ((head & max_sender_id) == 0 || kind > block_kind::end)
        return miss();
    turn_to(head & max_sender_id);

    const std::uint8_t* next = block + block_head_bytes;
    if (kind != block_kind::chunks) {
        const std::uint64_t before =
            unwrap(read_number(next, number_bytes()), d_senders.front().next_byte, version);
        next += number_bytes();
        if (kind == block_kind::stream)
            return take_stream(before, next, stream_bytes_in(size));
        take_end(before, static_cast<std::uint32_t>(read_number(next, fnv1a::size)));
        next += fnv1a::size;
    }
    read_chunks(next, block + size, version);
    take_chunks(version);
}

void unpacker::take_version_1(const std::uint8_t* block, int size)
{
    turn_to(0);
    read_chunks(block, block + size, 1);
    const auto is_new = [this](const chunk& heard) { return starts_again(heard); };
    if (std::any_of(d_chunks.begin(), d_chunks.end(), is_new)) {
        d_senders.front() = {};
        d_heard_chunks.clear();
        miss();
    }
    take_chunks(1);
}

//! A number that goes back is a repeat only if it is not zero, and this very chunk has been heard.
bool unpacker::starts_again(const chunk& heard)
{
    if (heard.kind >= pdu_middle)
        return false;
    if (d_heard_chunks.size() >= remembered_chunks)
        d_heard_chunks.clear();
    const int head = chunk_head_bytes(heard.kind, 1);
    const std::string_view all(reinterpret_cast<const char*>(heard.data - head),
                               head + heard.count);
    const bool known = !d_heard_chunks.insert(std::hash<std::string_view>()(all)).second;
    const account& sender = d_senders.front();
    const std::uint64_t due = heard.kind < pdu_count ? sender.next_byte : sender.next_pdu;
    const std::uint64_t number = unwrap(heard.number, due, 1);
    return number < due && (number == 0 || !known);
}

void unpacker::turn_to(std::uint32_t sender_id)
{
    if (!d_senders.empty() && d_senders.front().sender_id == sender_id)
        return;
    miss();
    const auto known = std::find_if(d_senders.begin(), d_senders.end(), [&](const account& each) {
        return each.sender_id == sender_id;
    });
    if (known != d_senders.end()) {
        std::rotate(d_senders.begin(), known, known + 1);
    } else {
        d_senders.push_front({sender_id});
        d_senders.resize(std::min(d_senders.size(), remembered_senders));
    }
}

void unpacker::read_chunks(const std::uint8_t* next, const std::uint8_t* end, int version)
{
    d_chunks.clear();
    while (end - next >= chunk_mark_bytes) {
        const std::uint64_t mark = read_number(next, chunk_mark_bytes);
        const auto kind = static_cast<chunk_kind>(mark >> chunk_length_bits);
        const auto count = static_cast<int>(mark & max_chunk_length);
        const int head = chunk_head_bytes(kind, version);
        if (kind == padding || end - next < head + count)
            return;
        const std::uint64_t number = read_number(next + chunk_mark_bytes, head - chunk_mark_bytes);
        d_chunks.push_back({kind, number, next + head, count});
        next += head + count;
    }
}

void unpacker::take_chunks(int version)
{
    for (const chunk& heard : d_chunks) {
        const std::uint64_t before = unwrap(heard.number, d_senders.front().next_byte, version);
        if (heard.kind == stream_part)
            take_stream(before, heard.data, heard.count);
        else if (heard.kind != stream_end_of_version_1)
            take_pdu(heard, version);
        else if (version == 1)
            take_end(before, std::nullopt);
    }
}

void unpacker::follow_stream()
{
    account& sender = d_senders.front();
    if (sender.stream > 0 && sender.stream == stream.streams())
        return;
    stream.begin(sender.next_byte == 0);
    sender.stream = stream.streams();
}

void unpacker::take_stream(std::uint64_t offset, const std::uint8_t* data, int count)
{
    account& sender = d_senders.front();
    const std::uint64_t end = offset + count;
    if (end <= sender.next_byte)
        return;
    follow_stream();
    if (offset > sender.next_byte)
        stream.lose(offset - sender.next_byte);
    if (const auto fresh = static_cast<int>(end - std::max(offset, sender.next_byte)))
        stream.append(data + count - fresh, fresh);
    sender.next_byte = end;
    sender.ended = false;
}

void unpacker::take_end(std::uint64_t length, std::optional<std::uint32_t> checksum)
{
    take_stream(length, nullptr, 0);
    account& sender = d_senders.front();
    if (length < sender.next_byte || std::exchange(sender.ended, true))
        return;
    follow_stream();
    stream.end(checksum);
}

void unpacker::take_pdu(const chunk& heard, int version)
{
    std::uint64_t& due = d_senders.front().next_pdu;
    if (heard.kind < pdu_middle) {
        d_pdu.reset();
        const std::uint64_t number = unwrap(heard.number, due, version);
        if (number < due)
            return;
        pdus_lost += number - std::exchange(due, number);
        if (heard.kind != pdu_count)
            d_pdu.emplace();
    }
    if (!d_pdu || d_pdu->size() + heard.count > max_queued_bytes)
        return miss();
    d_pdu->insert(d_pdu->end(), heard.data, heard.data + heard.count);
    if (heard.kind == pdu_whole || heard.kind == pdu_last) {
        pdus.push_back(std::move(*d_pdu));
        d_pdu.reset();
        ++due;
        ++pdus_received;
    }
}

} // namespace gr::isac::dsp::link
