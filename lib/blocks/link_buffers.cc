// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link_buffers.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>

namespace gr::isac
{
namespace
{

//! Nothing if the block has been taken out of the flowgraph and destroyed.
template <typename BufferEnd>
gr::block_sptr block_at(BufferEnd& end)
{
    try {
        return end.link();
    } catch (const std::bad_weak_ptr&) {
        return nullptr;
    }
}

double unread_items(gr::buffer_reader& reader, const gr::block* owner)
{
    const int kept = owner ? static_cast<int>(owner->history()) - 1 : 0;
    return std::max(reader.items_available() - kept, 0);
}

// Before a decimator, items are fractions of those after it.
double items_upstream(const gr::block& block)
{
    double most = 0;
    for (int port = 0; block.detail() && port < block.detail()->ninputs(); ++port) {
        const gr::buffer_reader_sptr reader = block.detail()->input(port);
        if (!reader)
            continue;
        const gr::block_sptr writer = block_at(*reader->buffer());
        const double beyond = writer ? items_upstream(*writer) * writer->relative_rate() : 0;
        most = std::max(most, unread_items(*reader, &block) + beyond);
    }
    return most;
}

double items_downstream(const gr::block& block, int port)
{
    if (!block.detail() || port >= block.detail()->noutputs())
        return 0;
    const gr::buffer_sptr buffer = block.detail()->output(port);
    double most = 0;
    for (std::size_t index = 0; index < buffer->nreaders(); ++index) {
        gr::buffer_reader& reader = *buffer->reader(index);
        const gr::block_sptr owner = block_at(reader);
        const int outputs = owner && owner->detail() ? owner->detail()->noutputs() : 0;
        double beyond = 0;
        for (int output = 0; output < outputs; ++output)
            beyond = std::max(beyond, items_downstream(*owner, output) / owner->relative_rate());
        most = std::max(most, unread_items(reader, owner.get()) + beyond);
    }
    return most;
}

//! A part of an item spoils it. A rate's rounding error does not.
std::uint64_t items_touched(double items)
{
    return static_cast<std::uint64_t>(std::ceil(items - 1e-6));
}

} // namespace

std::uint64_t items_on_the_way_to(const gr::block& block)
{
    return items_touched(items_upstream(block));
}

std::uint64_t items_on_the_way_from(const gr::block& block, int port)
{
    return items_touched(items_downstream(block, port));
}

} // namespace gr::isac
