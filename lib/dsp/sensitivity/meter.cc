// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sensitivity/meter.h"

#include "dsp/math/median.h"
#include "dsp/sensitivity/causes.h"
#include "dsp/sensitivity/corners.h"
#include "dsp/sensitivity/noise_profile.h"
#include "dsp/sensitivity/weakest_echo.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/interference.h"
#include "dsp/tuning/sensitivity.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace gr::isac::dsp
{
namespace
{

double decibels(double ratio)
{
    return 10 * std::log10(ratio);
}

double noise_bandwidth(const std::vector<float>& window)
{
    return window.size() * std::inner_product(window.begin(), window.end(), window.begin(), 0.0) /
           std::pow(std::accumulate(window.begin(), window.end(), 0.0), 2);
}

//! The share of an echo's power that its sidelobes put into a searched row.
double spread_to(const range_doppler& data, double range_bin, int row)
{
    return data.frequency().spread().envelope(data.layout().range.distance(range_bin, row));
}

//! The noise that the method's threshold followed, in each searched row.
std::vector<float> noise_faced(const range_doppler& data, const map_detections& found,
                               const std::vector<float>& power, double white, bool is_joint)
{
    const std::vector<float> own = noise_in_rows(data, power, is_joint ? found.noise : white);
    // An echo peaks on either of the rows beside it, and on the noisier one more often.
    std::vector<float> levels = own;
    for (size_t row = 1; row < own.size(); ++row)
        if (own[row] != own[row - 1]) {
            float& lower = levels[own[row] < own[row - 1] ? row : row - 1];
            lower = std::max(lower, std::sqrt(own[row]) * std::sqrt(own[row - 1]));
        }
    if (is_joint)
        return levels;
    const std::vector<float> around = noise_in_training_cells(data, power, white);
    for (size_t row = 0; row < levels.size(); ++row)
        levels[row] = std::max(levels[row], around[row]);
    return levels;
}

//! The joint search keeps a dynamic range under each echo. Where it gives one a phase for each
//! symbol, those phases take up half of any other echo at its range.
void add_masking(const range_doppler& data, const map_detections& found,
                 std::vector<float>& weakest)
{
    for (const scatterer& echo : found.model) {
        const map_axis& doppler = data.layout().doppler;
        const double masked = tuning::share_along_row * std::norm(echo.amplitude) *
                              data.clutter().gain(doppler.wrap(std::lround(echo.doppler_bin)));
        for (size_t row = 0; row < weakest.size() && masked > found.noise; ++row)
            weakest[row] += masked * spread_to(data, echo.range_bin, row);
        for (size_t row = 0; row < weakest.size() && !echo.phase_noise.empty(); ++row)
            weakest[row] *= 1 + (spread_to(data, echo.range_bin, row) > 0.5);
    }
}

//! The strongest peak that a bound kept from being reported, or zero.
double left_by_bound(const range_doppler& data, const map_detections& found,
                     const detections& reported, const std::vector<float>& power)
{
    double left = 0;
    const map_layout& layout = data.layout();
    for (int row = layout.range.begin; row < layout.range.end && found.truncated; ++row) {
        const float* cells = &power[layout.index(row, layout.doppler.begin)];
        left = std::max<double>(left, highest(cells, layout.doppler.searched()));
    }
    if (reported.truncated && !found.truncated && !reported.targets.empty())
        left = found.noise * std::pow(10, reported.targets.back().snr_db / 10);
    return left;
}

float static_cell(const range_doppler& data, int row)
{
    const map_layout& layout = data.layout();
    float power = 0;
    for (long antenna = 0; antenna < data.antennas(); ++antenna)
        power += std::norm(
            data.map()[antenna * layout.cells() + layout.index(row, -layout.doppler.first_bin)]);
    return power;
}

//! For each searched row, whether the clutter filter took it or left it.
std::vector<float> static_powers(const range_doppler& data, double noise)
{
    const map_layout& layout = data.layout();
    const double of_noise = data.clutter().by_subcarrier()
                                ? noise * data.clutter().time_basis().size() * data.antennas()
                                : 0;
    const bool has_notch = data.clutter().gain(0) < 0.01;
    std::vector<float> levels(layout.range.searched());
    for (int row = layout.range.begin; row < layout.range.end; ++row)
        levels[row - layout.range.begin] = std::max(0.0, data.clutter_power(row) - of_noise) +
                                           (has_notch ? 0 : static_cell(data, row));
    return levels;
}

//! What most likely raised a row to `level`. An echo cannot leave more than it has, nor more
//! in its sidelobes than in its own row.
symptoms::source source_beside(const range_doppler& data, const map_detections& found,
                               const std::vector<float>& statics, int row, double level,
                               double white)
{
    double of_static = 0, of_target = 0;
    const int length = data.slow_time().size() * data.antennas();
    const long top = std::max_element(statics.begin(), statics.end()) - statics.begin();
    for (long other = 0; other < static_cast<long>(statics.size()); ++other) {
        const bool is_sidelobe =
            other != top && statics[other] < 2 * statics[top] * spread_to(data, top, other);
        const double passed = data.row_energy(data.layout().range.begin + other) - white * length;
        if (!is_sidelobe && passed * spread_to(data, other, row) > level)
            of_static = std::max(of_static, statics[other] * spread_to(data, other, row));
    }
    const double cell_bins = data.layout().doppler.bins_per_cell;
    for (const map_detection& peak : found.peaks)
        if (!peak.reason && std::abs(peak.source.doppler_bin) > cell_bins / 2)
            of_target =
                std::max(of_target, peak.power * spread_to(data, peak.source.range_bin, row));
    if (std::max(of_static, of_target) < 10 * level)
        return symptoms::source::nothing;
    return of_static > of_target ? symptoms::source::static_echo : symptoms::source::target;
}

//! What most of the peaks that used up the search stem from. Those of a static echo stand still,
//! or lie at its very range.
symptoms::source source_of_crowd(const range_doppler& data, const map_detections& found,
                                 const std::vector<float>& statics)
{
    const map_layout& layout = data.layout();
    const double cell_bins = layout.range.bins_per_cell, last = statics.size() - 1;
    const auto is_of_static = [&](const map_detection& peak) {
        const double row = peak.source.range_bin - layout.range.first_bin - layout.range.begin;
        const auto at = [&](double cells) {
            return statics.begin() + std::lround(std::clamp(row + cells * cell_bins, 0.0, last));
        };
        const auto top =
            std::max_element(at(-tuning::main_lobe_cells), at(tuning::main_lobe_cells) + 1);
        return std::abs(peak.source.doppler_bin) < layout.doppler.bins_per_cell ||
               (*top > peak.power && top >= at(-0.5) && top <= at(0.5));
    };
    const long count = std::min<long>(found.peaks.size(), 16);
    return 3 * std::count_if(found.peaks.begin(), found.peaks.begin() + count, is_of_static) >
                   2 * count
               ? symptoms::source::static_echo
               : symptoms::source::target;
}

//! The level that only a few resolution cells exceed.
double level_outside_worst(const range_doppler& data, std::vector<float> levels)
{
    const auto kept =
        levels.begin() + std::min<long>(tuning::ignored_cells * data.layout().range.bins_per_cell,
                                        levels.size() / 2);
    std::nth_element(levels.begin(), kept, levels.end(), std::greater<>());
    return *kept;
}

void set_curve(sensitivity& result, const range_doppler& data, std::vector<float> weakest,
               double thermal, const reception& known)
{
    const double step_m = data.layout().range.step;
    // Most rows are alike, and logarithms are slow.
    float last = 0, last_db = 0;
    for (size_t row = 0; row < weakest.size(); ++row) {
        const double own =
            known.whole_span_m ? own_share(row * step_m, *known.whole_span_m, data.grid()) : 1;
        if (const float snr = weakest[row] / (thermal * own * own); snr != last) {
            last = snr;
            last_db = 10 * std::log10(snr);
        }
        weakest[row] = last_db;
    }
    for (const int row : few_corners_of(weakest)) {
        result.range_m.push_back(row * step_m);
        result.weakest_db.push_back(rounded(weakest[row]));
    }
}

//! Whether the white noise is more than the echoes' distortion. Phase noise that is fast enough to
//! spread over the subcarriers shakes the symbols too, which steadying sees.
bool exceeds_distortion(const range_doppler& data, const reception& known, const survey& whole,
                        double static_snr)
{
    const steadiness& steadied = known.steadiness;
    if (known.lacks_static_echoes && !steadied.is_on)
        return false;
    const double shaken = steadied.is_on ? std::pow(2 * steadied.phase_deg * M_PI / 180, 2) : 1;
    const double elements = double(data.slow_time().size()) * data.grid().subcarriers();
    const double snr =
        std::max(static_snr / data.antennas(),
                 steadied.has_reference ? std::pow(10, steadied.reference_db / 10) : 0);
    return std::clamp(shaken, tuning::usual_distortion, tuning::most_distortion) *
               std::max(snr / elements, whole.strongest_over_noise) <
           1;
}

//! Twice the threshold squares the chance that a peak is noise.
bool is_sure(const map_detections& found, const map_detection& peak)
{
    return peak.power > 2 * found.threshold * found.noise;
}

//! Whether a target was found and not reported, as it lies beyond the searched range or speeds.
bool has_target_outside(const map_detections& found, const detections& reported)
{
    return reported.targets.empty() &&
           std::any_of(found.peaks.begin(), found.peaks.end(),
                       [&](auto& peak) { return !peak.reason && is_sure(found, peak); });
}

} // namespace

double sensitivity_meter::thermal_noise(const range_doppler& data, double white) const
{
    const double gap_noise = d_reception.gap_noise(data.csi().front().antenna);
    if (!(gap_noise > 0))
        return white;
    const double in_gaps = gap_noise / std::norm(data.to_csi_amplitude(0)) *
                           noise_bandwidth(data.range_window()) *
                           noise_bandwidth(data.doppler_window());
    return in_gaps * tuning::least_white_excess < white ? std::max(in_gaps, data.rounding_floor())
                                                        : white;
}

survey sensitivity_meter::survey_of(const range_doppler& data)
{
    const grid& grid = data.grid();
    if (!d_surveyor || !d_surveyor->suits(grid))
        d_surveyor.emplace(grid);
    const double prefix_s = std::max(0.0, grid.symbol_s() - 1 / grid.spacing_hz());
    return d_surveyor->run(
        data, d_reception.whole_span_m.value_or(std::pair(0.0, speed_of_light_mps * prefix_s / 2)));
}

sensitivity sensitivity_meter::measure(const range_doppler& data, const map_detections& found,
                                       const detections& reported, const std::vector<float>& power,
                                       const check_settings& settings)
{
    const bool is_joint = settings.method == "joint";
    const double white = white_noise(data, found.noise), thermal = thermal_noise(data, white);
    const double snr = weakest_echo(data, found.threshold, settings, data.antennas());
    std::vector<float> weakest = noise_faced(data, found, power, white, is_joint);
    for (float& level : weakest)
        level *= snr;
    if (is_joint)
        add_masking(data, found, weakest);
    const double unbounded = level_outside_worst(data, weakest);
    const auto worst = std::max_element(weakest.begin(), weakest.end());
    const double worst_noise = *worst / snr;
    const double left = left_by_bound(data, found, reported, power);
    const std::vector<float> statics = static_powers(data, white);
    const auto strongest = std::max_element(statics.begin(), statics.end());

    symptoms seen;
    seen.shortfall_db = decibels(std::max(unbounded, left) / (snr * thermal));
    seen.white_db = decibels(white / thermal);
    seen.bound_db = decibels(std::max(1.0, left / unbounded));
    seen.has_targets = !reported.targets.empty();
    const bool is_short = seen.shortfall_db >= tuning::short_db;
    if (is_short || !seen.has_targets)
        seen.whole_range = survey_of(data);
    seen.whole_range.has_mover_beyond_region |= has_target_outside(found, reported);
    const steadiness& steadied = d_reception.steadiness;
    const bool has_static = *strongest > 2 * snr * white && !d_reception.lacks_static_echoes;
    seen.has_echo = has_static || steadied.has_reference || seen.whole_range.has_echo ||
                    seen.has_targets ||
                    std::any_of(found.peaks.begin(), found.peaks.end(),
                                [&](auto& peak) { return is_sure(found, peak); }) ||
                    (d_reception.lacks_static_echoes && !steadied.is_on);
    seen.looks_unsynchronised = steadied.looks_unsynchronised;
    seen.clipped = d_reception.clipped;
    seen.is_mirrored = d_reception.is_mirrored;
    seen.knows_thermal_noise = d_reception.gap_noise(data.csi().front().antenna) > 0;
    seen.has_foreign_noise =
        (reported.array && !reported.array->interferers.empty()) ||
        exceeds_distortion(data, d_reception, seen.whole_range, *strongest / white);
    seen.has_clutter_filter = bool(data.filter());
    // An echo raises its own rows most, so a level floor is not its doing.
    if (is_short && (left > worst_noise || *worst > 2 * median(weakest)))
        seen.worst_beside =
            left > worst_noise
                ? source_of_crowd(data, found, statics)
                : source_beside(data, found, statics, worst - weakest.begin(), worst_noise, white);
    if (d_reception.lacks_static_echoes && seen.worst_beside == symptoms::source::nothing)
        seen.worst_beside = symptoms::source::static_echo;

    sensitivity result;
    result.state = state_of(seen);
    for (float& level : weakest)
        level = std::max<float>(level, left);
    set_curve(result, data, std::move(weakest), thermal, d_reception);
    result.thermal_limit_db = rounded(decibels(snr));
    result.noise_power = thermal * std::norm(data.to_csi_amplitude(0));
    result.shortfall_db = rounded(std::max(0.0, seen.shortfall_db));
    if (has_static) {
        result.static_db = rounded(decibels(*strongest / thermal));
        result.static_range_m = (strongest - statics.begin()) * data.layout().range.step;
    } else if (steadied.has_reference && d_reception.lacks_static_echoes) {
        result.static_db = rounded(steadied.reference_db);
        result.static_range_m = steadied.reference_range_m;
    }
    const cause likely = likely_cause(seen);
    result.cause = likely.key;
    result.advice = likely.advice;
    return result;
}

sensitivity sensitivity_meter::of_nothing() const
{
    // With separate clocks, a frame without a direct path cannot be aligned, and is blanked.
    const steadiness& steadied = d_reception.steadiness;
    const cause& likely =
        steadied.is_unsynchronised && !steadied.has_reference ? no_direct_path : no_samples;
    sensitivity result;
    result.state = "blind";
    result.cause = likely.key;
    result.advice = likely.advice;
    return result;
}

} // namespace gr::isac::dsp
