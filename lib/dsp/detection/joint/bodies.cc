// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint/bodies.h"

#include "dsp/detection/joint/apodisation.h"
#include "dsp/detection/joint/candidates.h"
#include "dsp/detection/joint/regions.h"
#include "dsp/detection/power_check.h"
#include "dsp/tuning/antennas.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/pursuit.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace gr::isac::dsp
{

namespace
{

//! The paper's check, on the residual with each target in turn put back.
void check_powers(const range_doppler& data, const check_settings& settings, map_detections& found)
{
    residual rest{data};
    for (const scatterer& source : found.model)
        rest.echoes.emplace_back(data, source);
    for (map_detection& peak : found.peaks) {
        if (peak.reason)
            continue;
        rest.echoes.emplace_back(data, peak.source).set_amplitude(-peak.source.amplitude);
        if (!sidelobes_fall(rest, echo(data, peak.source), settings))
            peak.reason = reason::power_check;
        rest.echoes.pop_back();
    }
}

} // namespace

body_search::body_search(const range_doppler& data, double pfa, int max_targets, workspace& space)
    : d_data(data), d_pfa(pfa),
      d_most_points(std::max(tuning::least_points, tuning::points_per_target * max_targets)),
      d_space(space), d_pursuit(data, space)
{
    d_pursuit.draw();
    d_thresholds.emplace(data, pfa, estimate_noise(data, space.power, space.map));
    d_pursuit.descend(*d_thresholds, 0, d_most_points);
}

std::vector<size_t> body_search::strong_parts_around(size_t host) const
{
    const std::vector<pursuit::point>& points = d_pursuit.points();
    std::vector<size_t> parts{host};
    for (size_t part = 0; part < parts.size(); ++part)
        for (size_t other = host + 1; other < points.size(); ++other)
            if (points[other].power > tuning::least_part_share * points[host].power &&
                are_close(d_data.layout(), points[parts[part]].source, points[other].source) &&
                std::find(parts.begin(), parts.end(), other) == parts.end())
                parts.push_back(other);
    return parts;
}

//! Whether a point is more than what an earlier one may have left.
bool body_search::stands_alone(size_t index) const
{
    const std::vector<pursuit::point>& points = d_pursuit.points();
    const pursuit::point& own = points[index];
    return std::none_of(points.begin(), points.begin() + index, [&](const pursuit::point& other) {
        return distance_cells(d_data.layout(), other.source, own.source) <
                   tuning::main_lobe_cells ||
               tuning::share_left_by_points * coupling(d_data, other.source, own.source) *
                       other.power >
                   own.power;
    });
}

bool body_search::shows_a_body(bool is_more_than_a_pair) const
{
    const map_layout& layout = d_data.layout();
    const std::vector<pursuit::point>& points = d_pursuit.points();
    for (size_t host = 0; host < points.size(); ++host) {
        const scatterer& source = points[host].source;
        // The rest of a flawed, strong echo is no body, however many points it takes.
        if (std::any_of(points.begin(), points.begin() + host, [&](const pursuit::point& other) {
                return coupling(d_data, other.source,
                                {source.range_bin, other.source.doppler_bin}) *
                           other.power >
                       points[host].power;
            }))
            continue;
        const std::vector<size_t> parts = strong_parts_around(host);
        if (parts.size() >= tuning::least_points_of_body && is_more_than_a_pair)
            return true;
        size_t apart = 1;
        for (size_t other = host + 1; other < points.size(); ++other)
            apart +=
                (std::find(parts.begin(), parts.end(), other) != parts.end() ||
                 are_close(layout, source, {points[other].source.range_bin, source.doppler_bin})) &&
                stands_alone(other);
        if (apart >= tuning::least_peaks_of_body)
            return true;
    }
    return false;
}

map_detection body_search::peak_of(size_t index) const
{
    const std::vector<pursuit::point>& points = d_pursuit.points();
    const pursuit::point& own = points[index];
    const map_layout& layout = d_data.layout();
    spatial_vector sums(d_data.antennas());
    double beside = 0;
    for (size_t other = 0; other < points.size(); ++other)
        if (distance_cells(layout, own.source, points[other].source) < tuning::main_lobe_cells) {
            for (size_t n = 0; n < sums.size(); ++n)
                sums[n] += d_pursuit.overlap(index, other) * points[other].source.amplitude_on(n);
            beside += other == index ? 0 : points[other].power;
        }
    // On a stronger point's flank, only what the point added is its own.
    const double power = std::min(own.power, squared_length(sums) / own.gain);
    scatterer source = own.source;
    source.set_amplitudes(std::move(sums));
    source.amplitude = std::polar(std::sqrt(power / own.gain), std::arg(source.amplitude));
    source.spatial_variance = 1 / own.gain;
    // A point stays where it was put, so the points beside it moved it as noise would.
    beside = std::clamp(beside, power / tuning::best_point_snr, power);
    const double disturbance = (1 + beside / d_thresholds->noise()) / (2 * power);
    source.range_variance = disturbance / d_data.frequency().spread().curvature();
    source.doppler_variance = disturbance / d_data.slow_time().spread().curvature();
    map_detection peak{source, power};
    peak.unresolved = d_data.antennas() > 1 ? from_elsewhere(source, index) : 0;
    return peak;
}

//! Two bodies in one cell share its points, and the points beside them show that.
double body_search::from_elsewhere(const scatterer& peak, size_t index) const
{
    const std::vector<pursuit::point>& points = d_pursuit.points();
    double power = 0;
    for (size_t other = 0; other < points.size(); ++other) {
        const scatterer& source = points[other].source;
        const double apart = 1 - std::norm(dsp::overlap(peak.signature, source.signature));
        if (other != index)
            power += apart * points[other].power * std::min(1.0, coupling(d_data, source, peak));
    }
    return tuning::mixing_share * power;
}

double body_search::local_threshold(const scatterer& place) const
{
    const map_layout& layout = d_data.layout();
    const int row = std::lround(place.range_bin) - layout.range.first_bin;
    const int column =
        layout.doppler.wrap(std::lround(place.doppler_bin) - layout.doppler.first_bin);
    if (column >= layout.doppler.size)
        return d_thresholds->of_noise();
    std::vector<float> down;
    for (int at = std::max(0, row - tuning::column_reach);
         at <= std::min(layout.range.size - 1, row + tuning::column_reach); ++at)
        down.push_back(d_space.power.total()[layout.index(at, column)]);
    return std::max(d_thresholds->of_map_row(&d_space.power.total()[layout.index(row, 0)]),
                    d_thresholds->of_column(std::move(down), d_data.antennas()));
}

//! What the points have left of a crowd has replicas too.
double body_search::replicas_of_residual(const scatterer& place) const
{
    const map_layout& layout = d_data.layout();
    const map_axis& doppler = layout.doppler;
    const int row = std::lround(place.range_bin) - layout.range.first_bin;
    const int reach = std::lround(doppler.bins_per_cell);
    double most = 0;
    for (const slow_time_sampling::replica& replica : d_data.slow_time().replicas())
        for (const int side : {-1, 1}) {
            const int bin = std::lround(place.doppler_bin + side * replica.offset_bins);
            for (int near = bin - reach; near <= bin + reach; ++near)
                if (const int column = doppler.wrap(near - doppler.first_bin);
                    column < doppler.size)
                    for (const int at : {row - 1, row, row + 1})
                        most = std::max(most, replica.level *
                                                  (d_space.power.total()[layout.index(at, column)] -
                                                   d_thresholds->of_noise()));
        }
    // As for unmodelled peaks in thresholds.cc.
    return 4 * most;
}

//! A change in the phase or gain of clutter shows at both signs of a frequency alike.
bool body_search::is_sideband(const map_detection& peak) const
{
    const map_layout& layout = d_data.layout();
    const int row = std::lround(peak.source.range_bin) - layout.range.first_bin;
    const auto power_at = [&](int bin) -> float {
        const int column = layout.doppler.wrap(bin - layout.doppler.first_bin);
        return column < layout.doppler.size
                   ? squared_length(on_antennas(layout, d_data.map(), row, column))
                   : 0;
    };
    const int bin = std::lround(peak.source.doppler_bin);
    return d_data.clutter().by_subcarrier() &&
           power_at(-bin) > tuning::sideband_likeness * power_at(bin) &&
           power_at(bin) > tuning::sideband_likeness * power_at(-bin) &&
           peak.power < d_thresholds->most_in_sideband(row, bin);
}

const char* body_search::objection(const map_detection& peak, double gain,
                                   const std::vector<map_detection>& stronger) const
{
    if (gain < tuning::least_target_gain)
        return reason::clutter;
    double masked =
        d_thresholds->near_unmodelled(peak.source, peak.power) + replicas_of_residual(peak.source);
    for (const map_detection& other : stronger) {
        if (distance_cells(d_data.layout(), other.source, peak.source) < tuning::resolved_cells)
            return reason::resolution;
        // Sidelobes go with what an echo was before the clutter filter.
        const double whole =
            std::min(std::norm(other.source.amplitude), other.power / tuning::least_target_gain);
        masked += std::max(other.power * d_thresholds->share_near(other.source, peak.source),
                           whole * tuning::share_left_by_points *
                               coupling(d_data, other.source, peak.source));
    }
    if (const double threshold = local_threshold(peak.source); peak.power < threshold + masked)
        return masked > threshold ? reason::sidelobe : reason::noise;
    return is_sideband(peak) ? reason::clutter : nullptr;
}

void body_search::add_uncovered(map_detections& found)
{
    const std::vector<float>& left = d_space.power.total();
    const float beyond_lobe =
        d_data.frequency().spread().envelope(3 * d_data.layout().range.bins_per_cell);
    if (highest(left.data(), left.size()) * beyond_lobe < d_thresholds->of_noise())
        return;
    const apodised_residual rest(d_data, d_pfa, *d_thresholds, d_space);
    if (rest.peaks().empty())
        return;
    d_thresholds.emplace(d_data, d_pfa, rest.noise());
    mark_unmodelled(d_data, d_space.power.total(), *d_thresholds);
    for (const map_peak& cell : rest.peaks()) {
        const map_detection peak = detection_at(d_data, cell, d_space.map, nullptr);
        if (!objection(peak, d_data.column_gains()[cell.column], found.peaks))
            found.peaks.push_back(peak);
        d_thresholds->add_unmodelled(peak.source, peak.power);
    }
}

map_detections body_search::finish(const check_settings& settings)
{
    // With the echoes goes the share of the noise estimate that was their sidelobes.
    for (int rounds = 0;; ++rounds) {
        d_pursuit.draw();
        const double former = d_thresholds->noise();
        d_thresholds.emplace(d_data, d_pfa, estimate_noise(d_data, d_space.power, d_space.map));
        if (rounds == tuning::most_noise_rounds || d_pursuit.is_spent() ||
            d_thresholds->noise() > tuning::settled_noise_share * former)
            break;
        d_pursuit.descend(*d_thresholds, 0, d_most_points);
    }
    mark_unmodelled(d_data, d_space.power.total(), *d_thresholds);

    map_detections found;
    found.noise = d_thresholds->noise();
    found.threshold = d_thresholds->of_noise() / found.noise;
    found.truncated = d_pursuit.is_spent();
    std::vector<std::pair<map_detection, double>> peaks;
    for (const pursuit::point& point : d_pursuit.points()) {
        found.model.push_back(point.source);
        peaks.emplace_back(peak_of(peaks.size()), point.gain);
    }
    std::stable_sort(peaks.begin(), peaks.end(),
                     [](auto& a, auto& b) { return a.first.power > b.first.power; });
    // A point that was cut short of its neighbours may stand on their replicas.
    const double least_power =
        found.truncated && !peaks.empty() ? d_pursuit.points().back().power : 0;
    for (auto& [peak, gain] : peaks) {
        peak.reason = peak.power < least_power ? reason::limit : objection(peak, gain, found.peaks);
        found.peaks.push_back(std::move(peak));
    }
    if (settings.gamma > 0)
        check_powers(d_data, settings, found);
    if (!found.truncated)
        fit_point_regions(d_data, *d_thresholds, settings, found);
    // The power check needs a model of the peak.
    if (!found.truncated && settings.gamma == 0)
        add_uncovered(found);
    return found;
}

} // namespace gr::isac::dsp
