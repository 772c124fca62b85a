// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/residual_map.h"

#include "dsp/math/interpolator.h"
#include "dsp/math/products.h"
#include "dsp/math/threads.h"

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

void grow(cvector& values, size_t size)
{
    if (values.size() < size)
        values.resize(size);
}

} // namespace

residual_map::residual_map(const range_doppler& data, storage& storage)
    : d_data(data), d_storage(storage), d_rows(data.layout().range.size),
      d_columns(data.layout().doppler.size), d_length(data.slow_time().size()),
      d_amplitudes(data.antennas()), d_beam(data.space().only(0)), d_cell(data.antennas())
{
    storage.profiles.reset(d_rows);
    storage.spectra.reset(d_columns);
    storage.series.reset(d_length);
    grow(storage.line, std::max({d_rows, d_columns, d_length}));
}

void residual_map::add(const echo& echo)
{
    const int number = d_echoes.empty() ? 0 : d_echoes.back() + 1;
    for (const term& term : echo.terms()) {
        std::copy_n(term.profile.data(), d_rows, d_storage.profiles.add_row());
        std::copy_n(term.series.data(), d_length, d_storage.series.add_row());
        d_data.slow_time().transform_to_columns(term.series.data(), d_storage.spectra.add_row());
        d_factors.emplace_back();
        d_echoes.push_back(number);
        for (cvector& own : d_amplitudes)
            own.emplace_back();
    }
}

void residual_map::set_amplitudes(const cdouble* amplitudes)
{
    const size_t antennas = d_amplitudes.size();
    for (size_t antenna = 0; antenna < antennas; ++antenna)
        for (size_t term = 0; term < d_echoes.size(); ++term)
            d_amplitudes[antenna][term] = cfloat(amplitudes[d_echoes[term] * antennas + antenna]);
}

spatial_vector residual_map::correlation(const echo& echo)
{
    spatial_vector sums(d_data.antennas());
    for (const echo::node& node : echo.nodes()) {
        const interpolator at(node.range_bin - d_data.layout().range.first_bin);
        for (int antenna = 0; antenna < d_data.antennas(); ++antenna) {
            mix_rows(d_data.row(at.first, antenna), d_data.stride(), at.value.data(), at.taps,
                     d_storage.line.data(), d_length);
            sums[antenna] += dot(node.series.data(), d_storage.line.data(), d_length);
        }
    }
    return sums;
}

void residual_map::add_overlaps(const echo& echo, cdouble* overlaps) const
{
    for (const echo::node& node : echo.nodes()) {
        const interpolator at(node.range_bin - d_data.layout().range.first_bin);
        for (size_t term = 0; term < d_echoes.size(); ++term)
            overlaps[d_echoes[term]] +=
                std::conj(at.value_of(d_storage.profiles[term])) *
                cdouble(dot(d_storage.series[term], node.series.data(), d_length));
    }
}

template <class Factor>
void residual_map::subtract(const cvector& amplitudes, const row_matrix& matrix, long first,
                            Factor factor, cfloat* values, int count, cvector& factors) const
{
    for (size_t term = 0; term < d_echoes.size(); ++term)
        factors[term] = -amplitudes[term] * factor(term);
    matrix.add_to(values, factors.data(), first, count);
}

template <class Values>
void residual_map::sum_in_beam(Values values, int count, cfloat* out) const
{
    std::copy_n(values(0), count, out);
    if (!d_beam.empty())
        rotate(out, cfloat(std::conj(d_beam[0])), out, count);
    for (size_t antenna = 1; antenna < d_beam.size(); ++antenna)
        add_scaled(cfloat(std::conj(d_beam[antenna])), values(antenna), out, count);
}

template <class Values>
void residual_map::sum_powers(Values values, int count, float* out)
{
    powers(values(0), out, count);
    for (int antenna = 1; antenna < d_data.antennas(); ++antenna)
        add_powers(values(antenna), out, count);
}

void residual_map::read_cell(int row, int doppler_bin)
{
    const map_layout& layout = d_data.layout();
    const int column = layout.doppler.wrap(doppler_bin - layout.doppler.first_bin);
    const cvector steering =
        column < d_columns ? cvector()
                           : d_data.slow_time().steering(layout.doppler.distance(0, doppler_bin));
    const long terms = d_echoes.size();
    grow(d_storage.line, terms);
    for (long term = 0; term < terms; ++term)
        d_storage.line[term] =
            std::conj(d_storage.profiles[term][row] *
                      (steering.empty() ? d_storage.spectra[term][column]
                                        : dot(steering.data(), d_storage.series[term], d_length)));
    for (long antenna = 0; antenna < d_data.antennas(); ++antenna)
        d_cell[antenna] =
            (steering.empty() ? d_data.map()[antenna * layout.cells() + layout.index(row, column)]
                              : dot(steering.data(), d_data.row(row, antenna), d_length)) -
            dot(d_storage.line.data(), d_amplitudes[antenna].data(), terms);
}

float residual_map::power_at(int row, int doppler_bin)
{
    read_cell(row, doppler_bin);
    return squared_length(d_cell);
}

void residual_map::aim(int row, int doppler_bin)
{
    if (d_beam.empty())
        return;
    read_cell(row, doppler_bin);
    d_beam = d_cell;
    normalise(d_beam);
    d_beam_amplitudes.resize(d_echoes.size());
    sum_in_beam([&](int antenna) { return d_amplitudes[antenna].data(); }, d_echoes.size(),
                d_beam_amplitudes.data());
}

void residual_map::draw_row(int row, int antenna, cvector& factors, cfloat* cells) const
{
    const map_layout& layout = d_data.layout();
    std::copy_n(&d_data.map()[antenna * layout.cells() + layout.index(row, 0)], d_columns, cells);
    subtract(
        d_amplitudes[antenna], d_storage.spectra, 0,
        [&](long term) { return d_storage.profiles[term][row]; }, cells, d_columns, factors);
}

void residual_map::draw(cvector& map) const
{
    map.resize(d_data.map().size());
    for_each_run(d_data.antennas() * d_rows, [&](long first, long end) {
        cvector factors(d_echoes.size());
        for (long line = first; line < end; ++line)
            draw_row(line % d_rows, line / d_rows, factors, &map[line * d_columns]);
    });
}

void residual_map::row_powers(int row, float* out)
{
    const auto cells = [&](int antenna) {
        draw_row(row, antenna, d_factors, d_storage.line.data());
        return d_storage.line.data();
    };
    sum_powers(cells, d_columns, out);
}

void residual_map::spectrum_powers(int row, int first_bin, int count, float* out)
{
    sum_powers([&](int antenna) { return spectrum(row, antenna) + first_bin; }, count, out);
}

void residual_map::spectrum_powers_in_beam(int row, int first_bin, int count, float* out)
{
    powers(spectrum_in_beam(row) + first_bin, out, count);
}

void residual_map::doppler_cut(int row, int first_bin, int count, cfloat* cut)
{
    const map_layout& layout = d_data.layout();
    const int column = layout.doppler.wrap(first_bin - layout.doppler.first_bin);
    const auto profile = [&](long term) { return d_storage.profiles[term][row]; };
    if (column + count <= d_columns) {
        const cfloat* first = &d_data.map()[layout.index(row, column)];
        sum_in_beam([&](long antenna) { return first + antenna * layout.cells(); }, count, cut);
        subtract(beam_amplitudes(), d_storage.spectra, column, profile, cut, count, d_factors);
        return;
    }
    copy_around(spectrum_in_beam(row), layout.doppler.fft_size, first_bin, count, cut);
}

const cfloat* residual_map::spectrum_in_beam(int row)
{
    cfloat* series = d_storage.line.data();
    sum_in_beam([&](int antenna) { return d_data.row(row, antenna); }, d_length, series);
    subtract(
        beam_amplitudes(), d_storage.series, 0,
        [&](long term) { return d_storage.profiles[term][row]; }, series, d_length, d_factors);
    return d_data.slow_time().transform(series);
}

void residual_map::range_cut(int first_row, int doppler_bin, int count, cfloat* cut)
{
    const map_layout& layout = d_data.layout();
    const int column = layout.doppler.wrap(doppler_bin - layout.doppler.first_bin);
    const cvector steering =
        column < d_columns ? cvector()
                           : d_data.slow_time().steering(layout.doppler.distance(0, doppler_bin));
    const auto cells = [&](long antenna) {
        for (int row = first_row; row < first_row + count; ++row)
            d_storage.line[row - first_row] =
                steering.empty()
                    ? d_data.map()[antenna * layout.cells() + layout.index(row, column)]
                    : dot(steering.data(), d_data.row(row, antenna), d_length);
        return d_storage.line.data();
    };
    sum_in_beam(cells, count, cut);
    subtract(
        beam_amplitudes(), d_storage.profiles, first_row,
        [&](long term) {
            return steering.empty() ? d_storage.spectra[term][column]
                                    : dot(steering.data(), d_storage.series[term], d_length);
        },
        cut, count, d_factors);
}

const cfloat* residual_map::spectrum(int row, int antenna)
{
    std::copy_n(d_data.row(row, antenna), d_length, d_storage.line.data());
    subtract(
        d_amplitudes[antenna], d_storage.series, 0,
        [&](long term) { return d_storage.profiles[term][row]; }, d_storage.line.data(), d_length,
        d_factors);
    return d_data.slow_time().transform(d_storage.line.data());
}

} // namespace gr::isac::dsp
