// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <uhd/types/time_spec.hpp>

#include <chrono>
#include <cmath>

namespace gr::isac::virtual_usrp
{

//! Counts sample positions at the wall clock's pace, and turns them into device times.
class device_clock
{
public:
    using wall = std::chrono::steady_clock;

    explicit device_clock(double speed) : d_speed(speed) {}

    std::int64_t position() const
    {
        const std::chrono::duration<double> elapsed = wall::now() - d_since;
        return d_position + samples_in(elapsed.count() * d_speed);
    }
    //! Runs on from there.
    void move_to(std::int64_t position)
    {
        d_position = position;
        d_since = wall::now();
    }
    double wall_s_until(std::int64_t later) const
    {
        return static_cast<double>(later - position()) / (d_rate_hz * d_speed);
    }

    std::int64_t samples_in(double seconds) const { return std::llround(seconds * d_rate_hz); }
    uhd::time_spec_t time_of(std::int64_t position, double fraction = 0) const
    {
        return d_zero + uhd::time_spec_t::from_ticks(position, d_rate_hz) + fraction / d_rate_hz;
    }
    std::int64_t position_of(uhd::time_spec_t time) const
    {
        return (time - d_zero).to_ticks(d_rate_hz);
    }

    void set_time(std::int64_t position, uhd::time_spec_t time)
    {
        d_zero += time - time_of(position);
    }
    //! `position` keeps its time.
    void set_rate(std::int64_t position, double rate_hz)
    {
        const uhd::time_spec_t time = time_of(position);
        d_rate_hz = rate_hz;
        set_time(position, time);
        move_to(position);
    }

private:
    double d_speed;
    double d_rate_hz = 1;
    uhd::time_spec_t d_zero{0.0};
    std::int64_t d_position = 0;
    wall::time_point d_since = wall::now();
};

} // namespace gr::isac::virtual_usrp
