// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tags.h"
#include <gnuradio/isac/frame.h>

#include <functional>
#include <memory>
#include <vector>

// The ends of a flowgraph for code that works a frame at a time, such as the file formats.
// The functions run in the block's thread and must not throw.
namespace gr::isac
{

//! Gets each antenna's tag, their samples one after the other, and the frame's downlink symbols.
//! All last until it returns.
using frame_consumer = std::function<void(const std::vector<frame_tag>&, const gr_complex* samples,
                                          const gr_complex* symbols)>;

//! Takes each antenna's samples, then the reference. Pairs frames as the receiver does, and skips
//! short ones.
gr::block_sptr make_frame_sink(const std::string& name, const frame& frame,
                               frame_consumer consumer);

//! Gets a frame's tag, each antenna's CSI, and the weights or null. All last until it returns.
using csi_consumer = std::function<void(const frame_tag&, const std::vector<const gr_complex*>& csi,
                                        const float* weights)>;

//! Takes each antenna's CSI.
gr::block_sptr make_csi_sink(const std::string& name, const frame& frame, csi_consumer consumer);

struct whole_frame {
    frame_tag tag;
    //! None after the last frame.
    std::shared_ptr<const gr_complex> items;
};

//! Sends the frames that `next` gives, as vectors of symbols or else as samples.
gr::block_sptr make_frame_source(const std::string& name, const frame& frame, bool symbols,
                                 std::function<whole_frame()> next);

} // namespace gr::isac
