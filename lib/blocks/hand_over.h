// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/isac/frame.h>

#include <memory>

/*!
 * \file
 * Frame Sync has to demodulate a frame to see which symbols are whole. Where only Radar Receivers
 * read one of its outputs, it hands them what it has, and says so in the context of the frame's
 * tag. Any other reader on an output brings back plain samples or symbols, for all its readers.
 * The results are the same to the last bit.
 */

namespace gr::isac
{

//! Each FFT window of the stream holds its spectrum, but those that a reception_probe wants hold
//! samples. Nothing else was written.
struct handed_spectra {
};

//! The stream of symbols was not written. They are here, until the stream's items are consumed.
using handed_reference = std::shared_ptr<const gr_complex[]>;

//! A block that can read both.
class frame_taker
{
public:
    virtual ~frame_taker() = default;
    //! Whether it would cut the frame into the same FFT windows.
    virtual bool takes(const frame& frame) const = 0;
    //! Its `threads` setting, which holds for the work that is done for it too.
    virtual int threads() const = 0;
};

//! One of the readers of this output, if they all take the frame.
inline const frame_taker* taker_of(const gr::block& block, int output, const frame& frame)
{
    const gr::buffer_sptr buffer = block.detail()->output(output);
    const frame_taker* taker = nullptr;
    for (size_t index = 0; index < buffer->nreaders(); ++index) {
        taker = dynamic_cast<const frame_taker*>(buffer->reader(index)->link().get());
        if (!taker || !taker->takes(frame))
            return nullptr;
    }
    return taker;
}

} // namespace gr::isac
