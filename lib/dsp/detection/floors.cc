// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/floors.h"

#include "dsp/detection/bisect.h"

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

// The dynamic range around an echo, as shares of its power.
constexpr double share_on_main_lobe = 5e-4;
constexpr double share_of_sidelobes = 1e-4;
constexpr double share_along_row = 3e-6;
constexpr double main_lobe_cells = 1.5;
//! The share of its sidelobes that a lesser scatterer of an extended object may leave behind.
constexpr double share_of_extended = 0.5;
//! Phase or gain noise puts no more than this share of the clutter into one sideband.
constexpr double share_in_sideband = 0.01;
//! False alarms that noise may cause; the rest of Pfa is left for the errors of fitted echoes.
constexpr double noise_share_of_pfa = 0.7;
//! A local estimate counts once it is this many of its own standard deviations too high.
constexpr double clearly = 3.5;

//! The factor over an estimate from `cells` cells that is as safe as `factor` over the true noise.
double with_estimate(double factor, double cells)
{
    return cells * std::expm1(factor / cells);
}

//! The most amplitude that a mover near a bin shows at the opposite one, over that at its own.
double mirrored_share(const aperture& aperture, double doppler_bin)
{
    const timeline& timeline = aperture.timeline();
    const cvector own = timeline.steering(doppler_bin), opposite = timeline.steering(-doppler_bin);
    double most = 0;
    for (const double offset : {-0.5, 0.0, 0.5}) {
        cvector mover = timeline.steering(doppler_bin + offset);
        if (aperture.clutter().by_subcarrier())
            project_out(aperture.clutter().courses(), mover);
        most = std::max(most, std::abs(dot(opposite, mover) / dot(own, mover)));
    }
    return std::min(most, 0.9);
}

} // namespace

floors::floors(const range_doppler& data, double pfa, const noise_estimate& noise)
    : d_data(data), d_noise(noise)
{
    // The expected Euler characteristic of a smooth chi-squared field counts its high peaks.
    const map_layout& layout = data.layout();
    const double roughness =
        std::sqrt(data.band().spread().curvature() * data.timeline().spread().curvature()) *
        layout.range.bins_per_cell * layout.doppler.bins_per_cell / (2 * M_PI);
    d_factor = bisect(1.5, 100, [&](double level) {
        return roughness * (2 * level - 1) * std::exp(-level) > noise_share_of_pfa * pfa;
    });
    d_threshold = with_estimate(d_factor, noise.cells) * noise.power;
}

double floors::of_row(const cfloat* spectrum, int peak_bin) const
{
    const map_axis& axis = d_data.layout().doppler;
    const int step = std::max(1, axis.fft_size / 400);
    const auto is_clear = [&](int bin) { return d_data.clutter().gain(bin) > 0.25; };
    std::vector<float> samples, own_sidelobes;
    samples.reserve(axis.fft_size / step + 1);
    for (int bin = 0; bin < axis.fft_size; bin += step)
        if (is_clear(bin))
            samples.push_back(std::norm(spectrum[bin]) / d_data.clutter().gain(bin));
    const double cells =
        M_LN2 * M_LN2 * std::clamp<int>(samples.size(), 4, d_data.timeline().size());
    const double usual = M_LN2 * d_noise.power * (1 + clearly / std::sqrt(cells));
    // Most rows are settled by counting, which is much faster than finding the median.
    if (2 * std::count_if(samples.begin(), samples.end(),
                          [&](float power) { return power > usual; }) <
        static_cast<long>(samples.size()))
        return d_threshold;

    for (int bin = 0; bin < axis.fft_size; bin += step)
        if (is_clear(bin))
            own_sidelobes.push_back(
                d_data.timeline().spread().envelope(axis.distance(peak_bin, bin)));
    const double level = median(samples) - std::norm(spectrum[peak_bin]) * median(own_sidelobes);
    // A short row is a poor estimate; the full allowance for that would hide plain targets.
    const double factor = std::min(with_estimate(d_factor, cells), 2 * d_factor);
    return level > usual ? factor * level / M_LN2 : d_threshold;
}

double floors::of_sideband(int row, const cfloat* spectrum, int bin) const
{
    const map_axis& axis = d_data.layout().doppler;
    const double own = std::abs(spectrum[bin]), mirrored = std::abs(spectrum[axis.wrap(-bin)]);
    const double doppler_bin = axis.distance(0, bin);
    const bool may_stand_still =
        !d_data.clutter().by_subcarrier() && std::abs(doppler_bin) < axis.bins_per_cell;
    if (may_stand_still || mirrored * mirrored < 3 * d_noise.power ||
        own * own > share_in_sideband * d_data.clutter_power(row))
        return d_threshold;
    // A change in phase or in gain shows at both signs of a frequency alike; a mover does not.
    const double of_mover = mirrored_share(d_data, doppler_bin);
    if (mirrored > own * (1 + of_mover) / 2)
        return INFINITY;
    return std::pow(std::sqrt(d_threshold) + std::max(0.0, mirrored - of_mover * own), 2);
}

double floors::of_column(std::vector<float> powers) const
{
    // The lower quartile, since a column may hold many real targets: zero Doppler does.
    const auto quartile = powers.begin() + powers.size() / 4;
    std::nth_element(powers.begin(), quartile, powers.end());
    const double noise = *quartile / std::log(4.0 / 3);
    const double cells = powers.size() / d_data.layout().range.bins_per_cell / 4;
    return noise > d_noise.power * (1 + clearly / std::sqrt(cells)) ? d_factor * noise
                                                                    : d_threshold;
}

double floors::near(const std::vector<echo>& echoes, const scatterer& place, double power) const
{
    const map_layout& layout = d_data.layout();
    double sum = 0;
    for (const echo& echo : echoes) {
        if (echo.power() <= power)
            continue;
        const double rows = layout.range.distance(echo.source().range_bin, place.range_bin);
        const double columns =
            layout.doppler.distance(echo.source().doppler_bin, place.doppler_bin);
        const bool on_main_lobe =
            std::abs(rows) < main_lobe_cells * layout.range.bins_per_cell &&
            std::abs(columns) < main_lobe_cells * layout.doppler.bins_per_cell;
        const double along_row = std::max(
            share_along_row, share_of_sidelobes * d_data.timeline().spread().envelope(columns));
        sum += echo.power() * (on_main_lobe ? share_on_main_lobe
                                            : along_row * d_data.band().spread().envelope(rows));
    }
    return sum;
}

double floors::near_extended(const std::vector<echo>& echoes, const scatterer& place,
                             double power) const
{
    const map_layout& layout = d_data.layout();
    const double reach_bins = main_lobe_cells * layout.range.bins_per_cell;
    double sum = 0;
    for (const echo& one : echoes) {
        if (one.power() <= power)
            continue;
        int company = 0;
        bool is_lesser = false;
        for (const echo& other : echoes)
            if (std::abs(other.source().range_bin - one.source().range_bin) < reach_bins &&
                distance_cells(layout, other.source(), one.source()) < main_lobe_cells) {
                ++company;
                is_lesser |= other.power() > one.power();
            }
        // Two points may well be two targets.
        if (is_lesser && company >= 3)
            sum += one.power() * coupling(d_data, one.source(), place);
    }
    return share_of_extended * sum;
}

double floors::near_unmodelled(const scatterer& place, double power) const
{
    double most = 0;
    for (const auto& [source, source_power] : d_unmodelled)
        if (source_power > power)
            most = std::max(most, source_power * coupling(d_data, source, place));
    // A peak between the bins is stronger than it looks, and noise adds to its sidelobes.
    return 4 * most;
}

void floors::add_unmodelled(const scatterer& place, double power)
{
    d_unmodelled.emplace_back(place, power);
}

} // namespace gr::isac::dsp
