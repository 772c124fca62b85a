// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/radio.h"

namespace gr::isac::virtual_usrp
{

radio::radio(const options& options)
    : d_options(options), d_air(options), d_clock(options.speed), d_random(options.seed),
      d_plan(options), d_log(options.log_path)
{
}

void radio::set_rate(side which, double rate_hz)
{
    const lock held(d_mutex);
    if (which == side::rx) {
        d_air.check(rate_hz);
        d_clock.set_rate(now(), rate_hz);
    }
    end_of(which).rate_hz = rate_hz;
}

void radio::tune(side which, double frequency_hz)
{
    const lock held(d_mutex);
    end_of(which).frequency_hz = frequency_hz;
    end_of(which).lo_turns = draw();
}

void radio::set_gain(side which, double gain_db)
{
    const lock held(d_mutex);
    end_of(which).gain_db = gain_db;
}

void radio::pass_pps()
{
    const std::int64_t second = d_clock.samples_in(1);
    if (now() < d_last_pps + second)
        return;
    if (const auto time = std::exchange(d_time_at_next_pps, std::nullopt))
        d_clock.set_time(d_last_pps + second, *time);
    d_last_pps += (now() - d_last_pps) / second * second;
}

uhd::time_spec_t radio::time_now()
{
    const lock held(d_mutex);
    pass_pps();
    return d_clock.time_of(now());
}

uhd::time_spec_t radio::time_of_last_pps()
{
    const lock held(d_mutex);
    pass_pps();
    return d_clock.time_of(d_last_pps);
}

void radio::set_time_now(uhd::time_spec_t time)
{
    const lock held(d_mutex);
    pass_pps();
    d_clock.set_time(now(), time);
}

void radio::set_time_at_next_pps(uhd::time_spec_t time)
{
    const lock held(d_mutex);
    pass_pps();
    d_time_at_next_pps = time;
}

void radio::note(const std::string& event, std::int64_t position)
{
    const std::int64_t since_origin = position - d_air.origin().value_or(position);
    d_log.write(event, "time_s", static_cast<double>(since_origin) / d_air.rx.rate_hz);
}

} // namespace gr::isac::virtual_usrp
