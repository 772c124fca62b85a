// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/profiles.h"

#include <cmath>

namespace gr::isac::dsp
{
namespace
{

double profile_scale(const range_doppler& data, double noise_power)
{
    return noise_power > 0 ? std::abs(data.to_csi_amplitude(0)) / std::sqrt(noise_power) : 1;
}

} // namespace

std::vector<cfloat> static_profile(const range_doppler& data, double noise_power)
{
    const map_axis& range = data.layout().range;
    const auto scale = static_cast<float>(profile_scale(data, noise_power));
    std::vector<cfloat> profile;
    for (int row = range.begin; row < range.end; ++row)
        profile.push_back(scale * data.static_profile(0)[row]);
    return profile;
}

std::vector<cfloat> range_profiles(const range_doppler& data, double noise_power)
{
    const map_axis& range = data.layout().range;
    const std::vector<int>& symbols = data.slow_time().symbols();
    const double scale = profile_scale(data, noise_power);
    std::vector<float> gains;
    for (const float taper : data.slow_time().taper())
        gains.push_back(taper > 0 ? static_cast<float>(scale / taper) : 0);

    const long count = data.grid().symbols();
    std::vector<cfloat> profiles(range.searched() * count);
    for (int row = 0; row < range.searched(); ++row) {
        const cfloat* series = data.row(range.begin + row);
        for (size_t index = 0; index < symbols.size(); ++index)
            profiles[row * count + symbols[index]] = gains[index] * series[index];
    }
    return profiles;
}

} // namespace gr::isac::dsp
