// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integration/long_frame.h"

#include "dsp/detection/map_detections.h"
#include "dsp/integration/integrator.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/integration.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

struct point {
    peak target;
    //! The least that any part shows. Echoes that beat have next to none, and are no point.
    double steady_power;
};

point point_of(peak target, const grid& whole, const grid& part, double time_s,
               const std::vector<part_targets>& parts)
{
    target.range_m += target.velocity_mps * time_s;
    target.velocity_std_mps =
        std::hypot(target.velocity_std_mps, tuning::coherent_acceleration_mps2 * time_s);
    target.snr_db += 10 * std::log10(parts.size());
    const double since_start_s =
        time_s + (whole.symbol_times_s().back() - part.symbol_times_s().back()) / 2;
    const cdouble back = std::polar(1.0, -4 * M_PI * target.velocity_mps * since_start_s *
                                             whole.carrier_hz() / speed_of_light_mps);
    target.amplitude *= back;
    for (cdouble& amplitude : target.amplitudes)
        amplitude *= back;

    double least = std::norm(target.amplitude);
    for (const part_targets& other : parts) {
        const double drift_mps = tuning::highest_acceleration_mps2 * std::abs(other.time_s);
        const auto same =
            std::find_if(other.targets.begin(), other.targets.end(), [&](const peak& one) {
                return std::abs(one.range_m - target.range_m + target.velocity_mps * other.time_s) <
                           part.range_resolution_m() + drift_mps * std::abs(other.time_s) / 2 &&
                       std::abs(one.velocity_mps - target.velocity_mps) <
                           part.velocity_resolution_mps() + drift_mps;
            });
        if (same != other.targets.end())
            least = std::min(least, std::norm(same->amplitude));
    }
    return {target, least};
}

std::vector<point> points_of(const grid& whole, const grid& part,
                             const std::vector<part_targets>& parts,
                             const std::vector<peak>& over_parts)
{
    std::vector<point> points;
    const auto middle = std::min_element(parts.begin(), parts.end(), [](auto& a, auto& b) {
        return std::abs(a.time_s) < std::abs(b.time_s);
    });
    for (const peak& target : middle->targets) {
        const point own = point_of(target, whole, part, middle->time_s, parts);
        // A part's weakest targets are as likely its false alarms, unless the other parts agree.
        const auto in_parts =
            std::count_if(parts.begin(), parts.end(), [&](const part_targets& other) {
                return std::any_of(other.targets.begin(), other.targets.end(), [&](peak one) {
                    one.range_m += one.velocity_mps * other.time_s;
                    return are_one_target(part, one, own.target);
                });
            });
        if (in_parts > 1 &&
            std::none_of(over_parts.begin(), over_parts.end(), [&](const peak& other) {
                return are_one_target(part, other, own.target);
            }))
            points.push_back(own);
    }
    for (const peak& target : over_parts)
        points.push_back({target, std::norm(target.amplitude)});
    return points;
}

//! The most of a point's power that its smear over a frame puts at a place.
double smear_at(const time_frequency_sampling& part, double duration_s, const peak& source,
                const peak& place)
{
    const map_axis &range = part.layout().range, &doppler = part.layout().doppler;
    const double walk_m = std::abs(source.velocity_mps) * duration_s / 2;
    const double beyond_m = std::max(0.0, std::abs(place.range_m - source.range_m) - walk_m);
    const int drift_bins =
        std::ceil(tuning::highest_acceleration_mps2 * duration_s / 2 / doppler.step);
    float in_doppler = 0;
    for (int drift = -drift_bins; drift <= drift_bins; ++drift)
        in_doppler = std::max(in_doppler, part.slow_time().spread().envelope(doppler.distance(
                                              source.velocity_mps / doppler.step + drift,
                                              place.velocity_mps / doppler.step)));
    return in_doppler *
           part.frequency().spread().envelope(range.distance(0, beyond_m / range.step));
}

} // namespace

std::optional<grid> part_of(const grid& whole, const periodogram_settings& region, int most_parts)
{
    const double speed_mps = std::min({tuning::design_speed_mps, whole.unambiguous_speed_mps(),
                                       region.max_speed_mps.value_or(HUGE_VAL)});
    const double cells = speed_mps * whole.duration_s() / whole.range_resolution_m();
    const int period = period_of(whole.mask());
    if (cells <= 1 || period == 0)
        return {};
    // A part needs enough symbols for a Doppler transform of its own.
    const int periods = whole.symbols() / period;
    const int downlink = std::count(whole.mask().begin(), whole.mask().begin() + period, true);
    const int fewest =
        std::max({2, (32 + downlink - 1) / downlink, (periods + most_parts - 1) / most_parts});
    const int wanted = std::max<int>(fewest, periods / (2 * cells));
    // Of the lengths near that, the one that leaves least over.
    int length = wanted;
    for (int other = wanted - 1; other >= std::max(fewest, (2 * wanted + 2) / 3); --other)
        length = periods % other < periods % length ? other : length;
    if (periods / length < 2)
        return {};

    const int symbols = length * period;
    const std::vector<double>& all = whole.symbol_times_s();
    std::vector<double> times_s(all.begin(), all.begin() + symbols);
    for (int symbol = symbols; symbol < whole.symbols() && !times_s.empty(); ++symbol)
        if (std::abs(all[symbol] - all[symbol - symbol % symbols] - times_s[symbol % symbols]) >
            1e-3 * whole.symbol_s())
            times_s.clear();
    return grid(whole.carrier_hz(), whole.spacing_hz(), whole.subcarriers(), whole.symbol_s(),
                {whole.mask().begin(), whole.mask().begin() + symbols}, times_s, whole.antennas_m(),
                whole.antenna_heights_m());
}

array_csi symbols_of(const array_csi& csi, const grid& part, int first_symbol)
{
    array_csi own;
    for (const antenna_csi& one : csi) {
        own.push_back({one.values + long{first_symbol} * part.subcarriers(),
                       one.antenna,
                       {{}, one.pending.blanked_subcarriers}});
        if (const cvector& factors = one.pending.factors; !factors.empty())
            own.back().pending.factors.assign(factors.begin() + first_symbol,
                                              factors.begin() + first_symbol + part.symbols());
    }
    return own;
}

void merge_points(detections& frame, const grid& whole, const time_frequency_sampling& part,
                  const std::vector<part_targets>& parts, const std::vector<peak>& over_parts)
{
    const std::vector<peak> own = std::exchange(frame.targets, {});
    std::vector<bool> is_fragment(own.size()), is_point(own.size());
    for (const auto& [target, power] : points_of(whole, part.grid(), parts, over_parts)) {
        const auto smear = [&, &source = target](const peak& place) {
            return smear_at(part, whole.duration_s(), source, place);
        };
        size_t focus = 0;
        while (focus < own.size() &&
               !(are_one_target(part.grid(), own[focus], target) &&
                 std::norm(own[focus].amplitude) > tuning::focused_share * power))
            ++focus;
        if (focus == own.size())
            frame.targets.push_back(target);
        else
            is_point[focus] = true;
        if (focus < own.size() &&
            std::abs(target.velocity_mps) * whole.duration_s() < whole.range_resolution_m())
            continue;
        for (size_t index = 0; index < own.size(); ++index)
            if (std::norm(own[index].amplitude) < 2 * power * smear(own[index]))
                is_fragment[index] = true;
    }
    for (size_t index = 0; index < own.size(); ++index)
        if (is_fragment[index] && !is_point[index])
            frame.rejected.emplace_back(own[index]).reason = reason::sidelobe;
        else
            frame.targets.push_back(own[index]);
    std::stable_sort(frame.rejected.begin(), frame.rejected.end(),
                     [](auto& a, auto& b) { return a.snr_db > b.snr_db; });
}

} // namespace gr::isac::dsp
