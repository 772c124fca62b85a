// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tags.h"
#include "dsp/math/require.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/isac/frame.h>

#include <algorithm>
#include <deque>
#include <new>
#include <vector>

namespace gr::isac
{

//! The value of a frame's isac_weights tag, which this keeps alive.
struct frame_weights {
    //! Null if the weights are equal.
    const float* data() const
    {
        std::size_t size = 0;
        return vector ? pmt::f32vector_elements(vector, size) : nullptr;
    }

    pmt::pmt_t vector = {};
};

//! Hands the symbols on a block's inputs, one for each antenna, over as whole frames.
class csi_frames
{
public:
    using antennas = std::vector<const gr_complex*>;

    csi_frames(stream_block& block, const frame& frame)
        : d_block(block), d_pairing(add_readers(frame)), d_symbols(frame.symbols()),
          d_subcarriers(frame.subcarriers()), d_gathered(frame.antennas())
    {
    }

    /*!
     * Reads on to the end of one frame at most, and then calls use(tag, antennas, weights). If that
     * throws std::invalid_argument or runs out of memory, the frame is reported as skipped. Input 0
     * has the weights.
     */
    template <typename Use>
    void read(const gr_vector_const_void_star& items, const gr_vector_int& available, Use use)
    {
        for (size_t port = 0; port < d_readers.size(); ++port)
            d_readers[port].open(items[port], available[port]);
        const frame_reader& first = d_readers.front();
        while (d_pairing.ready()) {
            int count = d_symbols;
            for (frame_reader& reader : d_readers)
                count = std::min(count, reader.ready());
            const antennas csi = gather(count);
            const bool is_whole = first.position() + count == d_symbols;
            try {
                if (is_whole)
                    use(first.tag(), csi, weights_at(d_block.nitems_read(0) + count - 1));
            } catch (const std::invalid_argument& error) {
                d_block.log().warn("frame {} is skipped: {}", first.tag().frame, error.what());
            } catch (const std::bad_alloc&) {
                // If it ended this thread, the flowgraph would hang.
                d_block.log().error("frame {} is skipped: memory ran out", first.tag().frame);
            }
            for (frame_reader& reader : d_readers)
                reader.consume(count);
            if (is_whole)
                return;
        }
    }

    //! Of the frame that is being read.
    const frame_tag& tag(int port) const { return d_readers[port].tag(); }
    void report_unfinished() const { d_readers.front().report_unfinished(); }

private:
    std::vector<frame_reader*> add_readers(const frame& frame)
    {
        std::vector<frame_reader*> all;
        for (int port = 0; port < frame.antennas(); ++port)
            all.push_back(
                &d_readers.emplace_back(d_block, port, frame.symbols(), frame.duration_s()));
        return all;
    }

    //! A frame that is all at hand stays where it lies.
    antennas gather(int count)
    {
        antennas csi;
        for (const frame_reader& reader : d_readers) {
            std::vector<gr_complex>& gathered = d_gathered[csi.size()];
            if (count < d_symbols) {
                gathered.resize(d_symbols * d_subcarriers);
                std::copy_n(reader.items(), count * d_subcarriers,
                            &gathered[reader.position() * d_subcarriers]);
            }
            csi.push_back(count < d_symbols ? gathered.data() : reader.items());
        }
        return csi;
    }

    frame_weights weights_at(std::uint64_t offset) const
    {
        std::vector<gr::tag_t> tags;
        d_block.detail()->get_tags_in_range(tags, 0, offset, offset + 1, weights_tag_key(),
                                            d_block.unique_id());
        if (tags.empty())
            return {};
        const pmt::pmt_t& value = tags.back().value;
        const long size = d_symbols * d_subcarriers;
        if (!pmt::is_f32vector(value) || static_cast<long>(pmt::length(value)) != size)
            throw std::invalid_argument(
                dsp::text("its isac_weights tag is no f32vector of ", size, " values"));
        return {value};
    }

    stream_block& d_block;
    std::deque<frame_reader> d_readers;
    frame_pairing d_pairing;
    const long d_symbols, d_subcarriers;
    std::vector<std::vector<gr_complex>> d_gathered;
};

} // namespace gr::isac
