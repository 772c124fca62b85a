// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/whole_frames.h"

#include "blocks/csi_frames.h"
#include "blocks/streams.h"
#include "dsp/math/memory.h"

#include <deque>

namespace gr::isac
{
namespace
{

class frame_sink : public stream_block
{
public:
    frame_sink(const std::string& name, const frame& frame, frame_consumer consumer)
        : gr::block(name, antennas_and_reference(frame), io_signature::make(0, 0, 0)),
          d_frame(frame), d_consumer(std::move(consumer)),
          d_sent(*this, frame.antennas(), frame.symbols(), frame.duration_s()),
          d_pairing(add_readers()), d_samples(frame.antennas() * frame.samples()),
          d_tags(frame.antennas()),
          d_symbols(static_cast<size_t>(frame.downlink_symbols()) * frame.subcarriers())
    {
    }

    void forecast(int, gr_vector_int& required) override { required.assign(required.size(), 1); }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        for (size_t port = 0; port < d_received.size(); ++port)
            d_received[port].open(inputs[port], available[port]);
        d_sent.open(inputs.back(), available.back());
        // A symbol is consumed after its samples, or the end of the reference would end the block.
        while (d_pairing.ready()) {
            const int symbol = static_cast<int>(d_sent.position());
            const long position = d_received.front().position();
            const long missing = d_frame.symbol_start(symbol + 1) - position;
            long count = missing;
            for (frame_reader& reader : d_received)
                count = std::min<long>(count, reader.ready());
            for (size_t port = 0; port < d_received.size(); ++port) {
                std::copy_n(d_received[port].items(), count,
                            &d_samples[port * d_frame.samples() + position]);
                d_received[port].consume(static_cast<int>(count));
            }
            if (count == missing)
                take_symbol(symbol);
        }
        return 0;
    }

    bool stop() override
    {
        d_received.front().report_unfinished();
        return stream_block::stop();
    }

private:
    std::vector<frame_reader*> add_readers()
    {
        std::vector<frame_reader*> all;
        for (int port = 0; port < d_frame.antennas(); ++port)
            all.push_back(
                &d_received.emplace_back(*this, port, d_frame.samples(), d_frame.duration_s()));
        all.push_back(&d_sent);
        return all;
    }

    void take_symbol(int symbol)
    {
        if (symbol == 0)
            d_next_symbol = d_symbols.data();
        if (d_frame.mask()[symbol])
            d_next_symbol = std::copy_n(d_sent.items(), d_frame.subcarriers(), d_next_symbol);
        d_sent.consume(1);
        if (symbol < d_frame.symbols() - 1)
            return;
        for (size_t port = 0; port < d_received.size(); ++port)
            d_tags[port] = d_received[port].tag();
        d_consumer(d_tags, d_samples.data(), d_symbols.data());
    }

    const frame d_frame;
    const frame_consumer d_consumer;
    std::deque<frame_reader> d_received;
    frame_reader d_sent;
    frame_pairing d_pairing;
    std::vector<gr_complex> d_samples;
    std::vector<frame_tag> d_tags;
    std::vector<gr_complex> d_symbols;
    gr_complex* d_next_symbol = nullptr;
};

class csi_sink : public stream_block
{
public:
    csi_sink(const std::string& name, const frame& frame, csi_consumer consumer)
        : gr::block(name, symbol_ports(frame), io_signature::make(0, 0, 0)), d_frames(*this, frame),
          d_consumer(std::move(consumer))
    {
    }

    void forecast(int, gr_vector_int& required) override { required.assign(required.size(), 1); }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        d_frames.read(inputs, available,
                      [&](const frame_tag& tag, const csi_frames::antennas& csi,
                          const frame_weights& weights) { d_consumer(tag, csi, weights.data()); });
        return 0;
    }

private:
    csi_frames d_frames;
    const csi_consumer d_consumer;
};

class frame_source : public stream_block
{
public:
    frame_source(const std::string& name, const frame& frame, bool symbols,
                 std::function<whole_frame()> next)
        : gr::block(name, io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, symbols ? symbol_bytes(frame) : sizeof(gr_complex))),
          d_next(std::move(next)), d_width(symbols ? frame.subcarriers() : 1),
          d_frame_items(symbols ? frame.symbols() : frame.samples()), d_position(d_frame_items)
    {
        size_output(0, {0, symbols ? symbol_buffer_items(frame) : sample_buffer_items(frame)});
        // A frame that was cut off is sent again.
        on_start([this] { d_position = d_position < d_frame_items ? 0 : d_position; });
    }

    int general_work(int space, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override
    {
        if (d_position == d_frame_items) {
            d_current.items.reset();
            d_current = d_next();
            if (!d_current.items)
                return WORK_DONE;
            d_position = 0;
        }
        if (d_position == 0 && d_width == 1)
            add_item_tag(0, sample_tag(nitems_written(0), d_current.tag));
        else if (d_position == 0)
            add_item_tag(0, nitems_written(0), frame_tag_key(), to_pmt(d_current.tag));
        const long count = std::min<long>(space, d_frame_items - d_position);
        std::copy_n(d_current.items.get() + d_position * d_width, count * d_width,
                    static_cast<gr_complex*>(outputs[0]));
        d_position += count;
        return static_cast<int>(count);
    }

private:
    const std::function<whole_frame()> d_next;
    const long d_width;
    const long d_frame_items;
    long d_position;
    whole_frame d_current;
};

} // namespace

gr::block_sptr make_frame_sink(const std::string& name, const frame& frame, frame_consumer consumer)
{
    // The samples, and the copy that the consumer writes.
    dsp::require_memory(frame.grid(),
                        2.0 * sizeof(gr_complex) * frame.antennas() * frame.samples());
    return gnuradio::make_block_sptr<frame_sink>(name, frame, std::move(consumer));
}

gr::block_sptr make_csi_sink(const std::string& name, const frame& frame, csi_consumer consumer)
{
    // The frame that is gathered, and the copy that the consumer keeps.
    dsp::require_memory(frame.grid(), 2 * dsp::csi_bytes(frame.grid()));
    return gnuradio::make_block_sptr<csi_sink>(name, frame, std::move(consumer));
}

gr::block_sptr make_frame_source(const std::string& name, const frame& frame, bool symbols,
                                 std::function<whole_frame()> next)
{
    // There is a source for each antenna.
    dsp::require_memory(frame.grid(),
                        1.0 * sizeof(gr_complex) * frame.antennas() * frame.samples());
    return gnuradio::make_block_sptr<frame_source>(name, frame, symbols, std::move(next));
}

} // namespace gr::isac
