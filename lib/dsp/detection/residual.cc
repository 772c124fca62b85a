// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/residual.h"

#include <algorithm>

namespace gr::isac::dsp
{

reading::reading(const range_doppler& data, double range_bin)
    : at(range_bin - data.layout().range.first_bin), value(data.timeline().size()),
      slope(value.size())
{
    mix_rows_twice(data.row(at.first), data.stride(), at.value.data(), at.slope.data(), at.taps,
                   value.data(), slope.data(), value.size());
}

void reading::subtract(const echo& echo)
{
    const cdouble amplitude = echo.source().amplitude;
    for (const term& term : echo.terms())
        add_scaled_twice(cfloat(-amplitude * at.value_of(term.profile.data())),
                         cfloat(-amplitude * at.slope_of(term.profile.data())), term.series.data(),
                         value.data(), slope.data(), value.size());
}

reading residual::read(double range_bin) const
{
    reading result(data, range_bin);
    for (const echo& echo : echoes)
        result.subtract(echo);
    return result;
}

void subtract_from_row(const echo& echo, int row, cvector& series)
{
    for (const term& term : echo.terms())
        add_scaled(-echo.source().amplitude * cdouble(term.profile[row]), term.series, series);
}

cvector residual::row(int index) const
{
    cvector series(data.row(index), data.row(index) + data.timeline().size());
    for (const echo& echo : echoes)
        subtract_from_row(echo, index, series);
    return series;
}

cfloat residual::cell(int row, int column) const
{
    cfloat value = data.map()[data.layout().index(row, column)];
    for (const echo& echo : echoes) {
        const std::vector<cvector>& columns = echo.term_columns(data);
        for (size_t term = 0; term < columns.size(); ++term)
            value -= cfloat(echo.source().amplitude) * echo.terms()[term].profile[row] *
                     columns[term][column];
    }
    return value;
}

void residual::draw(cvector& map) const
{
    subtract_from_map(data, echoes.data(), echoes.size(), data.map(), map);
}

void subtract_from_map(const aperture& aperture, const echo* echoes, int count, const cvector& map,
                       cvector& result)
{
    const map_layout& layout = aperture.layout();
    result.resize(map.size());
    for (int row = 0; row < layout.range.size; ++row) {
        cfloat* cells = &result[layout.index(row, 0)];
        if (&map != &result)
            std::copy_n(&map[layout.index(row, 0)], layout.doppler.size, cells);
        for (const echo* echo = echoes; echo != echoes + count; ++echo) {
            const std::vector<cvector>& columns = echo->term_columns(aperture);
            for (size_t term = 0; term < columns.size(); ++term)
                add_scaled(-cfloat(echo->source().amplitude) * echo->terms()[term].profile[row],
                           columns[term].data(), cells, layout.doppler.size);
        }
    }
}

noise_estimate estimate_noise(const range_doppler& data, const std::vector<float>& power)
{
    constexpr double enough_cells = 4000;
    const map_axis &range = data.layout().range, &doppler = data.layout().doppler;
    const int rows = std::min(range.size, range.fft_size);
    const int columns = std::min(doppler.size, doppler.fft_size);
    const int step = std::max(1.0, std::sqrt(rows / enough_cells * columns));
    std::vector<float> samples;
    for (int row = 0; row < rows; row += step)
        for (int column = row / step % step; column < columns; column += step)
            if (const float gain = data.column_gains()[column]; gain > 0.25)
                samples.push_back(power[data.layout().index(row, column)] / gain);

    const double duty = static_cast<double>(data.timeline().size()) / data.grid().symbols();
    const double independent = rows / range.bins_per_cell * columns / doppler.bins_per_cell * duty;
    // The median of an exponential variable is ln 2 times its mean, and ln^2 2 times as efficient.
    return {std::max(median(samples) / M_LN2, data.rounding_floor()),
            M_LN2 * M_LN2 * std::clamp<double>(samples.size(), 8, std::max(8.0, independent))};
}

void to_powers(const cvector& map, std::vector<float>& power)
{
    power.resize(map.size());
    powers(map.data(), power.data(), map.size());
}

} // namespace gr::isac::dsp
