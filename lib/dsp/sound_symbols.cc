// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sound_symbols.h"

#include "dsp/median.h"

#include <optional>

namespace gr::isac::dsp
{
namespace
{

// 14 dB, which silence passes once in 10^11 symbols.
constexpr double least_power_over_noise = 25;
// 6.7 standard deviations if the changes are all in phase, as phase noise is, and more otherwise.
constexpr double jump_over_median_change = 10;
// Where there is no noise, rounding must not pass for a jump.
constexpr double least_relative_jump = 1e-4;
// As above, between means of many symbols.
constexpr double step_over_median_change = 9;

//! The gain of each symbol of the frame, zero where it is silent or was not received.
using gain_track = std::vector<cfloat>;

bool heard(cfloat gain)
{
    return gain != cfloat{};
}

double usual_change(const gain_track& track, size_t lag)
{
    std::vector<double> changes;
    for (size_t symbol = lag; symbol < track.size(); ++symbol)
        if (heard(track[symbol]) && heard(track[symbol - lag]))
            changes.push_back(std::abs(track[symbol] - track[symbol - lag]));
    return median(changes);
}

//! Where the mean of `width` gains differs from that of the next far more than anywhere else.
std::optional<int> find_step(const std::vector<int>& symbols, const gain_track& track, int width,
                             double noise_power)
{
    const int count = static_cast<int>(symbols.size());
    std::vector<std::complex<double>> sums(count + 1);
    for (int index = 0; index < count; ++index)
        sums[index + 1] = sums[index] + std::complex<double>(track[symbols[index]]);
    // Scaled so that noise gives the same near the ends, where there are fewer to average.
    std::vector<double> changes(count);
    for (int at = 1; at < count; ++at) {
        const int from = std::max(at - width, 0), to = std::min(at + width, count);
        const double before = at - from, after = to - at;
        changes[at] = std::abs((sums[to] - sums[at]) / after - (sums[at] - sums[from]) / before) /
                      std::sqrt(1 / before + 1 / after);
    }
    const auto top = std::max_element(changes.begin(), changes.end());
    const double least =
        std::max(step_over_median_change * std::max(median(changes), std::sqrt(noise_power) / 2),
                 least_relative_jump * std::abs(sums[count]) / count * std::sqrt(width));
    return *top > least ? std::optional(static_cast<int>(top - changes.begin())) : std::nullopt;
}

// A step too small to show from symbol to symbol still adds up to slow targets at the path's range.
// The short mean sees it beside slow movers, and the long one deeper in the noise.
void keep_longer_side_of_step(std::vector<int>& symbols, const gain_track& track, int longest_step,
                              double noise_power)
{
    const int count = static_cast<int>(symbols.size());
    for (const int width : {count / 64, count / 16}) {
        // With fewer, the drift across an uplink would pass for a step.
        if (2 * width <= longest_step)
            continue;
        if (const auto step = find_step(symbols, track, width, noise_power)) {
            if (2 * *step < count)
                symbols.erase(symbols.begin(), symbols.begin() + *step);
            else
                symbols.resize(*step);
            return;
        }
    }
}

} // namespace

std::vector<int> sound_symbols(const std::vector<int>& symbols, const std::vector<cfloat>& gains,
                               double noise_power)
{
    const int count = static_cast<int>(symbols.size());
    if (count == 0)
        return {};
    gain_track track(symbols.back() + 1);
    int longest_step = 1;
    for (int index = 0; index < count; ++index) {
        if (std::norm(gains[index]) > least_power_over_noise * noise_power)
            track[symbols[index]] = gains[index];
        if (index > 0)
            longest_step = std::max(longest_step, symbols[index] - symbols[index - 1]);
    }

    // Movers near the path's range and phase noise change the gain too, and more across an uplink.
    const double next_change = std::max(usual_change(track, 1), std::sqrt(noise_power));
    double later_change = usual_change(track, longest_step);
    if (later_change == 0)
        later_change = next_change * longest_step;
    later_change = std::max(later_change, next_change);
    const auto follows = [&](int index, int other) {
        const cfloat gain = track[symbols[index]], known = track[symbols[other]];
        const double usual =
            std::abs(symbols[index] - symbols[other]) == 1 ? next_change : later_change;
        return heard(gain) && heard(known) &&
               std::abs(gain - known) <=
                   std::max(jump_over_median_change * usual, least_relative_jump * std::abs(known));
    };

    // The longest unbroken run is taken to be right, and grows over whatever agrees with it.
    int seed = 0;
    for (int index = 1, first = 0, longest = 0; index < count; ++index) {
        if (!follows(index, index - 1))
            first = index;
        if (index - first > longest)
            longest = index - first, seed = first;
    }
    std::vector<bool> agrees(count);
    agrees[seed] = heard(track[symbols[seed]]);
    for (const int direction : {-1, 1})
        for (int index = seed + direction, last = seed; index >= 0 && index < count;
             index += direction)
            if ((agrees[index] = follows(index, last)))
                last = index;

    // A fault may have taken too little of the symbols beside it to show.
    const auto spoils = [&](int other, int symbol) {
        return other >= 0 && other < count && symbols[other] == symbol && !agrees[other];
    };
    std::vector<int> sound;
    for (int index = 0; index < count; ++index)
        if (agrees[index] && !spoils(index - 1, symbols[index] - 1) &&
            !spoils(index + 1, symbols[index] + 1))
            sound.push_back(symbols[index]);
    keep_longer_side_of_step(sound, track, longest_step, noise_power);
    return sound;
}

} // namespace gr::isac::dsp
