// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link_buffers.h"
#include "blocks/link_coding.h"
#include "blocks/symbol_writer.h"
#include "dsp/link/sender.h"
#include "dsp/math/require.h"
#include "dsp/waveform/symbol_mapper.h"
#include <gnuradio/isac/link_transmitter.h>

#include <algorithm>
#include <cstdint>
#include <random>
#include <utility>

namespace gr::isac
{
namespace
{

class link_transmitter_impl : public link_transmitter, public stream_block
{
public:
    link_transmitter_impl(const std::string& name, const frame& frame, const config& settings)
        : gr::block(name, io_signature::make(0, 1, 1),
                    io_signature::makev(1, 2, {sizeof(gr_complex), symbol_bytes(frame)})),
          d_frames(settings.frames), d_end_repeats(end_repeats(frame, settings.idle_frames)),
          d_layout(frame, settings.pilot_spacing),
          d_sender(d_layout, *d_coding, dsp::bits_per_point(settings.modulation),
                   is_coded(settings.coding), settings.backoff_db, settings.idle_frames,
                   given_or_drawn(settings.sender_id)),
          d_writer(*this, frame)
    {
        set_tag_propagation_policy(TPP_DONT);
        size_output(0, {0, sample_buffer_items(frame)});
        size_output(1, {symbol_buffer_items(frame)});
        on_start([this] {
            d_writer.drop_held();
            d_sender.abandon_frame();
            if (d_dropped_bytes > 0)
                log().warn("the restart lost {} bytes that waited to be sent", d_dropped_bytes);
            d_sender.data().restart(std::exchange(d_dropped_bytes, 0));
        });
        const pmt::pmt_t port = pmt::intern("pdus");
        message_port_register_in(port);
        set_msg_handler(port, [this](const pmt::pmt_t& message) { take_pdu(message); });
    }

    long bytes_per_frame() const override
    {
        return long{d_layout.frame().downlink_symbols() - 2} *
               dsp::link::stream_bytes_in(d_sender.block_bytes());
    }

    bool check_topology(int, int) override
    {
        d_dropped_bytes = items_on_the_way_to(*this);
        return true;
    }

    void forecast(int, gr_vector_int& required) override { required.assign(required.size(), 0); }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        dsp::link::stream_input stream;
        if (!inputs.empty())
            stream = {static_cast<const std::uint8_t*>(inputs[0]), available[0],
                      input_ends_after(*this, available[0])};
        const int offered = stream.count;
        bool finished = false;
        for (d_writer.open(outputs); d_writer.ready() && !(finished = is_finished());) {
            // Bytes that ran out within this call may only be waiting for room in their buffer.
            if (stream.count < offered && stream.count < d_sender.block_bytes() && !stream.ends)
                break;
            const auto [samples, reference] =
                d_writer.next(d_sender.frame_number(), d_sender.symbol());
            d_sender.send_symbol(stream, samples, reference);
        }
        if (!inputs.empty())
            consume(0, offered - stream.count);
        d_writer.close();
        return finished ? WORK_DONE : WORK_CALLED_PRODUCE;
    }

private:
    static bool is_coded(const std::string& coding)
    {
        dsp::require(coding == "convolutional" || coding == "none", "coding",
                     "convolutional or none", coding);
        return coding != "none";
    }

    static std::uint32_t given_or_drawn(std::uint32_t sender_id)
    {
        constexpr std::uint32_t most = dsp::link::max_sender_id;
        dsp::require(sender_id <= most, "sender_id", dsp::text("at most ", most), sender_id);
        std::random_device entropy;
        return sender_id > 0 ? sender_id
                             : std::uniform_int_distribution<std::uint32_t>(1, most)(entropy);
    }

    //! Enough to survive a few symbols that fail, and a radio that closes with its buffers full.
    static std::uint64_t end_repeats(const frame& frame, std::uint64_t idle_frames)
    {
        const double idle = static_cast<double>(idle_frames) * (frame.downlink_symbols() - 2);
        return static_cast<std::uint64_t>(std::clamp(idle, 16.0, 1e9));
    }

    bool is_finished()
    {
        if (d_frames > 0)
            return d_sender.frame_number() >= d_frames;
        return d_sender.symbol() == 0 && d_sender.data().blocks_since_end() >= d_end_repeats;
    }

    void take_pdu(const pmt::pmt_t& message)
    {
        const pmt::pmt_t data = pmt::is_pair(message) ? pmt::cdr(message) : message;
        if (!pmt::is_u8vector(data)) {
            log().warn("ignoring a message on pdus that is no PDU of bytes");
            return;
        }
        const bool dropping = !d_sender.data().add_pdu(pmt::u8vector_elements(data));
        if (dropping && !d_dropping)
            log().warn("dropping PDUs, since no more than {} MB can wait to be sent",
                       dsp::link::max_queued_bytes >> 20);
        d_dropping = dropping;
    }

    const std::uint64_t d_frames;
    const std::uint64_t d_end_repeats;
    const dsp::link::layout d_layout;
    const std::unique_ptr<dsp::link::error_control> d_coding = make_link_coding();
    dsp::link::sender d_sender;
    symbol_writer d_writer;
    bool d_dropping = false;
    std::uint64_t d_dropped_bytes = 0;
};

} // namespace

link_transmitter::sptr link_transmitter::make(const frame& frame, const config& settings)
{
    return make_named_block<link_transmitter_impl>("link_transmitter", frame, settings);
}

} // namespace gr::isac
