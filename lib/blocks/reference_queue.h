// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tags.h"
#include <gnuradio/isac/frame.h>

#include <algorithm>
#include <deque>
#include <memory>
#include <new>
#include <sys/mman.h>

namespace gr::isac::radio
{

/*!
 * Holds the sent symbols while their frames are on the way through the radio. They cannot wait in
 * a stream buffer: the transmitter would stop before it had made the samples that let them out.
 */
class reference_queue
{
public:
    //! Of one frame. Those of the uplink are zeros that were never written, and take no memory.
    using symbols = std::shared_ptr<gr_complex[]>;

    reference_queue(stream_block& block, int port, const frame& frame)
        : d_reader(block, port, frame.symbols(), frame.duration_s()), d_symbols(frame.symbols()),
          d_subcarriers(frame.subcarriers()), d_mask(frame.mask())
    {
    }

    //! One more than are on the way, since a transmitter may write a frame's reference first.
    bool has_room(size_t frames_on_the_way) const
    {
        return d_whole.size() <= frames_on_the_way + 1;
    }

    void read(const void* items, int available, size_t frames_on_the_way)
    {
        d_reader.open(items, available);
        while (has_room(frames_on_the_way) && d_reader.ready() > 0) {
            const int count = d_reader.ready();
            const long first = d_reader.position();
            if (first == 0)
                begin_frame();
            for (long symbol = first; symbol < first + count; ++symbol) {
                if (!d_mask[symbol])
                    continue;
                gr_complex* own = &d_filling[symbol * d_subcarriers];
                std::copy_n(d_reader.items() + (symbol - first) * d_subcarriers, d_subcarriers,
                            own);
                // Oscillator leakage and the radio's DC correction spoil the centre subcarrier.
                own[d_subcarriers / 2] = 0;
            }
            d_reader.consume(count);
            if (first + count == d_symbols)
                d_whole.emplace_back(d_reader.tag(), std::exchange(d_filling, {}));
        }
    }

    //! Forgets the frames before `frame`. True once it, or a later one, is here.
    bool reaches(std::uint64_t frame)
    {
        while (!d_whole.empty() && d_whole.front().first.frame < frame)
            pop();
        return !d_whole.empty();
    }

    //! After reaches(). Null if that frame's reference never came whole.
    const gr_complex* of(std::uint64_t frame) const
    {
        return !d_whole.empty() && d_whole.front().first.frame == frame
                   ? d_whole.front().second.get()
                   : nullptr;
    }

    size_t size() const { return d_whole.size(); }
    const frame_tag& oldest_tag() const { return d_whole.front().first; }
    std::vector<const gr_complex*> all() const
    {
        std::vector<const gr_complex*> frames;
        for (const auto& whole : d_whole)
            frames.push_back(whole.second.get());
        return frames;
    }

    void clear() { d_whole.clear(); }

    void pop()
    {
        if (d_whole.front().second)
            d_spare.push_back(std::move(d_whole.front().second));
        d_whole.pop_front();
    }

    //! Before pop(): the oldest frame's symbols, which stay as they are while they are `unread`.
    //! \param unread how many of the frames that were lent before are still in use
    symbols lend(size_t unread)
    {
        for (; d_lent.size() > unread; d_lent.pop_front())
            d_spare.push_back(std::move(d_lent.front()));
        return d_lent.emplace_back(std::move(d_whole.front().second));
    }

private:
    void begin_frame()
    {
        if (!d_filling && !d_spare.empty()) {
            d_filling = std::move(d_spare.back());
            d_spare.pop_back();
        }
        if (d_filling)
            return;
        // Whole pages, as in GNU Radio's buffers: on AMD's processors, glibc takes four times as
        // long to copy to 16 bytes past such a place, which is where calloc() points.
        const size_t bytes = d_symbols * d_subcarriers * sizeof(gr_complex);
        void* zeros =
            mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (zeros == MAP_FAILED)
            throw std::bad_alloc();
        d_filling.reset(static_cast<gr_complex*>(zeros),
                        [bytes](gr_complex* pages) { munmap(pages, bytes); });
    }

    frame_reader d_reader;
    const long d_symbols, d_subcarriers;
    const std::vector<bool> d_mask;
    std::deque<std::pair<frame_tag, symbols>> d_whole;
    std::deque<symbols> d_lent, d_spare;
    symbols d_filling;
};

} // namespace gr::isac::radio
