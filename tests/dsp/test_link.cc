// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/packer.h"
#include "dsp/link/unpacker.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <random>
#include <utility>
#include <vector>

namespace gr::isac::dsp::test
{
namespace
{

using link::stream_state;

struct link_dice {
    int below(int count) { return static_cast<int>(engine() % count); }
    bool one_in(int count) { return count > 0 && below(count) == 0; }
    link::bytes bytes(int count)
    {
        link::bytes result(count);
        std::generate(result.begin(), result.end(), [&] { return below(256); });
        return result;
    }

    std::mt19937 engine;
};

//! One sender's life. A sender that is cut off has said how much it sent, but not ended.
struct link_transmission {
    link_transmission(link_dice& dice, std::uint32_t id, int block_bytes, int restart_odds)
        : data(dice.bytes(dice.one_in(8) ? 0 : dice.below(40 * block_bytes))), cut(dice.one_in(4))
    {
        link::packer packer(id);
        std::size_t taken = 0;
        const auto send = [&](int count, bool ends) {
            link::stream_input input{data.data() + taken, count, ends};
            packer.fill(blocks.emplace_back(block_bytes).data(), block_bytes, input);
            taken += count - input.count;
        };
        int pdu_bytes = 0;
        while (taken < data.size()) {
            const auto left = static_cast<int>(data.size() - taken);
            if (pdus.size() < 6 && dice.one_in(8)) {
                // Its first bytes make it unlike any other.
                link::bytes& pdu = pdus.emplace_back(dice.bytes(2 + dice.below(3 * block_bytes)));
                pdu[0] = id, pdu[1] = pdus.size();
                pdu_bytes += static_cast<int>(pdu.size());
                packer.add_pdu(pdu);
            } else if (dice.one_in(restart_odds)) {
                const int dropped = std::min(left, dice.below(200));
                packer.restart(dropped);
                taken += dropped;
            } else {
                send(dice.one_in(3) ? std::min(left, dice.below(block_bytes)) : left, false);
            }
        }
        for (int n = 0; n < 2 * 6 + pdu_bytes / (block_bytes - 10) + counts; ++n)
            send(0, !cut);
    }

    //! So many of the last blocks hold, between them, all the counts.
    static constexpr int counts = 2;
    link::bytes data;
    bool cut;
    std::vector<link::bytes> pdus, blocks;
};

//! A receiver, and what its user has been given, a list of runs.
struct link_listener {
    void hear(const link::bytes& block)
    {
        unpacker.take(block.data(), static_cast<int>(block.size()), link::format_version);
    }

    void read(int most)
    {
        if (!unpacker.stream.empty())
            runs.push_back(unpacker.stream.read(most));
    }

    void read_all()
    {
        while (!unpacker.stream.empty())
            read(1 << 20);
    }

    //! Its flowgraph starts again, without the last bytes that went out.
    void restart(std::size_t most)
    {
        std::size_t count = 0;
        for (; count < most && !runs.empty(); ++count) {
            runs.back().data.pop_back();
            if (runs.back().data.empty())
                runs.pop_back();
        }
        unpacker.stream.take_back(count);
        unpacker.miss();
    }

    link::unpacker unpacker;
    std::vector<link::received_stream::run> runs;
};

struct link_odds {
    int loss, repeat, sender_restart, receiver_restart;
};

//! Each sender's last blocks do arrive: a loss that nothing follows cannot be known.
void carry(const std::vector<link_transmission>& all, std::size_t present, const link_odds& odds,
           link_dice& dice, link_listener& listener)
{
    const std::vector<link::bytes>& blocks = all[present].blocks;
    for (std::size_t next = 0; next < blocks.size(); ++next) {
        if (next + link_transmission::counts < blocks.size() && dice.one_in(odds.loss)) {
            listener.unpacker.miss();
            continue;
        }
        listener.hear(blocks[next]);
        listener.read(1 + dice.below(2 * static_cast<int>(blocks[next].size())));
        if (dice.one_in(odds.receiver_restart))
            listener.restart(dice.below(300));
        if (dice.one_in(odds.repeat)) {
            const std::size_t whose = dice.below(static_cast<int>(present) + 1);
            const std::size_t sent = whose == present ? next + 1 : all[whose].blocks.size();
            listener.unpacker.miss();
            for (std::size_t again = dice.below(static_cast<int>(sent)); again < sent; ++again) {
                listener.hear(all[whose].blocks[again]);
                if (dice.one_in(10))
                    break;
            }
            listener.unpacker.miss();
        }
    }
}

//! Every byte stands where the gaps say, in all that was sent, and the counts add up.
void check_bytes(const std::vector<link_transmission>& all, const link_listener& listener)
{
    link::bytes sent;
    // Where each stream begins. One that is cut off before its first byte is none.
    std::vector<std::size_t> starts;
    const link_transmission* last = nullptr;
    std::uint64_t cut = 0;
    for (const link_transmission& each : all) {
        if (each.cut && each.data.empty())
            continue;
        cut += last && last->cut;
        last = &each;
        starts.push_back(sent.size());
        sent.insert(sent.end(), each.data.begin(), each.data.end());
    }
    std::size_t place = 0, received = 0, of_last = 0, number = 1;
    for (const auto& [before, data] : listener.runs) {
        place += before.lost;
        number = before.new_stream > 0 ? before.new_stream : number;
        REQUIRE(place + data.size() <= sent.size());
        REQUIRE(std::equal(data.begin(), data.end(), sent.begin() + place));
        REQUIRE(std::upper_bound(starts.begin(), starts.end(), place) == starts.begin() + number);
        place += data.size();
        received += data.size();
        of_last += number == starts.size() ? data.size() : 0;
    }
    const link::received_stream& stream = listener.unpacker.stream;
    CHECK(stream.bytes_received() == received);
    CHECK(stream.bytes_received() + stream.bytes_lost() == sent.size());
    CHECK(stream.streams() == starts.size());
    CHECK(stream.streams_cut() == cut);
    if (!last || last->cut)
        CHECK(stream.state() == stream_state::open);
    else
        CHECK(stream.state() ==
              (of_last == last->data.size() ? stream_state::whole : stream_state::incomplete));
    // What a user of the first release asks.
    if (stream.only_stream_ended() && stream.bytes_lost() == 0)
        CHECK((received == sent.size() && starts.size() == 1));
}

//! Those that came are in order, and none is twice there or made of two.
void check_pdus(const std::vector<link_transmission>& all, const link::unpacker& unpacker)
{
    std::vector<link::bytes> sent;
    for (const link_transmission& each : all)
        sent.insert(sent.end(), each.pdus.begin(), each.pdus.end());
    auto next = sent.begin();
    for (const link::bytes& pdu : unpacker.pdus) {
        next = std::find(next, sent.end(), pdu);
        REQUIRE(next++ != sent.end());
    }
    CHECK(unpacker.pdus_received == unpacker.pdus.size());
    CHECK(unpacker.pdus_received + unpacker.pdus_lost == sent.size());
}

link::bytes packed(link::packer& packer, const link::bytes& data, bool ends = false)
{
    link::bytes block(40);
    link::stream_input input{data.data(), static_cast<int>(data.size()), ends};
    packer.fill(block.data(), static_cast<int>(block.size()), input);
    return block;
}

} // namespace

TEST_CASE("a link's account is exact under losses, repeats and restarts")
{
    std::map<stream_state, int> outcomes;
    for (unsigned seed = 0; seed < 1000; ++seed) {
        CAPTURE(seed);
        link_dice dice{std::mt19937(seed)};
        const auto odds_of = [&](int least) { return dice.one_in(2) ? 0 : least + dice.below(40); };
        const link_odds odds{odds_of(2), odds_of(3), odds_of(10), odds_of(10)};
        // From the smallest block to one of several chunks.
        const int block_bytes = seed % 200 == 0 ? 9000 : 12 + dice.below(seed % 2 ? 10 : 70);
        std::vector<link_transmission> all;
        link_listener listener;
        for (int senders = 1 + dice.below(3); senders > 0; --senders) {
            all.emplace_back(dice, senders, block_bytes, odds.sender_restart);
            carry(all, all.size() - 1, odds, dice, listener);
        }
        listener.read_all();
        check_bytes(all, listener);
        check_pdus(all, listener.unpacker);
        if (odds.loss + odds.repeat + odds.receiver_restart == 0)
            CHECK(listener.unpacker.pdus_lost == 0);
        if (odds.loss + odds.sender_restart + odds.receiver_restart == 0)
            CHECK(listener.unpacker.stream.bytes_lost() == 0);
        ++outcomes[listener.unpacker.stream.state()];
    }
    for (const auto state : {stream_state::open, stream_state::whole, stream_state::incomplete})
        CHECK(outcomes[state] > 100);
}

TEST_CASE("a link's checksum sees any bit that a block's CRC has let pass")
{
    link::packer packer(1);
    const link::bytes data = packed(packer, link::bytes(32, 7)), end = packed(packer, {}, true);
    for (int bit = 8 * 8; bit < 8 * 40; ++bit) {
        link::bytes spoilt = data;
        spoilt[bit / 8] ^= 1 << bit % 8;
        link_listener listener;
        listener.hear(spoilt);
        listener.hear(end);
        CHECK(listener.unpacker.stream.state() == stream_state::corrupt);
        CHECK(!listener.unpacker.stream.only_stream_ended());
    }
}

TEST_CASE("a link counts gaps of gigabytes, and on beyond the numbers' range")
{
    link::packer packer(1);
    link_listener listener;
    std::uint64_t lost = 0;
    for (const std::uint64_t gap : {3ULL << 38, 3ULL << 30, 3ULL << 37, 3ULL << 37}) {
        packer.restart(gap);
        listener.hear(packed(packer, link::bytes(32)));
        CHECK(listener.unpacker.stream.bytes_lost() == (lost += gap));
    }
    CHECK(listener.unpacker.stream.bytes_received() == 4 * 32);
}

TEST_CASE("two senders that take turns are never called whole")
{
    link::packer one(1), two(2);
    link_listener listener;
    for (link::packer* sender : {&one, &two, &one})
        listener.hear(packed(*sender, link::bytes(32)));
    listener.hear(packed(one, {}, true));
    CHECK(listener.unpacker.stream.streams() == 3);
    CHECK(listener.unpacker.stream.bytes_lost() == 0);
    CHECK(listener.unpacker.stream.state() == stream_state::incomplete);
}

TEST_CASE("a link's receiver takes any block")
{
    link_dice dice{std::mt19937(0)};
    link::unpacker unpacker;
    std::uint64_t offered = 0;
    for (int n = 0; n < 5000; ++n) {
        link::bytes block = dice.bytes(12 + dice.below(60));
        // Small values make lengths that fit.
        for (std::uint8_t& value : block)
            value &= 0xE0 >> 4 * dice.below(2);
        unpacker.take(block.data(), static_cast<int>(block.size()), 1 + n % 2);
        offered += block.size();
    }
    CHECK(unpacker.stream.bytes_received() > 0);
    CHECK(unpacker.stream.bytes_received() < offered);
}

} // namespace gr::isac::dsp::test
