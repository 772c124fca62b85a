// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/received_frame.h"
#include <gnuradio/buffer.h>

#include <cmath>
#include <cstdint>
#include <deque>
#include <vector>

namespace gr::isac::radio
{

//! The newest unbroken run of received samples, by position on the radio's clock. A sample is
//! copied once, into a ring, and its size is noted while it is in cache.
class rx_timeline
{
public:
    //! Of I and Q.
    struct extremes {
        float peak = 0;
        long clipped = 0;
    };

    explicit rx_timeline(int antennas) : d_antennas(antennas) {}

    //! The position that the next sample will have.
    std::int64_t end() const { return d_end; }
    //! After an overflow a radio may sample this much after the whole positions.
    double fraction() const { return d_fraction; }

    bool continues_at(double position) const
    {
        constexpr double rounding_samples = 0.01;
        return std::abs(position - (static_cast<double>(end()) + d_fraction)) < rounding_samples;
    }

    void restart_at(double position);
    //! Need keep nothing from before `oldest`. \param inputs begin with the antennas' samples
    void append(const std::vector<const void*>& inputs, long count, std::int64_t oldest);
    void reserve(long samples);

    //! One for each antenna.
    std::vector<dsp::received_frame> all_around(std::int64_t position,
                                                const dsp::cfloat* reference) const;
    //! The most on any antenna, in what is held of these positions.
    extremes extremes_in(std::int64_t first, std::int64_t end, float clipping_level) const;

private:
    struct run {
        std::int64_t first, end;
        float peak;
    };
    struct antenna {
        //! Mapped twice, so that any run of it is contiguous.
        gr::buffer_sptr ring;
        std::deque<run> runs;
    };

    dsp::cfloat* at(const antenna& own, std::int64_t position) const;

    std::vector<antenna> d_antennas;
    long d_capacity = 0;
    //! The position at the start of the rings, and those of the samples that are held.
    std::int64_t d_origin = 0, d_first = 0, d_end = 0;
    double d_fraction = 0;
};

} // namespace gr::isac::radio
