// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/map_detections.h"

#include "dsp/detection/angles.h"
#include "dsp/tuning/constants.h"

#include <cmath>

namespace gr::isac::dsp
{
namespace
{

constexpr size_t most_rejected = 64;

//! The bin brought into the searched span if it is within `slack` bins of it, around the circle.
std::optional<double> searched_bin(const map_axis& axis, double bin, double slack)
{
    const double low = axis.first_bin + axis.begin - slack;
    const double wrapped = bin - axis.fft_size * std::floor((bin - low) / axis.fft_size);
    if (wrapped > axis.first_bin + axis.end - 1 + slack)
        return std::nullopt;
    return wrapped;
}

//! Turns of Doppler phase from the middle of the frame back to its first symbol.
double turns_to_first_symbol(const time_frequency_sampling& sampling, const scatterer& source)
{
    const double time = sampling.slow_time().first_symbol_time();
    return (source.doppler_bin + source.chirp * time) * time;
}

//! Moves an echo to the slowest and nearest place that gives the same CSI. Returns the shift.
scatterer move_to_slowest(const range_doppler& data, scatterer& source)
{
    const map_axis &range = data.layout().range, &doppler = data.layout().doppler;
    const occupancy& measured = data.measured();
    const ambiguity::shift turns = measured.ambiguity().to_slowest(
        source.doppler_bin / doppler.fft_size, source.range_bin / range.fft_size,
        -range.bins_per_cell / 2 / range.fft_size);
    const scatterer shift{turns.range * range.fft_size, turns.doppler * doppler.fft_size};
    source.range_bin += shift.range_bin;
    source.doppler_bin += shift.doppler_bin;
    // The phase stays as it is on any measured element.
    const int subcarrier = measured.ambiguity().subcarrier() - data.grid().subcarriers() / 2;
    source.amplitude *= std::polar(
        1.0,
        2 * M_PI * (turns.range * subcarrier - shift.doppler_bin * data.slow_time().times()[0]));
    return shift;
}

//! Peaks that are replicas of a stronger one in this sense become its sidelobes.
void fold_ambiguous(const range_doppler& data, std::vector<map_detection>& peaks)
{
    std::vector<scatterer> shifts;
    for (map_detection& peak : peaks) {
        shifts.push_back(move_to_slowest(data, peak.source));
        for (size_t other = 0; other + 1 < shifts.size() && !peak.reason; ++other)
            if (separation_cells(data.layout(), peaks[other].source, peak.source) <
                    tuning::same_peak_cells &&
                distance_cells(data.layout(), shifts[other], shifts.back()) >
                    tuning::same_peak_cells)
                peak.reason = reason::sidelobe;
    }
}

} // namespace

map_detection detection_at(const range_doppler& data, const map_peak& peak, const cvector& map,
                           const char* reason)
{
    scatterer source = scatterer_at(data.layout(), peak.row, peak.column);
    source.set_amplitudes(on_antennas(data.layout(), map, peak.row, peak.column));
    source.amplitude *= std::polar(1.0, -2 * M_PI * turns_to_first_symbol(data, source));
    source.spatial_variance = 1;
    source.range_variance = 1 / (2 * data.frequency().spread().curvature() * peak.power);
    source.doppler_variance = 1 / (2 * data.slow_time().spread().curvature() * peak.power);
    source.is_on_bin = true;
    return {source, peak.power, reason};
}

void add_lost_candidates(map_detections& found, const range_doppler& data,
                         const std::vector<map_peak>& candidates,
                         const std::vector<float>& final_power, const char* reason)
{
    const map_layout& layout = data.layout();
    const size_t known = found.peaks.size();
    for (const map_peak& peak : candidates) {
        if (found.peaks.size() >= known + most_rejected)
            break;
        const scatterer place = scatterer_at(layout, peak.row, peak.column);
        if (std::any_of(
                found.peaks.begin(), found.peaks.begin() + known, [&](const map_detection& other) {
                    return distance_cells(layout, other.source, place) < tuning::same_peak_cells;
                }))
            continue;
        const long index = layout.index(peak.row, peak.column);
        const bool has_gone = final_power[index] < tuning::sidelobe_residual_share * peak.power;
        found.peaks.push_back(
            detection_at(data, peak, data.map(), has_gone ? reason::sidelobe : reason));
    }
}

detections report(const range_doppler& data, map_detections found, const check_settings& settings)
{
    const map_axis &range = data.layout().range, &doppler = data.layout().doppler;
    std::stable_sort(found.peaks.begin(), found.peaks.end(),
                     [](auto& a, auto& b) { return a.power > b.power; });
    const ambiguity& ambiguity = data.measured().ambiguity();
    if (ambiguity.is_any())
        fold_ambiguous(data, found.peaks);
    detections result;
    result.unambiguous_range_m = data.grid().unambiguous_range_m() / ambiguity.range_folds();
    result.unambiguous_speed_mps = data.grid().unambiguous_speed_mps() / ambiguity.speed_folds();
    result.truncated = found.truncated;
    for (const map_detection& detection : found.peaks) {
        const scatterer& source = detection.source;
        const auto range_bin = searched_bin(range, source.range_bin, range.bins_per_cell / 2);
        const auto doppler_bin = searched_bin(doppler, source.doppler_bin, 0.5);
        if (!range_bin || !doppler_bin)
            continue;
        const auto deviation = [&](double variance, const point_spread& spread) {
            // A window's weights are not the optimal ones, which this ratio accounts for.
            const double of_noise =
                variance * found.noise * spread.noise_curvature() / spread.curvature();
            return std::sqrt(of_noise + (source.is_on_bin ? 1.0 / 12 : 0));
        };
        spatial_vector amplitudes = csi_amplitudes(data, source, source.range_bin);
        for (cdouble& amplitude : amplitudes)
            amplitude *= std::polar(1.0, 2 * M_PI * turns_to_first_symbol(data, source));
        peak peak{*range_bin * range.step,
                  (doppler.is_whole() ? doppler.distance(0, *doppler_bin) : *doppler_bin) *
                      doppler.step,
                  amplitudes.front(),
                  10 * std::log10(detection.power / found.noise),
                  deviation(source.range_variance, data.frequency().spread()) * range.step,
                  deviation(source.doppler_variance, data.slow_time().spread()) * doppler.step,
                  detection.reason ? detection.reason : ""};
        if (source.is_plane_wave)
            set_angles(peak, data, source.sines, source.sine_covariance * found.noise);
        if (!settings.calibrated && data.antennas() > 1 && !detection.reason) {
            peak.amplitudes.resize(data.grid().antennas());
            for (int antenna = 0; antenna < data.antennas(); ++antenna)
                peak.amplitudes[data.space().antennas()[antenna]] = amplitudes[antenna];
        }
        if (!detection.reason && static_cast<int>(result.targets.size()) == settings.max_targets) {
            peak.reason = reason::limit;
            result.truncated = true;
        }
        if (peak.reason.empty())
            result.targets.push_back(peak);
        else if (result.rejected.size() < most_rejected)
            result.rejected.push_back(peak);
    }
    return result;
}

} // namespace gr::isac::dsp
