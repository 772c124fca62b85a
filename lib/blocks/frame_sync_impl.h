// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_search.h"
#include "blocks/gain_link.h"
#include "blocks/hand_over.h"
#include "blocks/radio_messages.h"
#include "blocks/radio_status.h"
#include "blocks/reference_queue.h"
#include "blocks/rx_timeline.h"
#include "dsp/sensitivity/reception.h"
#include "dsp/sync/array_aligner.h"
#include "dsp/sync/symbol_spectra.h"
#include <gnuradio/isac/frame_sync.h>

#include <chrono>
#include <mutex>

namespace gr::isac
{

// frame_sync.cc moves frames through the block; frame_sync_output.cc measures and writes them;
// frame_sync_radio.cc listens to the radio; frame_sync_untimed.cc does without its time.
class frame_sync_impl : public frame_sync, public stream_block
{
public:
    frame_sync_impl(const frame& frame, const settings& settings);

    pmt::pmt_t status() const override;
    std::vector<gr_complex> measured_response() const override;

    void take_gain(radio::direction which, const radio::gain_knob& knob);

    bool start() override;
    bool stop() override;
    void post(pmt::pmt_t port, pmt::pmt_t message) override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    using wall = std::chrono::steady_clock;
    enum class progress { going, stuck, finished };
    using antennas = dsp::received_array;
    //! The first antenna's, which has the tags.
    static constexpr int samples_port = 0;
    static inline const pmt::pmt_t async_port = pmt::intern("async_msgs");
    static inline const pmt::pmt_t status_port = pmt::intern("status");

    std::int64_t end_of_window(const radio::burst& burst) const;
    bool frame_is_in() const;
    bool has_room() const;
    size_t frames_on_the_way() const;
    progress work_timed(const gr_vector_const_void_star& inputs, int available,
                        gr_vector_void_star& outputs);
    void hear_samples();
    void consume_samples(int count);
    int take_samples(const gr_vector_const_void_star& inputs, int available);
    bool settle_frame(gr_vector_void_star& outputs);
    antennas received_at(std::int64_t position, const gr_complex* reference,
                         gr_vector_void_star& outputs);
    void begin_settling(bool room);
    void end_settling(std::int64_t position);
    void deliver(const antennas& received, const dsp::alignment& aligned, std::int64_t position,
                 const frame_tag& tag, gr_vector_void_star& outputs);
    void follow_levels(const antennas& received, const dsp::alignment& aligned,
                       std::int64_t position);
    void follow_receivers(const antennas& received, const dsp::alignment& aligned);
    bool follow_phases(const antennas& received, const dsp::alignment& aligned);
    void set_stopped(bool is_stopped);
    void lose_frames_on_the_way();
    void count_unsent_frames(std::uint64_t frame);
    void write(const antennas& received, const dsp::alignment& aligned, frame_tag tag,
               gr_vector_void_star& outputs);
    void write_reference(const gr_complex* sent, const std::vector<int>& kept, frame_tag tag,
                         gr_complex* out);
    void write_spectra(const dsp::received_frame& received, long offset);
    void publish_status();

    void choose_timing();
    bool has_ended(int input) const;
    bool have_samples_ended() const;
    std::int64_t untimed_work_at() const;
    bool has_untimed_work() const;
    progress work_untimed(const gr_vector_const_void_star& inputs, int available,
                          gr_vector_void_star& outputs);
    void search_untimed();
    bool settle_untimed(gr_vector_void_star& outputs);
    void note_untimed_delay(double delay_samples);

    void read_messages();
    void hear_from_sink(const pmt::pmt_t& message);
    int read_radio_tags(int available);
    void check_rate(double rate_hz);
    void check_frequency(double frequency_hz);
    void resume_at(const radio::device_time& time);
    bool excuse_overflow();
    void report_clock();
    bool watch_is_due() const;
    bool radio_has_timed_out();

    const frame d_frame;
    const settings d_settings;
    const int d_reference_port;
    //! Guards the next four against the getters.
    mutable std::mutex d_mutex;
    dsp::array_aligner d_array;
    dsp::frame_aligner& d_aligner = d_array.aligner();
    radio::status d_status;
    radio::gain_link d_gains;
    radio::symptom d_published_symptom = radio::symptom::none;
    std::int64_t d_next_status_position = 0;

    //! What brings each antenna's direct path to its true phase, or else to the first one's.
    std::vector<gr_complex> d_turns;

    //! For each output, null unless its frames are handed over (hand_over.h).
    std::vector<const frame_taker*> d_takers;
    std::vector<dsp::symbol_spectra> d_spectra;
    const dsp::demodulator d_demodulator;
    const dsp::reception_probe d_probe;
    int d_threads = 1;

    radio::reference_queue d_references;
    radio::rx_timeline d_timeline;
    //! Scheduled and not yet settled, oldest first.
    std::deque<radio::burst> d_bursts;
    std::optional<std::int64_t> d_first_position;
    bool d_transmission_over = false;
    //! The number that follows the newest burst's, and whether a restart came after that burst.
    std::uint64_t d_next_frame = 0;
    bool d_frames_may_be_unsent = false;

    std::optional<radio::clock_report> d_clock;
    double d_rate_hz;
    //! Where the samples go on, while frames from before that gap are still to be settled.
    std::optional<double> d_gap_end;
    std::optional<std::uint64_t> d_tags_read_at;
    std::optional<std::int64_t> d_reported_position;
    bool d_has_run = false;
    bool d_just_started = true;
    bool d_retuned = false;
    long d_unheard_frames = 0;
    //! Of recent bursts, since the sink reports errors long after them.
    std::deque<std::int64_t> d_recent_positions;
    std::int64_t d_last_late_burst = -1;
    std::int64_t d_last_tx_error = -1;
    //! Of the first frame since the start, and the counters as they were at the start.
    std::optional<std::int64_t> d_first_of_run;
    radio::status d_status_at_start;
    std::int64_t d_excused_until = -1;

    bool d_timing_is_chosen = false;
    //! In place of the bursts and the clock.
    std::optional<radio::frame_search> d_search;
    std::optional<double> d_held_delay_samples;
    bool d_searched_at_end = false;

    std::mutex d_posting_mutex;
    bool d_is_stopped = false;

    wall::time_point d_watched_at;
    double d_silence_s = 0;
};

} // namespace gr::isac
