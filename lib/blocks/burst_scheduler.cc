// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tags.h"
#include "blocks/radio_messages.h"
#include "dsp/math/require.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/isac/burst_scheduler.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <exception>
#include <thread>

namespace gr::isac
{
namespace
{

// A radio needs a moment between the end of one burst and the start of the next.
constexpr long least_pause_samples = 64;
// Bridges the times when this block's thread is not running.
constexpr double burst_buffer_s = 0.01;

long samples_up_to_last_downlink(const frame& frame)
{
    int symbols = frame.symbols();
    while (!frame.mask()[symbols - 1])
        --symbols;
    return frame.symbol_start(symbols);
}

class burst_scheduler_impl : public burst_scheduler, public stream_block
{
public:
    burst_scheduler_impl(const frame& frame, double lead_s, double padding_s, bool aligned)
        : gr::block("burst_scheduler", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_reader(*this, 0, frame.samples(), frame.duration_s()),
          d_lead(std::lround(lead_s * frame.sample_rate_hz())),
          d_padding(std::lround(padding_s * frame.sample_rate_hz())),
          d_body(samples_up_to_last_downlink(frame)), d_length(d_body + 2 * d_padding),
          d_period(std::max(frame.samples(), d_length + least_pause_samples)), d_aligned(aligned),
          d_written(d_length)
    {
        set_tag_propagation_policy(TPP_DONT);
        size_output(0, {std::lround(burst_buffer_s * frame.sample_rate_hz()) + 8192});
        message_port_register_out(radio::bursts_port);
        message_port_register_in(radio::clock_port);
        set_msg_handler(radio::clock_port, [this](const pmt::pmt_t& message) {
            try {
                if (pmt::is_eof_object(message))
                    d_unheard = true;
                else
                    d_clock = radio::clock_report::from(message);
            } catch (const std::exception&) {
                d_logger->warn("ignoring a clock message that is not Frame Sync's");
            }
        });
    }

    bool start() override
    {
        // What is left of an earlier run says nothing of the radio's time now.
        while (delete_head_nowait(radio::clock_port)) {
        }
        d_clock.reset();
        d_unheard = false;
        d_written = d_length;
        return stream_block::start();
    }

    bool stop() override
    {
        message_port_pub(radio::bursts_port, pmt::PMT_EOF);
        return stream_block::stop();
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool padding_is_due = d_written < d_length && d_written >= d_padding + d_body;
        required[0] = padding_is_due || d_unheard ? 0 : 1;
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_unheard)
            return WORK_DONE;
        d_reader.open(inputs[0], available[0]);
        if (d_written == d_length) {
            // The last gap is not sent: it is where a radio that runs late can catch up.
            while (d_reader.ready() > 0 && d_reader.position() > 0)
                d_reader.consume(d_reader.ready());
            if (d_reader.ready() == 0)
                return 0;
            if (!may_begin()) {
                std::this_thread::sleep_for(std::chrono::milliseconds(1));
                return 0;
            }
            begin_burst();
        }
        const int count = write(static_cast<gr_complex*>(outputs[0]), space);
        d_written += count;
        return count;
    }

private:
    //! Bounds what is queued in a radio with a deep buffer, and what Frame Sync must remember.
    bool may_begin() const { return d_clock && (!d_last || *d_last <= d_clock->now + 2 * d_lead); }

    std::int64_t first_start_from(std::int64_t position) const
    {
        if (!d_aligned)
            return position;
        // Samples since 1970 are too many for a double.
        const radio::device_time time = d_clock->time_of(position);
        const long double samples = static_cast<long double>(time.seconds) * d_clock->rate_hz;
        const std::int64_t past =
            std::llround(std::fmod(samples, d_period) + time.fraction_s * d_clock->rate_hz);
        return position + (d_period - past % d_period) % d_period;
    }

    std::int64_t next_position()
    {
        if (!d_last)
            return d_resumed = first_start_from(d_clock->now + d_lead);
        const std::int64_t next = *d_last + d_period;
        // Reports from before the last skip are about the bursts that were queued then.
        if (d_clock->late < d_resumed - d_padding && d_clock->now <= next)
            return next;
        // Half the lead will do, since the flowgraph is up and its buffers are full.
        const std::int64_t earliest = std::max({next, d_clock->now, d_clock->late}) + d_lead / 2;
        return d_resumed = next + (earliest - next + d_period - 1) / d_period * d_period;
    }

    void begin_burst()
    {
        d_last = next_position();
        d_written = 0;
        d_frames_begun = d_reader.frames_begun();
        message_port_pub(radio::bursts_port, radio::burst{d_reader.tag().frame, *d_last}.to_pmt());
        add_item_tag(0, nitems_written(0), pmt::intern("tx_time"),
                     d_clock->time_of(*d_last - d_padding).to_pmt());
        add_item_tag(0, nitems_written(0), pmt::intern("packet_len"), pmt::from_long(d_length));
    }

    int write(gr_complex* out, int space)
    {
        const long in_frame = d_written - d_padding;
        long zeros = in_frame < 0 ? -in_frame : d_length - d_written;
        if (in_frame >= 0 && in_frame < d_body) {
            const int ready = d_reader.ready();
            // Otherwise the frame was short, and zeros make up the length that the sink was told.
            if (d_reader.frames_begun() == d_frames_begun) {
                const int count =
                    static_cast<int>(std::min<long>({ready, space, d_body - in_frame}));
                std::copy_n(d_reader.items(), count, out);
                d_reader.consume(count);
                return count;
            }
        }
        zeros = std::min<long>(zeros, space);
        std::fill_n(out, zeros, 0);
        return static_cast<int>(zeros);
    }

    frame_reader d_reader;
    // All in samples.
    const long d_lead, d_padding, d_body, d_length, d_period;
    const bool d_aligned;
    long d_written;

    std::optional<radio::clock_report> d_clock;
    //! Frame Sync has ended, so there is no point in transmitting.
    bool d_unheard = false;
    //! The positions of the newest frame, and of the first since the last skip.
    std::optional<std::int64_t> d_last;
    std::int64_t d_resumed = 0;
    std::uint64_t d_frames_begun = 0;
};

} // namespace

burst_scheduler::sptr burst_scheduler::make(const frame& frame, double lead_s, double padding_s,
                                            bool aligned)
{
    // An RFNoC radio is deaf for 50 ms after an overflow, and bursts must go on meanwhile.
    // A UHD Sink gives up on a burst that has waited for a second.
    dsp::require_between("burst_scheduler: lead_s", lead_s, 0.05, 0.5);
    dsp::require_between("burst_scheduler: padding_s", padding_s, 0, 0.01);
    return gnuradio::make_block_sptr<burst_scheduler_impl>(frame, lead_s, padding_s, aligned);
}

} // namespace gr::isac
