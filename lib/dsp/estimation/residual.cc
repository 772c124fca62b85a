// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/residual.h"

#include "dsp/math/median.h"
#include "dsp/math/products.h"
#include "dsp/math/threads.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{

range_slice::range_slice(const range_doppler& data, double range_bin, spatial_vector weights)
    : beam(std::move(weights)), at(range_bin - data.layout().range.first_bin),
      value(data.slow_time().size()), slope(value.size())
{
    const auto mix = [&](int antenna, cvector& values, cvector& slopes) {
        mix_rows_twice(data.row(at.first, antenna), data.stride(), at.value.data(), at.slope.data(),
                       at.taps, values.data(), slopes.data(), values.size());
    };
    const auto one = std::find(beam.begin(), beam.end(), 1.0);
    if (beam.empty() || one != beam.end()) {
        only = one - beam.begin();
        mix(only, value, slope);
        return;
    }
    cvector own_value(value.size()), own_slope(value.size());
    for (size_t antenna = 0; antenna < beam.size(); ++antenna) {
        mix(antenna, own_value, own_slope);
        add_scaled(std::conj(beam[antenna]), own_value, value);
        add_scaled(std::conj(beam[antenna]), own_slope, slope);
    }
}

void range_slice::subtract(const echo& echo)
{
    for (const term& term : echo.terms()) {
        if (only != all_antennas && term.antenna != all_antennas && term.antenna != only)
            continue;
        const cdouble amplitude =
            only == all_antennas ? echo.amplitude_in(beam, term) : echo.source().amplitude_on(only);
        if (amplitude != 0.0)
            add_scaled_twice(cfloat(-amplitude * at.value_of(term.profile.data())),
                             cfloat(-amplitude * at.slope_of(term.profile.data())),
                             term.series.data(), value.data(), slope.data(), value.size());
    }
}

range_slice residual::read(double range_bin, const spatial_vector& beam) const
{
    range_slice result(data, range_bin, beam);
    for (const echo& echo : echoes)
        result.subtract(echo);
    return result;
}

void subtract_from_row(const echo& echo, int row, const spatial_vector& beam, cvector& series)
{
    for (const term& term : echo.terms())
        add_scaled(-echo.amplitude_in(beam, term) * cdouble(term.profile[row]), term.series,
                   series);
}

cvector residual::row(int index, const spatial_vector& beam) const
{
    const int length = data.slow_time().size();
    cvector series(data.row(index), data.row(index) + length);
    if (!beam.empty())
        rotate(series.data(), cfloat(std::conj(beam[0])), series.data(), length);
    for (size_t antenna = 1; antenna < beam.size(); ++antenna)
        add_scaled(cfloat(std::conj(beam[antenna])), data.row(index, antenna), series.data(),
                   length);
    for (const echo& echo : echoes)
        subtract_from_row(echo, index, beam, series);
    return series;
}

cvector residual::column(int index, int first_row, int count, const spatial_vector& beam) const
{
    cvector values(count);
    for (int row = 0; row < count; ++row)
        values[row] = in_beam(data.layout(), data.map(), first_row + row, index, beam);
    for (const echo& echo : echoes) {
        const std::vector<cvector>& columns = echo.term_columns(data);
        for (size_t number = 0; number < columns.size(); ++number) {
            const term& term = echo.terms()[number];
            const cfloat amplitude(echo.amplitude_in(beam, term)), along = columns[number][index];
            for (int row = 0; row < count; ++row)
                values[row] -= amplitude * term.profile[first_row + row] * along;
        }
    }
    return values;
}

spatial_vector residual::cells(int row, int index) const
{
    spatial_vector values = on_antennas(data.layout(), data.map(), row, index);
    for (const echo& echo : echoes) {
        const std::vector<cvector>& columns = echo.term_columns(data);
        for (size_t number = 0; number < columns.size(); ++number) {
            const term& term = echo.terms()[number];
            const cdouble unit = term.profile[row] * columns[number][index];
            const bool is_shared = term.antenna == all_antennas;
            const int end = is_shared ? data.antennas() : term.antenna + 1;
            for (int antenna = is_shared ? 0 : term.antenna; antenna < end; ++antenna)
                values[antenna] -= echo.source().amplitude_on(antenna) * unit;
        }
    }
    return values;
}

spatial_vector on_antennas(const map_layout& layout, const cvector& map, int row, int column)
{
    spatial_vector values(map.size() / layout.cells());
    for (size_t antenna = 0; antenna < values.size(); ++antenna)
        values[antenna] = map[antenna * layout.cells() + layout.index(row, column)];
    return values;
}

void residual::draw(cvector& map) const
{
    subtract_from_map(data, echoes.data(), echoes.size(), data.map(), map);
}

void subtract_from_map(const time_frequency_sampling& sampling, const echo* echoes, int count,
                       const cvector& map, cvector& result)
{
    const map_layout& layout = sampling.layout();
    result.resize(map.size());
    // Each echo keeps these from the first call, so threads then only read them.
    for (const echo* echo = echoes; echo != echoes + count; ++echo)
        echo->term_columns(sampling);
    const auto draw_line = [&](long line) {
        const int antenna = line / layout.range.size, row = line % layout.range.size;
        cfloat* cells = &result[line * layout.doppler.size];
        if (&map != &result)
            std::copy_n(&map[line * layout.doppler.size], layout.doppler.size, cells);
        for (const echo* echo = echoes; echo != echoes + count; ++echo) {
            const std::vector<cvector>& columns = echo->term_columns(sampling);
            for (size_t index = 0; index < columns.size(); ++index)
                if (const term& term = echo->terms()[index];
                    term.antenna == all_antennas || term.antenna == antenna)
                    add_scaled(-cfloat(echo->source().amplitude_on(antenna)) * term.profile[row],
                               columns[index].data(), cells, layout.doppler.size);
        }
    };
    for_each_in_runs(map.size() / layout.doppler.size, draw_line);
}

void map_powers::set(const map_layout& layout, const cvector& map)
{
    d_each.resize(map.size());
    const long size = layout.cells(), antennas = map.size() / size;
    d_sum.resize(antennas > 1 ? size : 0);
    // In pieces, so that the sum finds them in the cache.
    constexpr long piece = 1024;
    for_each_in_runs((size + piece - 1) / piece, [&](long index) {
        const long first = index * piece, count = std::min(piece, size - first);
        const float* own[grid::max_antennas];
        for (long antenna = 0; antenna < antennas; ++antenna) {
            own[antenna] = &d_each[antenna * size + first];
            powers(&map[antenna * size + first], &d_each[antenna * size + first], count);
        }
        if (antennas > 1)
            sum_arrays(own, antennas, &d_sum[first], count);
    });
}

noise_estimate estimate_noise(const range_doppler& data, const map_powers& power)
{
    constexpr double enough_cells = 4000;
    const int antennas = data.antennas();
    const noise_cells cells(data, enough_cells / antennas);
    std::vector<float> samples(cells.indices.size());
    double sum = 0;
    for (long antenna = 0; antenna < antennas; ++antenna) {
        const float* own = &power.each()[antenna * data.layout().cells()];
        for (size_t cell = 0; cell < samples.size(); ++cell)
            samples[cell] = own[cells.indices[cell]] / cells.gains[cell];
        sum += median(samples);
    }
    // The median of an exponential variable is ln 2 times its mean, and ln^2 2 times as efficient.
    return {std::max(sum / antennas / M_LN2, data.rounding_floor()),
            M_LN2 * M_LN2 * antennas *
                std::clamp<double>(samples.size(), 8, std::max(8.0, cells.resolution_cells))};
}

noise_estimate estimate_noise(const range_doppler& data, const map_powers& power,
                              const cvector& map)
{
    noise_estimate noise = estimate_noise(data, power);
    noise.shared = shared_noise(data, map);
    return noise;
}

} // namespace gr::isac::dsp
