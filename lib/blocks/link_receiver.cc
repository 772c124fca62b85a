// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link_buffers.h"
#include "blocks/link_coding.h"
#include "blocks/paced_port.h"
#include "blocks/symbol_writer.h"
#include "dsp/link/receiver.h"
#include <gnuradio/isac/link_receiver.h>

#include <algorithm>
#include <cstdint>
#include <iomanip>
#include <ios>
#include <limits>
#include <mutex>
#include <sstream>
#include <utility>

namespace gr::isac
{
namespace
{

const char* link_stream_state(const dsp::link::received_stream& stream)
{
    constexpr const char* names[] = {"open", "whole", "unproved", "incomplete", "corrupt"};
    return names[static_cast<int>(stream.state())];
}

std::string link_advice(const dsp::link::reception& link, const dsp::link::received_stream& stream)
{
    if (link.advice.empty() && stream.state() == dsp::link::stream_state::corrupt)
        return "the stream fails its checksum: its bytes are not those that were sent";
    if (link.advice.empty() && stream.streams_cut() > 0)
        return "the transmitter started again before its stream had ended, and a new one follows";
    return link.advice;
}

std::string link_status_line(const dsp::link::reception& link, const dsp::link::unpacker& data)
{
    std::ostringstream line;
    line << std::fixed << std::setprecision(1) << "frames " << link.frames_done << ", lost "
         << link.frames_lost << " | failed symbols " << link.symbols_failed << " | bytes "
         << data.stream.bytes_received() << ", lost " << data.stream.bytes_lost();
    if (data.stream.streams() > 1)
        line << " | streams " << data.stream.streams() << ", cut " << data.stream.streams_cut()
             << ", the last " << link_stream_state(data.stream);
    else if (data.stream.state() != dsp::link::stream_state::open)
        line << ", " << link_stream_state(data.stream);
    if (data.pdus_received + data.pdus_lost > 0)
        line << " | PDUs " << data.pdus_received << ", lost " << data.pdus_lost;
    if (link.clock_offset_ppm)
        line << " | clock " << *link.clock_offset_ppm << " ppm";
    if (link.snr_db)
        line << ", SNR " << *link.snr_db << " dB";
    return line.str();
}

pmt::pmt_t link_status(const dsp::link::reception& link, const dsp::link::unpacker& data)
{
    pmt::pmt_t status = pmt::make_dict();
    const auto put = [&](const char* key, const pmt::pmt_t& value) {
        status = pmt::dict_add(status, pmt::intern(key), value);
    };
    for (const auto& [key, count] : {std::pair{"frames_done", link.frames_done},
                                     {"frames_lost", link.frames_lost},
                                     {"symbols_decoded", link.symbols_decoded},
                                     {"symbols_failed", link.symbols_failed},
                                     {"bits", link.bits},
                                     {"bit_errors", link.bit_errors},
                                     {"bytes_received", data.stream.bytes_received()},
                                     {"bytes_lost", data.stream.bytes_lost()},
                                     {"streams", data.stream.streams()},
                                     {"streams_cut", data.stream.streams_cut()},
                                     {"pdus_received", data.pdus_received},
                                     {"pdus_lost", data.pdus_lost}})
        put(key, pmt::from_uint64(count));
    for (const auto& [key, value] : {std::pair{"snr_db", link.snr_db},
                                     {"frequency_offset_hz", link.frequency_offset_hz},
                                     {"clock_offset_ppm", link.clock_offset_ppm}})
        put(key, value ? pmt::from_double(*value) : pmt::PMT_NIL);
    put("locked", pmt::from_bool(link.locked));
    put("stream_ended", pmt::from_bool(data.stream.only_stream_ended()));
    put("stream_state", pmt::intern(link_stream_state(data.stream)));
    put("advice", pmt::intern(link_advice(link, data.stream)));
    put("text", pmt::intern(link_status_line(link, data)));
    return status;
}

class link_receiver_impl : public link_receiver, public stream_block
{
public:
    link_receiver_impl(const std::string& name, const frame& frame, const config& settings)
        : gr::block(name, io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::makev(2, 3, {sizeof(gr_complex), symbol_bytes(frame), 1})),
          d_stop_at_end(settings.stop_at_end), d_layout(frame, settings.pilot_spacing),
          d_receiver(d_layout, *d_coding), d_writer(*this, frame),
          d_status(link_status(d_receiver.status(), d_receiver.data()))
    {
        set_tag_propagation_policy(TPP_DONT);
        size_output(0, {0, sample_buffer_items(frame)});
        size_output(1, {symbol_buffer_items(frame)});
        for (const char* port : {"pdus", "status"})
            message_port_register_out(pmt::intern(port));
        on_start([this] {
            d_writer.drop_held();
            d_receiver.restart();
            d_receiver.data().stream.take_back(std::exchange(d_dropped_bytes, 0));
            update_status();
            d_starving = true;
            d_ended = false;
        });
    }

    bool stop() override
    {
        // Bytes have gone out since the last frame's end.
        update_status();
        return stream_block::stop();
    }

    pmt::pmt_t status() const override
    {
        const std::scoped_lock lock(d_status_mutex);
        return d_status;
    }

    bool check_topology(int, int) override
    {
        d_dropped_bytes = items_on_the_way_from(*this, 2);
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_starving && !input_is_closed(*this);
    }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        // Taking little at a time keeps the samples in cache.
        constexpr int portion = 1 << 14;
        const bool last_samples = input_ends_after(*this, available[0]);
        byte_output bytes{nullptr, 0};
        if (outputs.size() > 2)
            bytes = {static_cast<std::uint8_t*>(outputs[2]), output_space(*this, 2)};
        int used = 0;
        bool closed = false, finished = false;
        d_starving = false;
        d_writer.open(outputs);
        while (d_writer.ready() && deliver(bytes) && !(finished = d_ended)) {
            if (d_receiver.prepare()) {
                read_symbol();
            } else if (const int count = std::min(portion, available[0] - used)) {
                d_receiver.hear(static_cast<const gr_complex*>(inputs[0]) + used, count);
                used += count;
            } else if (!last_samples) {
                d_starving = true;
                break;
            } else {
                d_ended = std::exchange(closed, true);
                d_receiver.close();
            }
        }
        if (finished || advice() != d_advice || d_receiver.status().locked != d_locked)
            report();
        consume(0, used);
        d_writer.close();
        if (bytes.items)
            produce(2, bytes.count);
        return finished ? WORK_DONE : WORK_CALLED_PRODUCE;
    }

private:
    struct byte_output {
        std::uint8_t* items;
        int space;
        int count = 0;
    };

    void read_symbol()
    {
        const int symbol = d_receiver.symbol();
        const auto [samples, reference] = d_writer.next(d_receiver.frame_number(), symbol);
        d_receiver.read_symbol(samples, reference);
        if (symbol + 1 == d_layout.frame().symbols()) {
            report();
            d_ended =
                d_stop_at_end && d_receiver.data().stream.state() != dsp::link::stream_state::open;
        }
    }

    //! False if bytes are left for which there is no room.
    bool deliver(byte_output& out)
    {
        dsp::link::unpacker& data = d_receiver.data();
        for (; !data.pdus.empty(); data.pdus.pop_front()) {
            const dsp::link::bytes& pdu = data.pdus.front();
            d_pdus.publish(pmt::cons(pmt::make_dict(), pmt::init_u8vector(pdu.size(), pdu)));
        }
        while (!out.items && !data.stream.empty())
            data.stream.read(std::numeric_limits<int>::max());
        while (!data.stream.empty() && out.count < out.space) {
            const auto [before, run] = data.stream.read(out.space - out.count);
            for (const auto& [key, value] :
                 {std::pair{"bytes_lost", before.lost}, {"new_stream", before.new_stream}})
                if (value > 0)
                    add_item_tag(2, nitems_written(2) + out.count, pmt::intern(key),
                                 pmt::from_uint64(value));
            std::copy(run.begin(), run.end(), out.items + out.count);
            out.count += static_cast<int>(run.size());
        }
        return data.stream.empty();
    }

    std::string advice() { return link_advice(d_receiver.status(), d_receiver.data().stream); }

    void update_status()
    {
        const pmt::pmt_t message = link_status(d_receiver.status(), d_receiver.data());
        const std::scoped_lock lock(d_status_mutex);
        d_status = message;
    }

    void report()
    {
        update_status();
        // Whoever listens shows the advice. Otherwise nobody would.
        if (std::exchange(d_advice, advice()) != advice() && !d_advice.empty() &&
            pmt::is_null(message_subscribers(pmt::intern("status"))))
            log().warn("{}", d_advice);
        d_locked = d_receiver.status().locked;
        d_status_port.publish(status());
    }

    const bool d_stop_at_end;
    const dsp::link::layout d_layout;
    const std::unique_ptr<dsp::link::error_control> d_coding = make_link_coding();
    dsp::link::receiver d_receiver;
    symbol_writer d_writer;
    paced_port d_pdus{*this, "pdus"};
    paced_port d_status_port{*this, "status"};
    bool d_starving = true;
    bool d_ended = false;
    std::uint64_t d_dropped_bytes = 0;

    mutable std::mutex d_status_mutex;
    pmt::pmt_t d_status;
    std::string d_advice;
    bool d_locked = false;
};

} // namespace

link_receiver::sptr link_receiver::make(const frame& frame, const config& settings)
{
    return make_named_block<link_receiver_impl>("link_receiver", frame, settings);
}

} // namespace gr::isac
