// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/antenna_noise.h"

#include "dsp/math/median.h"
#include "dsp/tuning/antennas.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{

noise_cells::noise_cells(const time_frequency_sampling& sampling, double enough)
{
    const map_axis &range = sampling.layout().range, &doppler = sampling.layout().doppler;
    const int rows = std::min(range.size, range.fft_size);
    const int columns = std::min(doppler.size, doppler.fft_size);
    const int step = std::max(1.0, std::sqrt(rows / enough * columns));
    const size_t most = (rows / step + 1L) * (columns / step + 1);
    indices.reserve(most);
    gains.reserve(most);
    for (int row = 0; row < rows; row += step)
        for (int column = row / step % step; column < columns; column += step)
            if (const float gain = sampling.column_gains()[column]; gain > 0.25) {
                indices.push_back(sampling.layout().index(row, column));
                gains.push_back(gain);
            }
    const double duty =
        static_cast<double>(sampling.slow_time().size()) / sampling.grid().symbols();
    resolution_cells = rows / range.bins_per_cell * columns / doppler.bins_per_cell * duty;
}

equal_noise::equal_noise(const time_frequency_sampling& sampling, const cvector& map,
                         double least_noise)
    : gains(map.size() / sampling.layout().cells(), 1), power(least_noise)
{
    const long size = sampling.layout().cells();
    if (gains.size() == 1)
        return;
    const noise_cells cells(sampling, tuning::cells_for_antenna_noise);
    std::vector<float> powers(cells.indices.size());
    if (powers.empty())
        return;
    std::vector<double> logs;
    double mean = 0;
    for (size_t antenna = 0; antenna < gains.size(); ++antenna) {
        for (size_t cell = 0; cell < powers.size(); ++cell)
            powers[cell] = std::norm(map[antenna * size + cells.indices[cell]]) / cells.gains[cell];
        logs.push_back(std::log(std::max<double>(median(powers), least_noise)));
        mean += logs.back() / gains.size();
    }
    const double by_chance =
        tuning::antenna_noise_sigmas /
        (M_LN2 * std::sqrt(std::min<double>(powers.size(), cells.resolution_cells)));
    if (std::any_of(logs.begin(), logs.end(),
                    [&](double own) { return std::abs(own - mean) > by_chance; }))
        for (size_t antenna = 0; antenna < gains.size(); ++antenna)
            gains[antenna] = std::exp((mean - logs[antenna]) / 2);
    power = std::exp(mean) / M_LN2;
}

shared_noise::shared_noise(const time_frequency_sampling& sampling, const cvector& map)
{
    const long size = sampling.layout().cells(), antennas = map.size() / size;
    if (antennas == 1)
        return;
    const noise_cells cells(sampling, tuning::cells_for_antenna_noise);
    std::vector<cvector> values(antennas, cvector(cells.indices.size()));
    std::vector<float> totals(cells.indices.size());
    for (long antenna = 0; antenna < antennas; ++antenna)
        for (size_t cell = 0; cell < totals.size(); ++cell) {
            values[antenna][cell] = map[antenna * size + cells.indices[cell]];
            totals[cell] += std::norm(values[antenna][cell]);
        }
    // Echoes are no noise. Noise that all antennas share loses 1% of its cells here.
    const float limit = 6.6F * median(totals);
    double trace = 0;
    for (cvector& own : values) {
        for (size_t cell = 0; cell < totals.size(); ++cell)
            own[cell] = totals[cell] > limit ? 0 : own[cell];
        trace += energy(own);
    }
    if (!(trace > 0))
        return;

    std::vector<spatial_vector> covariance(antennas, spatial_vector(antennas));
    double squares = 0;
    for (long i = 0; i < antennas; ++i)
        for (long j = 0; j <= i; ++j) {
            covariance[j][i] = dot(values[i], values[j]) * (antennas / trace);
            covariance[i][j] = std::conj(covariance[j][i]);
            squares += (i == j ? 1 : 2) * std::norm(covariance[j][i] - double(i == j));
        }
    const double count = std::min<double>(totals.size(), cells.resolution_cells);
    if (squares * count < antennas * (antennas + M_SQRT2 * tuning::antenna_noise_sigmas))
        return;
    d_covariance = std::move(covariance);
    d_most = std::min<double>(antennas, 1 + std::sqrt(squares * (antennas - 1) / antennas));
}

double shared_noise::in(const spatial_vector& beam) const
{
    double sum = 0;
    for (size_t n = 0; n < d_covariance.size(); ++n)
        for (size_t m = 0; m < d_covariance.size(); ++m)
            sum += (std::conj(beam[n]) * d_covariance[n][m] * beam[m]).real();
    return std::max(1.0, sum);
}

} // namespace gr::isac::dsp
