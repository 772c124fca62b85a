// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/radio_messages.h"
#include "dsp/path_finder.h"

#include <algorithm>

namespace gr::isac::radio
{

//! The newest unbroken run of received samples, by position on the radio's clock.
class rx_timeline
{
public:
    //! The position that the next sample will have.
    std::int64_t end() const { return d_first + static_cast<std::int64_t>(d_samples.size()); }
    //! After an overflow a radio may sample this much after the whole positions.
    double fraction() const { return d_fraction; }

    bool continues_at(double position) const
    {
        constexpr double rounding_samples = 0.01;
        return std::abs(position - (static_cast<double>(end()) + d_fraction)) < rounding_samples;
    }

    void restart_at(double position)
    {
        d_samples.clear();
        d_first = std::llround(position);
        d_fraction = position - static_cast<double>(d_first);
    }

    //! Keeps nothing from before `oldest`.
    void append(const dsp::cfloat* samples, long count, std::int64_t oldest)
    {
        const long stale = std::clamp<std::int64_t>(oldest - d_first, 0, d_samples.size());
        d_samples.erase(d_samples.begin(), d_samples.begin() + stale);
        d_first += stale;
        const long unwanted = std::clamp<std::int64_t>(oldest - end(), 0, count);
        d_first += unwanted;
        d_samples.insert(d_samples.end(), samples + unwanted, samples + count);
    }

    void reserve(long samples) { d_samples.reserve(samples); }

    dsp::received_frame around(std::int64_t position, const dsp::cfloat* reference) const
    {
        return {d_samples.data(), d_first - position, static_cast<long>(d_samples.size()),
                reference};
    }

private:
    std::vector<dsp::cfloat> d_samples;
    std::int64_t d_first = 0;
    double d_fraction = 0;
};

} // namespace gr::isac::radio
