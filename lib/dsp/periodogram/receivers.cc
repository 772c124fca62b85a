// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/receivers.h"

#include "dsp/tuning/antennas.h"

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

//! A cell of the map or of the static profile.
struct cell {
    int row;
    bool is_static;
    //! On each antenna, over the noise.
    Eigen::ArrayXd snrs;
};

struct echo_sizes {
    Eigen::VectorXd sizes;
    double variance;
};

class frame_cells
{
public:
    frame_cells(const map_layout& layout, const cvector& map,
                const std::vector<const cfloat*>& statics, double noise)
        : d_layout(layout), d_map(map), d_statics(statics), d_noise(noise),
          d_own_tops(statics.size(), {0, 0}), d_row_tops(layout.range.size)
    {
        const int width = layout.doppler.size;
        std::vector<float> own(width), sums(width), tops(statics.size());
        for (int row = 0; row < layout.range.size; ++row) {
            std::fill(sums.begin(), sums.end(), 0);
            for (size_t n = 0; n < statics.size(); ++n) {
                powers(&map[n * layout.cells() + layout.index(row, 0)], own.data(), width);
                add_times(1, own.data(), sums.data(), width);
                if (const float top = highest(own.data(), width); top > tops[n]) {
                    tops[n] = top;
                    d_own_tops[n] = {row, std::find(own.begin(), own.end(), top) - own.begin()};
                }
            }
            const float top = highest(sums.data(), width);
            d_row_tops[row] = (std::find(sums.begin(), sums.end(), top) - sums.begin()) % width;
        }
    }

    //! Each row's static cell and its strongest other one, strongest first.
    std::vector<cell> strongest_by_row(double least_snr) const
    {
        std::vector<cell> cells;
        for (int row = 0; row < d_layout.range.size; ++row)
            for (cell one : {in_profile(row), in_map(row, d_row_tops[row])})
                if (one.snrs.sum() > least_snr)
                    cells.push_back(std::move(one));
        std::sort(cells.begin(), cells.end(),
                  [](const cell& a, const cell& b) { return a.snrs.sum() > b.snrs.sum(); });
        return cells;
    }

    //! The static cell and the other one that are strongest on this antenna.
    std::pair<cell, cell> strongest_on(int n) const
    {
        const cfloat* top =
            std::max_element(d_statics[n], d_statics[n] + d_layout.range.size,
                             [](cfloat a, cfloat b) { return std::norm(a) < std::norm(b); });
        return {in_profile(top - d_statics[n]), in_map(d_own_tops[n].first, d_own_tops[n].second)};
    }

private:
    cell in_profile(int row) const
    {
        cell one{row, true, Eigen::ArrayXd(d_statics.size())};
        for (size_t n = 0; n < d_statics.size(); ++n)
            one.snrs[n] = std::norm(d_statics[n][row]) / d_noise;
        return one;
    }
    cell in_map(int row, int column) const
    {
        cell one{row, false, Eigen::ArrayXd(d_statics.size())};
        for (size_t n = 0; n < d_statics.size(); ++n)
            one.snrs[n] =
                std::norm(d_map[n * d_layout.cells() + d_layout.index(row, column)]) / d_noise;
        return one;
    }

    const map_layout& d_layout;
    const cvector& d_map;
    const std::vector<const cfloat*>& d_statics;
    double d_noise;
    std::vector<std::pair<int, int>> d_own_tops;
    std::vector<int> d_row_tops;
};

//! A sidelobe, or what the filter leaves of a static echo, would only repeat its echo's sizes.
std::vector<echo_sizes> separate_echoes(const time_frequency_sampling& sampling,
                                        const std::vector<cell>& cells, double least_snr)
{
    const map_axis& range = sampling.layout().range;
    std::vector<const cell*> peaks;
    std::vector<echo_sizes> echoes;
    for (size_t at = 0; at < cells.size() && peaks.size() < tuning::most_echoes_for_gains; ++at) {
        const cell& own = cells[at];
        double disturbance = 1;
        bool is_leftover = false;
        for (const cell* other : peaks) {
            const double rows = range.distance(other->row, own.row);
            // CRAP gives all rows of the static profile one size.
            is_leftover |= own.is_static && other->is_static && !sampling.clutter().by_subcarrier();
            if (other->is_static == own.is_static)
                disturbance += other->snrs.sum() * sampling.frequency().spread().envelope(rows);
            else
                is_leftover |= std::abs(rows) < 2 * range.bins_per_cell;
        }
        const double snr = own.snrs.sum();
        if (snr < 4 * disturbance + least_snr)
            continue;
        peaks.push_back(&own);
        if (!is_leftover)
            echoes.push_back({(own.snrs / snr).sqrt(),
                              disturbance / (2 * snr) +
                                  std::pow(tuning::antenna_size_error, 2) / own.snrs.size()});
    }
    return echoes;
}

//! The logarithm of how much likelier an echo's sizes are as a plane wave's than under fading.
double log_ratio(const echo_sizes& echo, const echo_sizes& responses)
{
    const double antennas = echo.sizes.size(), variance = echo.variance + responses.variance;
    const double fading = (1 - M_PI / 4) / antennas + variance;
    return (antennas - 1) / 2 * std::log(fading / variance) -
           (echo.sizes - responses.sizes).squaredNorm() / (2 * variance);
}

double log_likelihood(const std::vector<echo_sizes>& echoes, const echo_sizes& responses)
{
    double sum = 0;
    for (const echo_sizes& echo : echoes)
        if (&echo != &responses)
            sum += std::log((1 + std::exp(log_ratio(echo, responses))) / 2);
    return sum;
}

std::vector<double> likeliest_responses(const std::vector<echo_sizes>& echoes,
                                        const std::vector<double>& gains)
{
    const auto known = [&](const std::vector<double>& sizes) {
        const Eigen::Map<const Eigen::VectorXd> column(sizes.data(), sizes.size());
        return std::log((1 - tuning::odd_gains_chance) / 2) +
               log_likelihood(echoes, {column.normalized(), 0});
    };
    std::vector<double> best(gains.size(), 1);
    double most = known(best);
    if (const double score = known(gains); score > most) {
        most = score;
        best = gains;
    }
    for (const echo_sizes& own : echoes) {
        const double score = std::log(tuning::odd_gains_chance) + log_likelihood(echoes, own);
        if (!(score > most))
            continue;
        most = score;
        Eigen::VectorXd sum = Eigen::VectorXd::Zero(gains.size());
        for (const echo_sizes& echo : echoes)
            sum += echo.sizes / echo.variance / (1 + std::exp(-log_ratio(echo, own)));
        // An antenna without any response would leave the array no length.
        sum = sum.cwiseMax(std::sqrt(tuning::dead_share) * sum.maxCoeff());
        best.assign(sum.begin(), sum.end());
    }
    return best;
}

bool lacks(const cell& echo, int antenna, double noise_snr)
{
    return echo.snrs[antenna] < std::max(noise_snr, tuning::dead_share * echo.snrs.maxCoeff());
}

} // namespace

receivers::receivers(const time_frequency_sampling& sampling, const cvector& map,
                     const std::vector<const cfloat*>& statics, const std::vector<double>& gains,
                     double noise)
{
    const int antennas = gains.size();
    // Noise tops this somewhere in one antenna's map in one frame of 20000.
    const double noise_snr = std::log(sampling.layout().cells()) + 10;
    const frame_cells all(sampling.layout(), map, statics, noise);
    const std::vector<cell> cells = all.strongest_by_row(noise_snr + 2 * antennas);
    responses =
        likeliest_responses(separate_echoes(sampling, cells, noise_snr + 2 * antennas), gains);
    if (cells.empty() || cells.front().snrs.maxCoeff() * tuning::dead_share < 1)
        return;
    for (int n = 0; n < antennas; ++n)
        if (const auto [still, moving] = all.strongest_on(n); lacks(cells.front(), n, noise_snr) &&
                                                              lacks(still, n, noise_snr) &&
                                                              lacks(moving, n, noise_snr))
            dead.push_back(n);
}

} // namespace gr::isac::dsp
