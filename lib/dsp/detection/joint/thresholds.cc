// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint/thresholds.h"

#include "dsp/math/bisect.h"
#include "dsp/math/gamma.h"
#include "dsp/math/median.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/pursuit.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

//! The factor over an estimate from `cells` cells that is as safe as `factor` over the true noise.
double with_estimate(double factor, double cells)
{
    return cells * std::expm1(factor / cells);
}

//! The most amplitude that a mover near a bin shows at the opposite one, over that at its own.
double mirrored_share(const time_frequency_sampling& sampling, double doppler_bin)
{
    const slow_time_sampling& slow_time = sampling.slow_time();
    const cvector own = slow_time.steering(doppler_bin),
                  opposite = slow_time.steering(-doppler_bin);
    double most = 0;
    for (const double offset : {-0.5, 0.0, 0.5}) {
        cvector mover = slow_time.steering(doppler_bin + offset);
        if (sampling.clutter().by_subcarrier())
            project_out(sampling.clutter().time_basis(), mover);
        most = std::max(most, std::abs(dot(opposite, mover) / dot(own, mover)));
    }
    return std::min(most, 0.9);
}

//! Of the field's peaks over a level, per unit of roughness in range and Doppler.
double peak_density(const spatial_sampling& space, double level, bool for_plane_waves)
{
    const int antennas = space.size();
    const double in_any_beam =
        level < antennas + 0.5
            ? INFINITY
            : (2 * level - 2 * antennas + 1) *
                  std::exp((antennas - 1) * std::log(level) - std::lgamma(antennas) - level);
    if (!for_plane_waves)
        return in_any_beam;
    // For each axis: how many times the field turns in a unit of the sine.
    const auto turns = [&](int axis) { return std::sqrt(space.curvature(axis) / (2 * M_PI)); };
    const double t = 2 * level, size = space.geometry().unambiguous_size();
    const double on_point = t - 1, on_line = std::sqrt(t) * std::max(1.0, t - 3);
    const double on_plane = std::max(1.0, t * t - 6 * t + 3);
    const double density =
        space.axes() == 1
            ? size * turns(0) * on_line + (space.geometry().is_periodic() ? 0 : on_point)
            : size * turns(0) * turns(1) * on_plane +
                  std::sqrt(M_PI * size) * (turns(0) + turns(1)) / 2 * on_line + on_point;
    return std::min(in_any_beam, density * std::exp(-level));
}

} // namespace

thresholds::thresholds(const range_doppler& data, double pfa, noise_estimate noise,
                       bool for_plane_waves)
    : d_data(data), d_noise(std::move(noise)),
      d_for_plane_waves(for_plane_waves && data.antennas() > 1)
{
    // The expected Euler characteristic of a smooth chi-squared field counts its high peaks.
    const map_layout& layout = data.layout();
    const double roughness =
        std::sqrt(data.frequency().spread().curvature() * data.slow_time().spread().curvature()) *
        layout.range.bins_per_cell * layout.doppler.bins_per_cell / (2 * M_PI);
    d_factor = bisect(1.5, 96 + 4 * data.antennas(), [&](double level) {
        return roughness * peak_density(data.space(), level, d_for_plane_waves) >
               tuning::noise_share_of_pfa * pfa;
    });
    d_threshold = with_estimate(d_factor, d_noise.cells) * d_noise.power;
}

double thresholds::of_row(const cfloat* spectrum, int peak_bin) const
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
        M_LN2 * M_LN2 * std::clamp<int>(samples.size(), 4, d_data.slow_time().size());
    const double usual =
        M_LN2 * d_noise.power * (1 + tuning::local_noise_sigmas / std::sqrt(cells));
    // Most rows are settled by counting, which is much faster than finding the median.
    if (2 * std::count_if(samples.begin(), samples.end(),
                          [&](float power) { return power > usual; }) <
        static_cast<long>(samples.size()))
        return d_threshold;

    for (int bin = 0; bin < axis.fft_size; bin += step)
        if (is_clear(bin))
            own_sidelobes.push_back(
                d_data.slow_time().spread().envelope(axis.distance(peak_bin, bin)));
    const double level = median(samples) - std::norm(spectrum[peak_bin]) * median(own_sidelobes);
    // A short row is a poor estimate; the full allowance for that would hide plain targets.
    const double factor = std::min(with_estimate(d_factor, cells), 2 * d_factor);
    return level > usual ? factor * level / M_LN2 : d_threshold;
}

double thresholds::most_in_sideband(int row, int bin) const
{
    const map_layout& layout = d_data.layout();
    const int column = layout.doppler.wrap(bin - layout.doppler.first_bin);
    double modulated = 0, clutter = 0;
    for (int other = 0; other < layout.range.size && column < layout.doppler.size; ++other)
        if (std::abs(layout.range.distance(row, other)) >
            tuning::main_lobe_cells * layout.range.bins_per_cell) {
            modulated += squared_length(on_antennas(layout, d_data.map(), other, column));
            clutter += d_data.clutter_power(other);
        }
    const double depth = clutter > 0 ? tuning::sideband_depth_spread * modulated / clutter : 1;
    return std::min(depth, tuning::share_in_sideband) * d_data.clutter_power(row);
}

double thresholds::of_sideband(int row, const cfloat* spectrum, int bin) const
{
    const map_axis& axis = d_data.layout().doppler;
    const double own = std::abs(spectrum[bin]), mirrored = std::abs(spectrum[axis.wrap(-bin)]);
    const double doppler_bin = axis.distance(0, bin);
    const bool may_stand_still =
        !d_data.clutter().by_subcarrier() && std::abs(doppler_bin) < axis.bins_per_cell;
    if (may_stand_still || mirrored * mirrored < 3 * d_noise.power ||
        own * own > most_in_sideband(row, bin))
        return d_threshold;
    // A change in phase or in gain shows at both signs of a frequency alike; a mover does not.
    const double of_mover = mirrored_share(d_data, doppler_bin);
    if (mirrored > own * (1 + of_mover) / 2)
        return INFINITY;
    return std::pow(std::sqrt(d_threshold) + std::max(0.0, mirrored - of_mover * own), 2);
}

double thresholds::of_line(std::vector<float> powers, double bins_per_cell, int looks) const
{
    // The lower quartile, since a column may hold many real targets: zero Doppler does.
    const long rank = powers.size() / 4;
    const double of_mean = std::log(4.0 / 3), cells = powers.size() / bins_per_cell / 4;
    const double quartile = looks == 1 ? of_mean : gamma_quantile(looks, quartile_sigmas);
    const float usual =
        quartile * d_noise.power * (1 + tuning::local_noise_sigmas / std::sqrt(cells * looks));
    if (std::count_if(powers.begin(), powers.end(), [&](float power) { return power <= usual; }) >
        rank)
        return d_threshold;
    return d_factor * ranked(powers.data(), powers.size(), rank) / quartile;
}

double thresholds::of_column(std::vector<float> powers, int looks) const
{
    return of_line(std::move(powers), d_data.layout().range.bins_per_cell, looks);
}

double thresholds::of_map_row(const float* powers) const
{
    const map_axis& axis = d_data.layout().doppler;
    const int step = std::max<int>(axis.bins_per_cell, axis.size / 200);
    std::vector<float> samples;
    for (int column = 0; column < std::min(axis.size, axis.fft_size); column += step)
        if (d_data.column_gains()[column] > 0.5)
            samples.push_back(powers[column]);
    return samples.empty() ? d_threshold
                           : of_line(std::move(samples), std::max(1.0, axis.bins_per_cell / step),
                                     d_data.antennas());
}

double thresholds::share_near(const scatterer& source, const scatterer& place) const
{
    const map_layout& layout = d_data.layout();
    const double rows = layout.range.distance(source.range_bin, place.range_bin);
    const double columns = layout.doppler.distance(source.doppler_bin, place.doppler_bin);
    if (std::abs(rows) < tuning::main_lobe_cells * layout.range.bins_per_cell &&
        std::abs(columns) < tuning::main_lobe_cells * layout.doppler.bins_per_cell)
        return tuning::share_on_main_lobe;
    return d_data.frequency().spread().envelope(rows) *
           std::max(tuning::share_along_row,
                    tuning::share_of_sidelobes * d_data.slow_time().spread().envelope(columns));
}

double thresholds::near(const std::vector<echo>& echoes, const scatterer& place, double power) const
{
    double sum = 0;
    for (const echo& echo : echoes)
        if (echo.power() > power)
            sum += echo.power() * share_near(echo.source(), place);
    return sum;
}

double thresholds::near_extended(const std::vector<echo>& echoes, const scatterer& place,
                                 double power) const
{
    const map_layout& layout = d_data.layout();
    const double reach_bins = tuning::main_lobe_cells * layout.range.bins_per_cell;
    double sum = 0;
    for (const echo& one : echoes) {
        if (one.power() <= power)
            continue;
        int company = 0;
        bool is_lesser = false;
        for (const echo& other : echoes)
            if (std::abs(other.source().range_bin - one.source().range_bin) < reach_bins &&
                distance_cells(layout, other.source(), one.source()) < tuning::main_lobe_cells) {
                ++company;
                is_lesser |= other.power() > one.power();
            }
        // Two points may well be two targets.
        if (is_lesser && company >= 3)
            sum += one.power() * coupling(d_data, one.source(), place);
    }
    return tuning::share_of_extended * sum;
}

double thresholds::near_unmodelled(const scatterer& place, double power) const
{
    double most = 0;
    for (const auto& [source, source_power] : d_unmodelled)
        if (source_power > power)
            most = std::max(most, source_power * coupling(d_data, source, place));
    // A peak between the bins is stronger than it looks, and noise adds to its sidelobes.
    return 4 * most;
}

void thresholds::add_unmodelled(const scatterer& place, double power)
{
    d_unmodelled.emplace_back(place, power);
}

} // namespace gr::isac::dsp
