// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/whole_frames.h"

#include "blocks/streams.h"

namespace gr::isac
{
namespace
{

class frame_sink : public gr::block
{
public:
    frame_sink(const std::string& name, const frame& frame, frame_consumer consumer)
        : gr::block(name, io_signature::makev(2, 2, {sizeof(gr_complex), symbol_bytes(frame)}),
                    io_signature::make(0, 0, 0)),
          d_frame(frame), d_consumer(std::move(consumer)),
          d_received(*this, 0, frame.samples(), frame.duration_s()),
          d_sent(*this, 1, frame.symbols(), frame.duration_s()), d_pairing(d_received, d_sent),
          d_samples(frame.samples()),
          d_symbols(static_cast<size_t>(frame.downlink_symbols()) * frame.subcarriers())
    {
    }

    void forecast(int, gr_vector_int& required) override { required = {1, 1}; }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        d_received.open(inputs[0], available[0]);
        d_sent.open(inputs[1], available[1]);
        // A symbol is consumed after its samples, or the end of the reference would end the block.
        while (d_pairing.ready()) {
            const int symbol = static_cast<int>(d_sent.position());
            const long missing = d_frame.symbol_start(symbol + 1) - d_received.position();
            const int count = static_cast<int>(std::min<long>(d_received.ready(), missing));
            std::copy_n(d_received.items(), count, &d_samples[d_received.position()]);
            d_received.consume(count);
            if (count == missing)
                take_symbol(symbol);
        }
        return 0;
    }

    bool stop() override
    {
        d_received.report_unfinished();
        return true;
    }

private:
    void take_symbol(int symbol)
    {
        if (symbol == 0)
            d_next_symbol = d_symbols.data();
        if (d_frame.mask()[symbol])
            d_next_symbol = std::copy_n(d_sent.items(), d_frame.subcarriers(), d_next_symbol);
        d_sent.consume(1);
        if (symbol == d_frame.symbols() - 1)
            d_consumer(d_received.tag(), d_samples.data(), d_symbols.data());
    }

    const frame d_frame;
    const frame_consumer d_consumer;
    frame_reader d_received;
    frame_reader d_sent;
    frame_pairing d_pairing;
    std::vector<gr_complex> d_samples;
    std::vector<gr_complex> d_symbols;
    gr_complex* d_next_symbol = nullptr;
};

class frame_source : public gr::block
{
public:
    frame_source(const std::string& name, const frame& frame, bool symbols,
                 std::function<whole_frame()> next)
        : gr::block(name, io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, symbols ? symbol_bytes(frame) : sizeof(gr_complex))),
          d_next(std::move(next)), d_width(symbols ? frame.subcarriers() : 1),
          d_frame_items(symbols ? frame.symbols() : frame.samples()), d_position(d_frame_items)
    {
        set_min_output_buffer(0, symbols ? symbol_buffer_items(frame) : sample_buffer_items(frame));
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
            add_item_tag(0, nitems_written(0), frame_tag_key(), to_pmt(d_current.tag));
        }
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
    return gnuradio::make_block_sptr<frame_sink>(name, frame, std::move(consumer));
}

gr::block_sptr make_frame_source(const std::string& name, const frame& frame, bool symbols,
                                 std::function<whole_frame()> next)
{
    return gnuradio::make_block_sptr<frame_source>(name, frame, symbols, std::move(next));
}

} // namespace gr::isac
