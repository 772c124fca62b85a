// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tags.h"
#include <gnuradio/isac/frame.h>

namespace gr::isac
{

//! Hands the symbols on input 0 of a block over as whole frames.
class csi_frames
{
public:
    csi_frames(gr::block& block, const frame& frame)
        : d_block(block), d_reader(block, 0, frame.symbols(), frame.duration_s()),
          d_symbols(frame.symbols()), d_subcarriers(frame.subcarriers())
    {
    }

    /*!
     * Reads on to the end of one frame at most, and then calls use(tag, csi). If that throws
     * std::invalid_argument, the frame is reported as skipped.
     */
    template <typename Use>
    void read(const void* items, int available, Use use)
    {
        d_reader.open(items, available);
        while (const int count = d_reader.ready()) {
            const gr_complex* csi = d_reader.items();
            if (count < d_symbols) {
                d_gathered.resize(d_symbols * d_subcarriers);
                std::copy_n(csi, count * d_subcarriers,
                            &d_gathered[d_reader.position() * d_subcarriers]);
                csi = d_gathered.data();
            }
            const bool is_whole = d_reader.position() + count == d_symbols;
            try {
                if (is_whole)
                    use(d_reader.tag(), csi);
            } catch (const std::invalid_argument& error) {
                gr::logger(d_block.name())
                    .warn("frame {} is skipped: {}", d_reader.tag().frame, error.what());
            }
            d_reader.consume(count);
            if (is_whole)
                return;
        }
    }

    void report_unfinished() const { d_reader.report_unfinished(); }

private:
    gr::block& d_block;
    frame_reader d_reader;
    const long d_symbols, d_subcarriers;
    std::vector<gr_complex> d_gathered;
};

} // namespace gr::isac
