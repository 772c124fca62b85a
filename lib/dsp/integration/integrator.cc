// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integration/integrator.h"

#include "dsp/detection/azimuths.h"
#include "dsp/math/require.h"
#include "dsp/sensitivity/corners.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/integration.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

/*!
 * A path as an echo of a frame whose middle is `time_s` from the window's. Its variances are the
 * Cramer-Rao bounds carried to that time, with the error that a jerk would leave.
 *
 * \param noise the window's, in the units of that frame's map
 */
map_detection as_detection(const frame_window& window, const found_path& found,
                           const range_doppler& data, double time_s, double noise)
{
    const map_layout& layout = data.layout();
    const double range_m = found.path.range_at(time_s);
    scatterer source{range_m / layout.range.step,
                     found.path.velocity_at(time_s) / layout.doppler.step};
    spatial_vector amplitudes = found.amplitudes;
    const double snr = squared_length(amplitudes);
    for (cdouble& amplitude : amplitudes)
        amplitude *= std::polar(std::sqrt(noise), 4 * M_PI * (found.path.range_m - range_m) /
                                                      window.layout().wavelength_m);
    source.set_amplitudes(std::move(amplitudes));

    const auto variance = [&](int parameter) {
        return 1 / (2 * found.effective_snr * window.curvature(found.is_coherent)[parameter]);
    };
    const double squared_s = time_s * time_s;
    const double of_acceleration =
        std::min(variance(2), std::pow(tuning::highest_acceleration_mps2, 2) / 3);
    const double of_jerk = tuning::jerk_mps3 * (squared_s / 2 - std::pow(window.span_s(), 2) / 40);
    source.range_variance =
        (variance(0) + squared_s * (variance(1) + squared_s * of_acceleration / 4)) /
        (std::pow(layout.range.step, 2) * noise);
    source.doppler_variance = (variance(1) + squared_s * of_acceleration + of_jerk * of_jerk) /
                              (std::pow(layout.doppler.step, 2) * noise);
    source.spatial_variance = snr / found.effective_snr;
    return {source, snr * noise};
}

//! \param weakest_power what the window and the frame find with Pd = 0.5, in the CSI's units
void add_gain(sensitivity& seen, const frame_window& window, const map_axis& range,
              double weakest_power, double frames_weakest_power)
{
    if (seen.range_m.size() < 2 || weakest_power >= frames_weakest_power)
        return;
    const stored_frame& newest = window.frame(window.size() - 1);
    std::vector<float> weakest_db;
    for (size_t row = 0, corner = 0; row < static_cast<size_t>(range.searched()); ++row) {
        const double range_m = row * range.step;
        corner += corner + 2 < seen.range_m.size() && range_m > seen.range_m[corner + 1];
        const double *at_m = &seen.range_m[corner], *at_db = &seen.weakest_db[corner];
        const double left = newest.left_along(window.layout(), window.layout().row_at(range_m)) *
                            newest.noise_power;
        weakest_db.push_back(
            at_db[0] + (at_db[1] - at_db[0]) * (range_m - at_m[0]) / (at_m[1] - at_m[0]) +
            10 * std::log10(std::min(1.0, (weakest_power + left) / frames_weakest_power)));
    }
    seen.range_m.clear();
    seen.weakest_db.clear();
    for (const int row : few_corners_of(weakest_db)) {
        seen.range_m.push_back(row * range.step);
        seen.weakest_db.push_back(rounded(weakest_db[row]));
    }
    seen.thermal_limit_db =
        rounded(seen.thermal_limit_db + 10 * std::log10(weakest_power / frames_weakest_power));
}

} // namespace

integrator::integrator(const range_doppler& data, double span_s)
    : d_span_s(span_s), d_layout(data, span_s)
{
    const grid& grid = data.grid();
    // An antenna has a complex value a cell, and up to three beams a byte each.
    const double bytes = std::round(span_s / grid.duration_s()) * grid.antennas() *
                         d_layout.columns *
                         (d_layout.rows * sizeof(cfloat) + 3.0 * d_layout.column_stride());
    if (bytes > tuning::most_ring_bytes)
        throw std::invalid_argument(text("integration_s of ", span_s, " would take ",
                                         std::ceil(bytes / 1e9), " GB, and may take ",
                                         tuning::most_ring_bytes / 1e9,
                                         ": lower it, max_range_m or max_speed_mps"));
}

void integrator::add(const range_doppler& data, const map_detections& found, double start_s,
                     bool is_calibrated)
{
    const double duration_s = data.grid().duration_s();
    if (d_frames.empty() ||
        start_s - d_frames.back().start_s < duration_s - data.grid().symbol_s() ||
        data.space().antennas() != d_antennas || is_calibrated != d_is_calibrated)
        d_frames.clear();
    d_antennas = data.space().antennas();
    d_is_calibrated = is_calibrated;
    // The antennas' gains differ from frame to frame, and the beams must not.
    if (const std::vector<double> ones(d_antennas.size(), 1); d_frames.empty())
        d_beams = screened_beams({data.grid(), d_antennas, ones, ones}, is_calibrated);

    stored_frame frame;
    // A frame counts for as long as its middle is within the span.
    while (!d_frames.empty() &&
           (start_s - d_frames.front().start_s + 0.499 * duration_s > d_span_s ||
            d_frames.size() == tuning::most_integrated_frames)) {
        frame = std::move(d_frames.front());
        d_frames.pop_front();
    }
    frame.take(data, found, d_layout, d_beams, d_scratch);
    frame.start_s = start_s;
    d_frames.push_back(std::move(frame));
    d_frame_threshold = found.threshold;
}

std::vector<peak> integrator::search(const range_doppler& data, const occasion& now, double pfa,
                                     const check_settings& settings, sensitivity& seen) const
{
    if (d_frames.size() < 2 || now.data.space().antennas() != d_antennas ||
        data.space().antennas() != d_antennas)
        return {};
    const frame_window window(d_frames, d_layout, data);
    const found_paths paths = search_paths(window, data, d_beams, pfa, d_frame_threshold, settings);
    const double to_csi = std::norm(now.data.to_csi_amplitude(0));
    add_gain(seen, window, now.data.layout().range, paths.weakest_snr * window.noise_power(),
             std::pow(10, seen.thermal_limit_db / 10) * now.noise * to_csi);

    map_detections found;
    found.noise = window.noise_power() / to_csi;
    found.threshold = paths.threshold;
    const double time_s = window.time_of(now.start_s, now.data.grid().symbol_times_s().back() / 2);
    for (const found_path& path : paths.paths)
        found.peaks.push_back(as_detection(window, path, now.data, time_s, found.noise));
    find_azimuths(now.data, settings.calibrated, found);
    std::vector<peak> targets = report(now.data, found, settings).targets;
    // Rounding in the frames' times must not show.
    if (window.span_s() > 1.01 * now.data.grid().duration_s())
        for (peak& target : targets)
            target.integration_s = std::round(window.span_s() * 1e6) / 1e6;
    return targets;
}

bool are_one_target(const grid& grid, const peak& a, const peak& b)
{
    return std::abs(a.range_m - b.range_m) < tuning::main_lobe_cells * grid.range_resolution_m() &&
           std::abs(a.velocity_mps - b.velocity_mps) <
               tuning::main_lobe_cells * grid.velocity_resolution_mps();
}

void order_targets(detections& found, int max_targets)
{
    // A target of several frames has the SNR of all, and is yet weaker than those of one.
    std::stable_sort(found.targets.begin(), found.targets.end(), [](const peak& a, const peak& b) {
        return std::pair(!a.integration_s, a.snr_db) > std::pair(!b.integration_s, b.snr_db);
    });
    if (static_cast<int>(found.targets.size()) > max_targets) {
        found.targets.resize(max_targets);
        found.truncated = true;
    }
}

} // namespace gr::isac::dsp
