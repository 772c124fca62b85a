// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/radio_status.h"
#include "blocks/reference_queue.h"
#include "blocks/rx_timeline.h"
#include "dsp/frame_aligner.h"
#include <gnuradio/isac/frame_sync.h>

#include <chrono>
#include <mutex>

namespace gr::isac
{

// frame_sync.cc moves frames through the block; frame_sync_radio.cc listens to the radio.
class frame_sync_impl : public frame_sync
{
public:
    frame_sync_impl(const frame& frame, const settings& settings);

    pmt::pmt_t status() const override;
    std::vector<gr_complex> measured_response() const override;

    bool start() override;
    bool stop() override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    using wall = std::chrono::steady_clock;
    enum port { samples_port, reference_port };
    static inline const pmt::pmt_t async_port = pmt::intern("async_msgs");
    static inline const pmt::pmt_t status_port = pmt::intern("status");

    std::int64_t end_of_window(const radio::burst& burst) const;
    bool frame_is_in() const;
    bool has_room() const;
    int take_samples(const gr_complex* samples, int available);
    bool settle_frame(gr_vector_void_star& outputs);
    bool examine_and_write(const dsp::received_frame& received, gr_vector_void_star& outputs);
    void write(const dsp::received_frame& received, const dsp::alignment& aligned,
               gr_vector_void_star& outputs);
    void publish_status();

    void read_messages();
    void hear_from_sink(const pmt::pmt_t& message);
    int read_radio_tags(int available);
    void check_rate(double rate_hz);
    void check_frequency(double frequency_hz);
    void resume_at(const radio::device_time& time);
    void report_clock();
    bool watch_is_due() const;
    bool radio_has_timed_out();

    const frame d_frame;
    const settings d_settings;
    //! Guards the next two against the getters.
    mutable std::mutex d_mutex;
    dsp::frame_aligner d_aligner;
    radio::status d_status;
    radio::symptom d_published_symptom = radio::symptom::none;
    std::int64_t d_next_status_position = 0;

    radio::reference_queue d_references;
    radio::rx_timeline d_timeline;
    //! Scheduled and not yet settled, oldest first.
    std::deque<radio::burst> d_bursts;
    std::optional<std::int64_t> d_first_position;
    bool d_transmission_over = false;

    std::optional<radio::clock_report> d_clock;
    double d_rate_hz;
    //! Where the samples go on, while frames from before that gap are still to be settled.
    std::optional<double> d_gap_end;
    std::optional<std::uint64_t> d_tags_read_at;
    std::optional<std::int64_t> d_reported_position;
    bool d_just_started = true;
    bool d_retuned = false;
    //! Of recent bursts, since the sink reports errors long after them.
    std::deque<std::int64_t> d_recent_positions;
    std::int64_t d_last_late_burst = -1;
    std::int64_t d_last_tx_error = -1;

    wall::time_point d_watched_at;
    double d_silence_s = 0;
};

} // namespace gr::isac
