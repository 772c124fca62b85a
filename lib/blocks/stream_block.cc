// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_block.h"

#include "dsp/math/require.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer_double_mapped.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <mutex>
#include <stdexcept>
#include <unistd.h>

namespace gr::isac
{
namespace
{

// Companion has one Minoutbuf for all ports: what suits samples is gigabytes of symbols.
constexpr long largest_buffer_bytes = 1L << 29;

/*!
 * GNU Radio 3.10.5 notes a buffer's size as its Maxoutbuf, which beats the Minoutbuf at the next
 * start (block::allocate_detail). A stock block that feeds ours would fall back to a small buffer.
 */
void keep_minimum_of_writer(const gr::buffer_sptr& buffer)
{
    const gr::block_sptr writer = buffer->link();
    const auto size = static_cast<long>(buffer->bufsize());
    for (int port = 0; port < writer->detail()->noutputs(); ++port) {
        const long least = writer->min_output_buffer(port);
        if (writer->detail()->output(port) == buffer && least > 0 && least <= size &&
            writer->max_output_buffer(port) == size)
            writer->set_max_output_buffer(port, -1);
    }
}

} // namespace

//! The usual kind of buffer under its usual name, whose size the writing block decides.
class stream_block::sized_buffer : public gr::buffer_type_base
{
public:
    explicit sized_buffer(int port)
        : buffer_type_base(buffer_double_mapped::type.name()), d_port(port)
    {
    }

    //! Signatures refer to their buffer types, and may outlive a block.
    static const sized_buffer& of_port(int port)
    {
        static std::mutex mutex;
        static std::map<int, sized_buffer> types;
        const std::lock_guard lock(mutex);
        return types.try_emplace(port, port).first->second;
    }

    buffer_sptr make_buffer(int items, size_t item_bytes, uint64_t lcm_items, uint32_t multiple,
                            block_sptr writer, block_sptr owner) const override
    {
        auto* block = dynamic_cast<stream_block*>(writer.get());
        if (block)
            items = block->output_items(d_port, items);
        buffer_sptr made = buffer_double_mapped::type.make_buffer(items, item_bytes, lcm_items,
                                                                  multiple, writer, owner);
        // A frame that begins at the end goes on at the buffer's second address.
        if (const long beyond = block ? block->d_limits[d_port].sparse_frame : 0)
            std::memset(made->write_pointer(), 0, (made->bufsize() + beyond) * item_bytes);
        return made;
    }

private:
    const int d_port;
};

void stream_block::size_output(int port, const buffer_limits& limits)
{
    d_limits[port] = limits;
    const io_signature::sptr old = output_signature();
    std::vector<int> sizes;
    gr_vector_buffer_type types;
    for (int each = 0; each < old->max_streams(); ++each) {
        sizes.push_back(old->sizeof_stream_item(each));
        types.emplace_back(sized_buffer::of_port(each));
    }
    set_output_signature(io_signature::makev(old->min_streams(), old->max_streams(), sizes, types));
    set_min_output_buffer(port, std::max(limits.least, limits.usual));
}

int stream_block::output_items(int port, long proposed)
{
    const buffer_limits limits = d_limits[port];
    const long ours = std::max(limits.least, limits.usual);
    long wanted = std::max(ours, min_output_buffer(port));
    if (max_output_buffer(port) > 0)
        wanted = std::min(wanted, max_output_buffer(port));
    const long by_bytes = largest_buffer_bytes / output_signature()->sizeof_stream_item(port);
    const long most = std::max(ours, limits.most > 0 ? limits.most : by_bytes);
    if (wanted > most) {
        log().warn("output {} gets a buffer of {} items, not {}", port, most, wanted);
        return static_cast<int>(most);
    }
    // What the scheduler proposes covers the needs of the readers.
    return static_cast<int>(std::max({limits.least, wanted, proposed}));
}

bool stream_block::start()
{
    ++d_starts;
    withdraw_endings(*this);
    for (int port = 0; port < detail()->ninputs(); ++port)
        keep_minimum_of_writer(detail()->input(port)->buffer());
    for (const auto& action : d_on_start)
        action();
    return true;
}

bool stream_block::stop()
{
    // Or an affinity or priority that is set between runs goes to a thread that is gone.
    detail()->threaded = false;
    return true;
}

void stream_block::set_processor_affinity(const std::vector<int>& cores)
{
    require_cores(name(), cores);
    gr::block::set_processor_affinity(cores);
}

void require_cores(const std::string& block, const std::vector<int>& cores)
{
    const long count = sysconf(_SC_NPROCESSORS_CONF);
    const auto exists = [count](int core) { return core >= 0 && core < count; };
    if (!cores.empty() && std::none_of(cores.begin(), cores.end(), exists))
        throw std::invalid_argument(dsp::text(block, ": the affinity must name a core from 0 to ",
                                              count - 1, ", got ", cores.front()));
}

void withdraw_endings(gr::basic_block& sender)
{
    const pmt::pmt_t ports = sender.message_ports_out();
    for (size_t index = 0; index < pmt::length(ports); ++index)
        for (auto list = sender.message_subscribers(pmt::vector_ref(ports, index));
             pmt::is_pair(list); list = pmt::cdr(list)) {
            const auto subscriber = global_block_registry.block_lookup(pmt::caar(list));
            while (subscriber->delete_head_nowait(pmt::intern("system"))) {
            }
        }
}

} // namespace gr::isac
