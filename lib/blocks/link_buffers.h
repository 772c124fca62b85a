// SPDX-License-Identifier: GPL-3.0-or-later
// How much a restart is about to drop from the buffers before and after a block.
//
// Ask in check_topology(). GNU Radio calls it when the threads of the last run have ended and
// their buffers are still intact; at stop() neighbours may be running, and at start() all is gone.
// The counts are exact along blocks with one input, one reader and a fixed rate. Where the way
// branches, the fullest branch counts.
#pragma once

#include <gnuradio/block.h>

#include <cstdint>

namespace gr::isac
{

//! The items that have left their source and that `block` has not read.
std::uint64_t items_on_the_way_to(const gr::block& block);
//! The items that have left an output of `block` and that their sink has not read.
std::uint64_t items_on_the_way_from(const gr::block& block, int port);

} // namespace gr::isac
