// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/findings.h"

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

//! Turns of the carrier from the middle of the frame back to its first symbol.
double turns_to_first_symbol(const aperture& aperture, const scatterer& source)
{
    const double time = aperture.timeline().first_symbol_time();
    return (source.doppler_bin + source.chirp * time) * time;
}

} // namespace

finding finding_at(const range_doppler& data, const map_peak& peak, cfloat value,
                   const char* reason)
{
    scatterer source = scatterer_at(data.layout(), peak.row, peak.column);
    source.amplitude =
        cdouble(value) * std::polar(1.0, -2 * M_PI * turns_to_first_symbol(data, source));
    source.range_variance = 1 / (2 * data.band().spread().curvature() * peak.power);
    source.doppler_variance = 1 / (2 * data.timeline().spread().curvature() * peak.power);
    source.is_on_bin = true;
    return {source, peak.power, reason};
}

void add_lost_candidates(findings& found, const range_doppler& data,
                         const std::vector<map_peak>& candidates,
                         const std::vector<float>& final_power, const char* reason)
{
    const map_layout& layout = data.layout();
    const size_t known = found.peaks.size();
    for (const map_peak& peak : candidates) {
        if (found.peaks.size() >= known + most_rejected)
            break;
        const scatterer place = scatterer_at(layout, peak.row, peak.column);
        if (std::any_of(found.peaks.begin(), found.peaks.begin() + known,
                        [&](const finding& other) {
                            return distance_cells(layout, other.source, place) < 0.8;
                        }))
            continue;
        const long index = layout.index(peak.row, peak.column);
        const bool has_gone = final_power[index] < 0.6 * peak.power;
        found.peaks.push_back(
            finding_at(data, peak, data.map()[index], has_gone ? reason::sidelobe : reason));
    }
}

detections report(const range_doppler& data, findings found, int max_targets)
{
    const map_axis &range = data.layout().range, &doppler = data.layout().doppler;
    std::stable_sort(found.peaks.begin(), found.peaks.end(),
                     [](auto& a, auto& b) { return a.power > b.power; });
    detections result;
    result.truncated = found.truncated;
    for (const finding& finding : found.peaks) {
        const scatterer& source = finding.source;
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
        peak peak{*range_bin * range.step,
                  (doppler.is_whole() ? doppler.distance(0, *doppler_bin) : *doppler_bin) *
                      doppler.step,
                  source.amplitude * data.to_csi_amplitude(source.range_bin) *
                      std::polar(1.0, 2 * M_PI * turns_to_first_symbol(data, source)),
                  10 * std::log10(finding.power / found.noise),
                  deviation(source.range_variance, data.band().spread()) * range.step,
                  deviation(source.doppler_variance, data.timeline().spread()) * doppler.step,
                  finding.reason ? finding.reason : ""};
        if (!finding.reason && static_cast<int>(result.targets.size()) == max_targets) {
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
