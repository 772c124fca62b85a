// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/direct_path.h"

#include "dsp/math/median.h"
#include "dsp/math/window.h"
#include "dsp/tuning/radio.h"
#include "dsp/tuning/steadying.h"
#include "dsp/waveform/paths.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{

path_reader::path_reader(int subcarriers)
    : d_profile(subcarriers, 4), d_window(make_window("hann", subcarriers)),
      d_powers(d_profile.size()), d_sidelobes(d_profile.size()), d_windowed(subcarriers)
{
}

void path_reader::set_pattern(const std::vector<float>& weights)
{
    d_pattern = weights;
    for (size_t k = 0; k < weights.size(); ++k)
        d_windowed[k] = d_window[k] * weights[k];
    powers(d_profile.transform(d_windowed.data()), d_sidelobes.data(), d_profile.size());
    d_aliases.clear();
    for (int away = 1; away < d_profile.size(); ++away)
        if (d_sidelobes[away] > 0.1F * d_sidelobes[0] && d_profile.is_peak(d_sidelobes, away))
            d_aliases.push_back(away);
    // Echoes from three quarters of the way to the scene's next copy are weak.
    d_reach = (d_aliases.empty() ? d_profile.size() : d_aliases.front()) / 4;
}

void path_reader::read(const cvector& weighted, const std::vector<float>& weights)
{
    if (weights != d_pattern)
        set_pattern(weights);
    weigh(weighted.data(), d_window.data(), d_windowed.data(), d_windowed.size());
    powers(d_profile.transform(d_windowed.data()), d_powers.data(), d_profile.size());
    d_strongest = d_profile.highest_near(d_powers, 0);
    d_total = sum_of(d_powers.data(), d_profile.size());
}

bool path_reader::is_sidelobe(long bin) const
{
    const auto at = [&](long away) { return d_sidelobes[wrap(away, d_profile.size())]; };
    const long away = bin - d_strongest;
    const auto is_alias = [&](int offset) {
        const double other = power_at(bin - offset);
        return other > 1.2 * power_at(bin) && power_at(bin) * at(0) < 3 * other * at(offset);
    };
    return std::any_of(d_aliases.begin(), d_aliases.end(), is_alias) ||
           power_at(bin) * at(0) <
               3 * power_at(d_strongest) * std::max({at(away - 1), at(away), at(away + 1)});
}

path_reader::path path_reader::path_at(long bin) const
{
    const double cells = d_profile.cells_at(d_powers, wrap(bin, d_profile.size()));
    cvector steering(d_windowed.size());
    make_ramp(std::isfinite(cells) ? -cells : 0, 1, steering);
    return {cells, cfloat(dot(steering, d_windowed)), power_at(bin) / d_total,
            power_at(bin) == highest(d_powers.data(), d_powers.size())};
}

path_reader::path path_reader::direct() const
{
    // A mean of many symbols has little noise, and a room may fill most of a short profile.
    std::vector<float> levels = d_powers;
    const double least = tuning::least_path_peak_over_noise *
                         ranked(levels.data(), levels.size(), levels.size() / 4);
    return path_at(
        direct_path_bin([&](long bin) { return power_at(bin); }, d_strongest, d_reach,
                        [&](long bin) { return power_at(bin) > least && !is_sidelobe(bin); }));
}

path_reader::path path_reader::first(double least_share) const
{
    const double least =
        std::max(least_share * d_total, tuning::least_path_peak_over_noise * median(d_powers));
    return path_at(
        first_path_bin([&](long bin) { return power_at(bin); }, d_strongest, d_reach,
                       [&](long bin) { return power_at(bin) > least && !is_sidelobe(bin); },
                       tuning::least_echo_share));
}

void path_reader::add_profile(double cells, std::vector<float>& sum) const
{
    sum.resize(d_powers.size());
    const long first = std::lround(cells * d_profile.bins_per_cell());
    for (size_t bin = 0; bin < sum.size(); ++bin)
        sum[bin] += power_at(first + bin) / d_total;
}

} // namespace gr::isac::dsp
