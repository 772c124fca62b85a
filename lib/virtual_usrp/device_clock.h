// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/sample_clock.h"

#include <uhd/types/time_spec.hpp>

#include <optional>
#include <utility>

namespace gr::isac::virtual_usrp
{

/*!
 * \brief Turns sample positions into device times.
 *
 * Beneath the device's time, which the host sets, runs that of its PPS: an edge comes at each whole
 * second of it. With an outside source that is UTC.
 */
class device_clock : public virtual_radio::sample_clock
{
public:
    using sample_clock::sample_clock;

    uhd::time_spec_t pps_time_of(std::int64_t position) const
    {
        return d_zero + uhd::time_spec_t::from_ticks(position, rate_hz());
    }
    uhd::time_spec_t time_of(std::int64_t position, double fraction = 0) const
    {
        return pps_time_of(position) + d_ahead + fraction / rate_hz();
    }
    std::int64_t position_of(uhd::time_spec_t time) const
    {
        return (time - d_ahead - d_zero).to_ticks(rate_hz());
    }

    void set_time(std::int64_t position, uhd::time_spec_t time)
    {
        d_ahead = time - pps_time_of(position);
    }
    //! `position` keeps its times.
    void set_rate(std::int64_t position, double rate_hz)
    {
        const uhd::time_spec_t time = pps_time_of(position);
        sample_clock::set_rate(position, rate_hz);
        d_zero += time - pps_time_of(position);
    }

    //! `position` keeps its device time. Without `has_edges` the PPS input is dead.
    void follow_pps(std::int64_t position, uhd::time_spec_t pps_time, bool has_edges)
    {
        const uhd::time_spec_t shift = pps_time - pps_time_of(position);
        d_zero += shift;
        d_ahead -= shift;
        d_second = pps_time.get_full_secs();
        d_has_edges = has_edges;
    }
    void set_time_at_next_pps(uhd::time_spec_t time) { d_time_at_next_pps = time; }
    uhd::time_spec_t time_of_last_pps() const { return d_latched; }
    //! Meets the edges up to `position`. Each latches the time as it was before that edge set it.
    void pass_pps(std::int64_t position)
    {
        const std::int64_t second = pps_time_of(position).get_full_secs();
        if (!d_has_edges || second <= d_second)
            return;
        const uhd::time_spec_t first(d_second + 1, 0.0), last(second, 0.0), before = d_ahead;
        if (const auto time = std::exchange(d_time_at_next_pps, std::nullopt))
            d_ahead = *time - first;
        d_latched = last + (last == first ? before : d_ahead);
        d_second = second;
    }

private:
    //! The PPS's time at position zero, and how far the device's is ahead of that.
    uhd::time_spec_t d_zero{0.0}, d_ahead{0.0};
    bool d_has_edges = true;
    std::int64_t d_second = 0;
    uhd::time_spec_t d_latched{0.0};
    std::optional<uhd::time_spec_t> d_time_at_next_pps;
};

} // namespace gr::isac::virtual_usrp
