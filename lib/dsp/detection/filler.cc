// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/filler.h"

#include "dsp/detection/joint/candidates.h"
#include "dsp/detection/joint/pursuit.h"
#include "dsp/math/threads.h"
#include "dsp/tuning/pursuit.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace gr::isac::dsp
{
namespace
{

//! Under the rounding of the CSI itself.
constexpr double negligible_rest = 1e-12;
//! Echoes a little under any usual threshold are filled in too, as their replicas may top it.
constexpr double filling_pfa = 1e-5;

std::optional<range_doppler> unwindowed(const range_doppler& data)
{
    if (data.settings().window == "rectangular")
        return std::nullopt;
    return std::optional<range_doppler>(std::in_place, data.grid(),
                                        without_window(data.settings()));
}

//! A bound on the power of the strongest echo, at the map's speeds or beyond them.
double strongest_in(const range_doppler& data, const std::vector<float>& power, double noise)
{
    const int length = data.slow_time().size() * data.antennas();
    double strongest = highest(power.data(), power.size()) / worst_scalloping_loss(data);
    for (int row = 0; row < data.layout().range.size; ++row)
        strongest =
            std::max(strongest, data.row_energy(row) - noise * (length + 5 * std::sqrt(length)));
    return strongest;
}

//! The most power by which a point differs from what it was, or that a new one has.
double largest_change(const range_doppler& data, const std::vector<pursuit::point>& before,
                      const std::vector<pursuit::point>& after)
{
    double most = 0;
    for (size_t index = 0; index < after.size(); ++index) {
        const scatterer& now = after[index].source;
        if (index >= before.size()) {
            most = std::max(most, after[index].power);
            continue;
        }
        const scatterer& was = before[index].source;
        const double shift =
            data.frequency().spread().curvature() * std::pow(now.range_bin - was.range_bin, 2) +
            data.slow_time().spread().curvature() * std::pow(now.doppler_bin - was.doppler_bin, 2);
        double change = shift * std::norm(now.amplitude);
        for (int antenna = 0; antenna < data.antennas(); ++antenna)
            change += std::norm(now.amplitude_on(antenna) - was.amplitude_on(antenna));
        most = std::max(most, after[index].gain * change);
    }
    return most;
}

} // namespace

filler::filler(range_doppler& result)
    : d_result(result), d_unwindowed(unwindowed(result)), d_weights(result.grid()),
      d_coupled(d_weights, plain())
{
}

void filler::compute(const array_csi& csi, const float* weights, const shared_filter& filter)
{
    d_weights.read(csi.front().values, weights, csi.front().pending);
    const occupancy& measured = d_weights.measured();
    if (!weights && !measured.has_unallocated() && d_result.compute(csi, filter))
        return;
    if (!measured.suffices() || d_weights.rest_power() < negligible_rest) {
        d_result.compute(csi, measured, filter);
    } else {
        d_csi = csi;
        while (d_matched.size() < csi.size())
            d_matched.emplace_back(d_result.grid());
        for_each_task(csi.size(), [&](long antenna) {
            d_matched[antenna].set_frame(csi[antenna].values, d_weights, filter.get(),
                                         csi[antenna].pending);
        });
        plain().compute(filled({}), measured, filter);
        fill_strong_echoes();
        if (d_unwindowed)
            d_result.compute(d_unwindowed->csi(), measured, filter);
    }
}

array_csi filler::filled(const std::vector<scatterer>& model)
{
    array_csi frames = d_csi;
    for_each_task(frames.size(), [&](long antenna) {
        std::vector<csi_term> terms;
        for (const scatterer& source : model)
            for (csi_term& term : in_csi(plain(), source, antenna))
                terms.push_back(std::move(term));
        frames[antenna] = {d_matched[antenna].fill(std::move(terms)),
                           frames[antenna].antenna,
                           {},
                           &d_csi[antenna]};
    });
    return frames;
}

void filler::fill_strong_echoes()
{
    range_doppler& data = plain();
    d_space.power.set(data.layout(), data.map());
    noise_estimate noise = estimate_noise(data, d_space.power);
    const double strongest = strongest_in(data, d_space.power.total(), noise.power);
    const double harmless = tuning::harmless_sidelobe * noise.power / strongest;
    // Sidelobes come in pairs, so none has more than half of their power.
    if (strongest < thresholds(data, filling_pfa, noise).of_noise() ||
        d_weights.rest_power() / 2 <= harmless)
        return;
    // Data gives each symbol weights of its own, and a transform of them all costs as much as a
    // map.
    const size_t patterns = d_weights.patterns().size();
    if (patterns > 2 * tuning::sampled_patterns) {
        d_coupled.tabulate(tuning::sampled_patterns);
        const double low_enough = harmless * std::sqrt(double(patterns) / tuning::sampled_patterns);
        if (d_coupled.highest_sidelobe(low_enough) <= low_enough)
            return;
    }
    d_coupled.tabulate(patterns);
    const double sidelobe = d_coupled.highest_sidelobe(harmless);
    if (sidelobe <= harmless)
        return;

    std::vector<pursuit::point> points;
    for (int round = 0; round < tuning::most_filling_rounds; ++round) {
        pursuit search(data, d_space, &d_coupled);
        search.start_from(points, noise.power);
        search.draw();
        noise = estimate_noise(data, d_space.power);
        const double least_power = tuning::harmless_sidelobe * noise.power / sidelobe;
        const thresholds limits(data, filling_pfa, noise);
        search.descend(limits, least_power, points.size() + tuning::least_points);
        const double moved = largest_change(data, points, search.points());
        // Each round finds other peaks of the noise, which are not worth another.
        if (moved < std::max(least_power, round > 0 ? 2 * limits.of_noise() : 0))
            return;
        points = search.points();
        std::vector<scatterer> model;
        for (const pursuit::point& point : points)
            model.push_back(point.source);
        data.compute_like(data, filled(model));
    }
}

} // namespace gr::isac::dsp
