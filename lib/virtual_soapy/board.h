// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_soapy/streams.h"

#include <atomic>
#include <memory>

namespace gr::isac::virtual_soapy
{

/*!
 * \brief A radio's settings and streams, with its driver's ways. Safe to call from any thread.
 *
 * Where a real driver throws or crashes on starting a stream, which would leave a flowgraph hanging
 * in start(), this logs why and the stream fails when it is used.
 */
class board
{
public:
    struct half {
        half(side which, const power_levels& levels, const gain_limits& gain)
            : which(which), gain(gain), end{levels, gain.max_db}
        {
        }
        const side which;
        const gain_limits gain;
        front_end end;
        std::atomic<double> bandwidth_hz = 18e6;
        buffering buffers{};
        //! Empty unless a stream is set up.
        std::vector<size_t> channels;
        std::atomic<bool> active = false;
    };

    //! \throws std::invalid_argument naming the argument and its value
    explicit board(argument_reader reader);
    ~board();

    const model& kind() const { return d_model; }
    half& half_of(side which) { return which == side::tx ? d_tx : d_rx; }
    front_end end_of(side which);
    double time_s() { return d_streams->time_s(); }

    //! The AGC does nothing but keep the receive gain from being set.
    std::atomic<bool> agc;
    double gain_db(side which, size_t channel);
    void set_gain(side which, size_t channel, double gain_db);
    void tune(side which, double frequency_hz);
    void set_rate(side which, double rate_hz);

    void set_up(half& stream, bool has_floats, const std::vector<size_t>& channels,
                argument_reader arguments);
    bool start(half& stream);
    void stop(half& stream);
    void close(half& stream);
    //! As SoapyPlutoSDR does to the context that its other devices still use.
    void free_context();

    //! These two give a count, or one of SoapySDR's error codes.
    int send(const dsp::cfloat* samples, size_t count, double timeout_s);
    int receive(void* const* buffers, size_t count, std::optional<double>& time_s,
                double timeout_s);

private:
    //! Call these with the mutex held.
    void pass_on(const half& changed);
    double most_rx_gain_db() const;
    buffering usual_buffers(const half& stream) const;
    void check_stream(const half& stream, bool has_floats, const std::vector<size_t>& channels);

    model d_model;
    bool d_tx_buffers_follow_rate = false;
    std::mutex d_mutex;
    half d_tx, d_rx;
    double d_second_tx_gain_db;
    bool d_is_freed = false;
    std::shared_ptr<streams> d_streams;
    std::mt19937 d_random;
    std::vector<sc16> d_wire;
};

} // namespace gr::isac::virtual_soapy
