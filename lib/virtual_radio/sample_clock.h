// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>

namespace gr::isac::virtual_radio
{

//! Counts sample positions at the wall clock's pace.
class sample_clock
{
public:
    using wall = std::chrono::steady_clock;

    explicit sample_clock(double speed) : d_speed(speed) {}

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
    void set_speed(double speed)
    {
        move_to(position());
        d_speed = speed;
    }
    double wall_s_until(std::int64_t later) const
    {
        return static_cast<double>(later - position()) / (d_rate_hz * d_speed);
    }

    std::int64_t samples_in(double seconds) const { return std::llround(seconds * d_rate_hz); }
    double rate_hz() const { return d_rate_hz; }
    void set_rate(std::int64_t position, double rate_hz)
    {
        d_rate_hz = rate_hz;
        move_to(position);
    }

private:
    double d_speed;
    double d_rate_hz = 1;
    std::int64_t d_position = 0;
    wall::time_point d_since = wall::now();
};

} // namespace gr::isac::virtual_radio
