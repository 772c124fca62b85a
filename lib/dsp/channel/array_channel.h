// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/channel.h"

#include <algorithm>
#include <cstdint>
#include <deque>
#include <vector>

namespace gr::isac::dsp
{

//! A channel for each receive antenna. They have one scene and one transmitter, and their own
//! noise.
class array_channel
{
public:
    //! \param antennas_m none stands for one at zero
    array_channel(illumination signal, const std::vector<double>& antennas_m, const scene& scene,
                  const std::vector<double>& heights_m = {})
    {
        for (size_t antenna = 0; antenna < std::max<size_t>(antennas_m.size(), 1); ++antenna) {
            signal.antenna = static_cast<int>(antenna);
            signal.antenna_m = antennas_m.empty() ? 0 : antennas_m[antenna];
            signal.antenna_height_m = antenna < heights_m.size() ? heights_m[antenna] : 0;
            d_channels.emplace_back(signal, scene);
        }
    }

    // These are as for one channel.
    void send(std::int64_t position, const cfloat* samples, int count, float gain = 1)
    {
        for (channel& one : d_channels)
            one.send(position, samples, count, gain);
    }
    int lookahead_samples() const { return d_channels.front().lookahead_samples(); }
    void receive(int antenna, std::int64_t position, cfloat* samples, int count)
    {
        d_channels[antenna].receive(position, samples, count);
    }
    int block_at(std::int64_t position) const { return d_channels.front().block_at(position); }
    std::vector<target_state> truth(std::int64_t frame) const
    {
        return d_channels.front().truth(frame);
    }
    void set_targets(const std::vector<scene_target>& targets, std::int64_t frame)
    {
        for (channel& one : d_channels)
            one.set_targets(targets, frame);
    }
    void set_noise_rise_db(double rise_db)
    {
        for (channel& one : d_channels)
            one.set_noise_rise_db(rise_db);
    }

private:
    std::deque<channel> d_channels;
};

} // namespace gr::isac::dsp
