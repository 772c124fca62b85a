// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/air.h"
#include "virtual_radio/faults.h"
#include "virtual_radio/sample_clock.h"
#include "virtual_soapy/models.h"

#include <condition_variable>
#include <mutex>

namespace gr::isac::virtual_soapy
{

/*!
 * \brief One sent and one received stream, untimed, and the air between them. They may belong
 * to two devices. Safe to call from any thread.
 *
 * A paced clock moves only as the host reads, and never past what it has been given to send. A free
 * one follows the wall clock, so a slow host makes the streams slip.
 */
class streams
{
public:
    struct reading {
        size_t samples = 0;
        //! There are none, and some were lost before the next.
        bool overflowed = false;
        double time_s = 0;
    };

    streams(const options& options, const front_end& transmitter, const front_end& receiver);

    //! \throws std::invalid_argument if the scene does not fit this sample rate
    void check(double rate_hz);
    //! False if another device has this side.
    bool start(side which, const front_end& end, const buffering& buffers,
               const std::vector<size_t>& channels);
    void adjust(side which, const front_end& end);
    //! What is still in the buffers is lost.
    void stop(side which);

    size_t send(const dsp::cfloat* samples, size_t count, double timeout_s);
    //! Each channel's samples start `count` apart.
    reading receive(sc16* samples, size_t count, double timeout_s);
    double time_s();

private:
    using lock = std::unique_lock<std::mutex>;

    bool paced() const { return d_rx_buffers && !d_options.free_clock; }
    std::int64_t now() const { return paced() ? d_rx_position : d_clock.position(); }
    double draw() { return std::ldexp(d_random(), -32); }
    void note(const std::string& event, std::int64_t position);
    void take_settings(side which, const front_end& end);
    void start_receiving();

    void play_buffer();
    void plan_faults();
    void transmit();

    bool transmitter_is_behind() const;
    std::optional<int> wait_for_block(lock& held, double timeout_s);
    void overflow(std::int64_t lost_samples);
    void take_block(int count);

    const options d_options;
    std::mutex d_mutex;
    std::condition_variable d_wake;
    air d_air;
    sample_clock d_clock;
    std::mt19937 d_random;
    fault_plan d_plan;
    event_log d_log;
    //! Each is there while its side streams.
    std::optional<buffering> d_tx_buffers, d_rx_buffers;

    //! The part of the delay for which the transmitter starts late.
    std::int64_t d_latency_samples = 0;
    //! Where the next buffer goes. Nothing before the first.
    std::optional<std::int64_t> d_tx_position;
    std::int64_t d_next_plan_position = 0;
    std::deque<fault> d_tx_faults;
    std::optional<dsp::separate_clock> d_tx_clock;
    std::vector<dsp::cfloat> d_filling, d_retimed;
    std::vector<sc16> d_wire;

    std::int64_t d_rx_position = 0;
    //! How far the transmitter must have come for the next block, and how long that has taken.
    std::int64_t d_needed_position = 0;
    double d_waited_s = 0;
    std::deque<fault> d_rx_faults;
    bool d_overflowed = false;
    //! Of all retunes that the device knows nothing of.
    double d_phase_jump_turns = 0;
    //! Each channel's samples just before d_rx_position. The last d_block_left are still unread.
    std::vector<sc16> d_block;
    size_t d_block_left = 0;
};

} // namespace gr::isac::virtual_soapy
