// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint/regions.h"

#include "dsp/detection/joint/refiner.h"
#include "dsp/detection/joint/validation.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/pursuit.h"

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

using points = std::vector<scatterer>;

bool is_close_to(const map_layout& layout, const points& region, const scatterer& place)
{
    return std::any_of(region.begin(), region.end(),
                       [&](const scatterer& own) { return are_close(layout, own, place); });
}

//! Moves out of `model` the points that a chain of close ones joins to a place, in their order.
points take_region(const map_layout& layout, const scatterer& place, points& model)
{
    points reached{place};
    for (size_t size = 0; size != reached.size();) {
        size = reached.size();
        points next{place};
        std::copy_if(model.begin(), model.end(), std::back_inserter(next),
                     [&](const scatterer& point) { return is_close_to(layout, reached, point); });
        reached = std::move(next);
    }
    model.erase(
        std::remove_if(model.begin(), model.end(),
                       [&](const scatterer& point) { return is_close_to(layout, reached, point); }),
        model.end());
    reached.erase(reached.begin());
    return reached;
}

//! Whether points that top a sidelobe lie beyond the main lobes of the first two, which no two
//! echoes explain.
bool has_separate_parts(const map_layout& layout, const points& region)
{
    return region.size() > 2 &&
           std::any_of(region.begin() + 2, region.end(), [&](const scatterer& point) {
               return std::norm(point.amplitude) >
                          tuning::pass_depth * std::norm(region[0].amplitude) &&
                      std::min(distance_cells(layout, point, region[0]),
                               distance_cells(layout, point, region[1])) > tuning::main_lobe_cells;
           });
}

//! The data less the points that reach a place. Nothing if they are too many to fit beside.
std::optional<residual> without_others(const range_doppler& data, const points& others,
                                       const scatterer& place, double noise)
{
    points reaching;
    std::copy_if(others.begin(), others.end(), std::back_inserter(reaching),
                 [&](const scatterer& point) {
                     return std::norm(point.amplitude) * coupling(data, point, place) >
                            tuning::refit_disturbance * noise;
                 });
    if (reaching.size() > tuning::most_points_beside_region)
        return std::nullopt;
    residual rest{data};
    for (const scatterer& point : reaching)
        rest.echoes.emplace_back(data, point);
    return rest;
}

//! Their amplitudes are those of least squares, so it is a^H b.
double reduction_by(const residual& rest, const points& region)
{
    double sum = 0;
    for (const scatterer& point : region) {
        const correlations sums = correlate(rest, echo(rest.data, point), {});
        for (size_t n = 0; n < sums.size(); ++n)
            sum += (std::conj(point.amplitude_on(n)) * sums[n].with_data).real();
    }
    return sum;
}

//! A front end that blurs an echo in range leaves its velocity alone.
bool may_be_blur(const map_layout& layout, const std::vector<echo>& pair)
{
    return pair.size() == 2 &&
           std::abs(pair[0].source().doppler_bin - pair[1].source().doppler_bin) <
               2 * tuning::same_doppler_cells * layout.doppler.bins_per_cell;
}

//! Empty if the points are the likelier model.
std::vector<echo> likelier_echoes(const residual& rest, const thresholds& thresholds,
                                  const points& region)
{
    const double of_points = reduction_by(rest, region);
    const double penalty = thresholds.of_noise() + tuning::share_along_row * of_points;
    double to_beat = of_points - penalty * region.size() - thresholds.noise();
    std::vector<echo> best, start;
    fitter fitter(rest, to_beat);
    for (size_t count = 0; count < std::min<size_t>(region.size(), 2); ++count) {
        start.push_back(fitter.with_best_amplitude(region[count], start));
        const group fitted = refiner{rest, fitter, thresholds}.refine(start);
        start = fitted.echoes;
        const double score = fitted.residual_reduction - penalty * start.size();
        if (score > to_beat && !fitter.is_spent() && !may_be_blur(rest.data.layout(), start)) {
            to_beat = score;
            best = start;
        }
        if (fitted.residual_reduction > of_points - penalty)
            break;
    }
    return best;
}

//! False, and no change, if none of the region's fitted peaks is a target.
bool replace_peaks(const map_layout& layout, const points& region,
                   const std::vector<map_detection>& fitted, std::vector<map_detection>& peaks)
{
    const auto is_inside = [&](const map_detection& peak) {
        return is_close_to(layout, region, peak.source);
    };
    if (std::none_of(fitted.begin(), fitted.end(),
                     [&](const map_detection& peak) { return !peak.reason && is_inside(peak); }))
        return false;
    peaks.erase(std::remove_if(peaks.begin(), peaks.end(), is_inside), peaks.end());
    std::copy_if(fitted.begin(), fitted.end(), std::back_inserter(peaks), is_inside);
    return true;
}

} // namespace

void fit_point_regions(const range_doppler& data, const thresholds& thresholds,
                       const check_settings& settings, map_detections& found)
{
    const map_layout& layout = data.layout();
    points seen;
    int fits = 0;
    for (const map_detection& peak : std::vector<map_detection>(found.peaks)) {
        // A weak point is as precise as its fit.
        if (peak.reason || peak.power < tuning::least_polished_snr * found.noise ||
            is_close_to(layout, seen, peak.source))
            continue;
        points others = found.model;
        const points region = take_region(layout, peak.source, others);
        seen.insert(seen.end(), region.begin(), region.end());
        if (region.empty() || region.size() > tuning::most_points_of_pair ||
            has_separate_parts(layout, region))
            continue;
        std::optional<residual> rest = without_others(data, others, peak.source, found.noise);
        if (!rest)
            continue;
        if (++fits > tuning::most_fitted_regions)
            break;
        const std::vector<echo> echoes = likelier_echoes(*rest, thresholds, region);
        if (echoes.empty())
            continue;
        rest->echoes.insert(rest->echoes.end(), echoes.begin(), echoes.end());
        if (!replace_peaks(layout, region, validate(*rest, thresholds, settings).peaks,
                           found.peaks))
            continue;
        found.model = std::move(others);
        for (const echo& own : echoes)
            found.model.push_back(own.source());
    }
}

} // namespace gr::isac::dsp
