// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/radio_messages.h"
#include "dsp/sync/path_finder.h"

#include <algorithm>
#include <cstdlib>
#include <vector>

namespace gr::isac::radio
{

//! The newest unbroken run of received samples, by position on the radio's clock.
class rx_timeline
{
public:
    explicit rx_timeline(int antennas) : d_samples(antennas) {}

    //! The position that the next sample will have.
    std::int64_t end() const { return d_first + size(); }
    //! After an overflow a radio may sample this much after the whole positions.
    double fraction() const { return d_fraction; }

    bool continues_at(double position) const
    {
        constexpr double rounding_samples = 0.01;
        return std::abs(position - (static_cast<double>(end()) + d_fraction)) < rounding_samples;
    }

    void restart_at(double position)
    {
        for (std::vector<dsp::cfloat>& own : d_samples)
            own.clear();
        d_first = std::llround(position);
        d_fraction = position - static_cast<double>(d_first);
    }

    //! Need keep nothing from before `oldest`. \param inputs begin with the antennas' samples
    void append(const std::vector<const void*>& inputs, long count, std::int64_t oldest)
    {
        long stale = std::clamp<std::int64_t>(oldest - d_first, 0, size());
        // Dropping a little of a long history is not worth moving the rest.
        stale = 4 * stale >= size() ? stale : 0;
        const long unwanted = std::clamp<std::int64_t>(oldest - end(), 0, count);
        d_first += stale + unwanted;
        for (size_t antenna = 0; antenna < d_samples.size(); ++antenna) {
            std::vector<dsp::cfloat>& own = d_samples[antenna];
            const auto* samples = static_cast<const dsp::cfloat*>(inputs[antenna]);
            own.erase(own.begin(), own.begin() + stale);
            own.insert(own.end(), samples + unwanted, samples + count);
        }
    }

    void reserve(long samples)
    {
        for (std::vector<dsp::cfloat>& own : d_samples)
            own.reserve(samples);
    }

    //! One for each antenna.
    std::vector<dsp::received_frame> all_around(std::int64_t position,
                                                const dsp::cfloat* reference) const
    {
        std::vector<dsp::received_frame> all;
        for (const std::vector<dsp::cfloat>& own : d_samples)
            all.push_back({own.data(), d_first - position, size(), reference});
        return all;
    }

private:
    long size() const { return static_cast<long>(d_samples.front().size()); }

    std::vector<std::vector<dsp::cfloat>> d_samples;
    std::int64_t d_first = 0;
    double d_fraction = 0;
};

} // namespace gr::isac::radio
