// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/parameters.h"

#include "dsp/tuning/antennas.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

//! Column n > 0 of the Householder reflection whose column 0 is along the signature.
spatial_vector orthogonal_to(const spatial_vector& signature, size_t n)
{
    const double size = std::abs(signature[0]);
    spatial_vector column = signature;
    column[0] += size > 0 ? signature[0] / size : 1;
    for (cdouble& value : column)
        value *= -std::conj(signature[n]) / (1 + size);
    column[n] += 1;
    return column;
}

//! How antenna m moves as n moves against the middle, so that the echo's own range stays.
double skew_share(const spatial_vector& signature, size_t n, size_t m)
{
    return (m == n) - std::norm(signature[n]);
}

} // namespace

void echo_parameters::add(derivative part, spatial_vector direction)
{
    part.direction = d_directions.size();
    d_derivatives.push_back(part);
    d_directions.push_back(std::move(direction));
}

echo_parameters::echo_parameters(const range_doppler& data, const scatterer& source)
    : d_data(data), d_is_plane_wave(source.is_plane_wave), d_directions{source.signature}
{
    const cdouble turning = source.amplitude * cdouble(0, 2 * M_PI);
    d_derivatives = {{1}, {cdouble(0, 1)}, {source.amplitude, true}, {turning, false, 1}};
    if (source.accelerates)
        d_derivatives.push_back({turning, false, 2});

    const spatial_vector& signature = source.signature;
    d_first_spatial = size();
    for (int axis = 0; axis < data.space().axes() && source.is_plane_wave; ++axis)
        add({source.amplitude}, data.space().slope(source.sines, axis));
    for (size_t n = 1; n < signature.size() && !source.is_plane_wave; ++n) {
        add({1}, orthogonal_to(signature, n));
        d_derivatives.push_back({cdouble(0, 1), false, 0, d_derivatives.back().direction});
    }
    d_first_skew = size();
    for (size_t n = 1; n < source.skew.size(); ++n) {
        spatial_vector direction = signature;
        for (size_t m = 0; m < direction.size(); ++m)
            direction[m] *= skew_share(signature, n, m);
        add({source.amplitude, true}, std::move(direction));
    }
}

double echo_parameters::cells_of(const double* step) const
{
    const map_layout& layout = d_data.layout();
    double cells = std::max(std::abs(step[range]) / layout.range.bins_per_cell,
                            std::abs(step[doppler]) / layout.doppler.bins_per_cell);
    for (int axis = 0; axis < d_data.space().axes() && d_is_plane_wave; ++axis)
        cells = std::max(cells,
                         std::abs(step[d_first_spatial + axis]) / d_data.space().cell_sine(axis));
    return cells;
}

std::optional<scatterer> echo_parameters::moved(scatterer source, const double* step,
                                                double max_chirp) const
{
    source.amplitude += cdouble(step[real_part], step[imaginary_part]);
    source.range_bin += step[range];
    source.doppler_bin += step[doppler];
    if (source.accelerates)
        source.chirp = std::clamp(source.chirp + step[doppler + 1], -max_chirp, max_chirp);

    const double most_skew = tuning::most_skew_cells * d_data.layout().range.bins_per_cell;
    for (size_t m = 0; m < source.skew.size(); ++m) {
        for (size_t n = 1; n < source.skew.size(); ++n)
            source.skew[m] += step[d_first_skew + n - 1] * skew_share(source.signature, n, m);
        source.skew[m] = std::clamp(source.skew[m], -most_skew, most_skew);
    }
    if (source.is_plane_wave) {
        for (int axis = 0; axis < d_data.space().axes(); ++axis)
            source.sines = source.sines + d_data.space().axis(axis) * step[d_first_spatial + axis];
        source.set_plane_wave(d_data.space(), source.sines);
    } else if (!source.signature.empty()) {
        spatial_vector values = source.amplitudes();
        for (int index = d_first_spatial; index < d_first_skew; ++index)
            for (size_t n = 0; n < values.size(); ++n)
                values[n] += step[index] * d_derivatives[index].factor *
                             d_directions[d_derivatives[index].direction][n];
        source.set_amplitudes(std::move(values));
    }
    // Written so that NaN fails too.
    if (!is_within_rows(d_data, source) ||
        !std::isfinite(source.doppler_bin + source.sines.length()))
        return std::nullopt;
    return source;
}

} // namespace gr::isac::dsp
