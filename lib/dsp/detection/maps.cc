// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/maps.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

std::vector<float> in_decibels(const map_layout& layout, const cvector& map, double noise)
{
    const int columns = layout.doppler.searched();
    std::vector<float> levels(static_cast<long>(layout.range.searched()) * columns);
    for (long row = 0; row < layout.range.searched(); ++row)
        powers(&map[layout.index(layout.range.begin + row, layout.doppler.begin)],
               &levels[row * columns], columns);
    for (float& level : levels)
        level = std::max(level / static_cast<float>(noise), 1e-6F);
    volk_32f_log2_32f(levels.data(), levels.data(), levels.size());
    for (float& level : levels)
        level *= static_cast<float>(10 * std::log10(2.0));
    return levels;
}

//! Adds the map of what an echo would have put in the symbols that were not measured.
void fill_gaps(const range_doppler& data, const scatterer& source, cvector& map)
{
    const map_layout& layout = data.layout();
    const timeline& timeline = data.timeline();
    const grid& grid = data.grid();
    std::vector<float> weights = data.doppler_window();
    for (const int symbol : timeline.symbols())
        weights[symbol] = 0;
    std::vector<double> times;
    for (const double time_s : grid.symbol_times_s())
        times.push_back(time_s / (grid.symbol_s() * layout.doppler.fft_size) +
                        timeline.first_symbol_time());
    cvector carrier(times.size()), profile(layout.range.size), columns(layout.doppler.size);
    steer(times.data(), weights.data(), source.doppler_bin, source.chirp, carrier.data(),
          carrier.size());

    fft fft(layout.doppler.fft_size, fft::direction::forward);
    const cfloat amplitude(source.amplitude / timeline.window_sum());
    for (const echo::node& node : nodes_of(source, carrier, times, timeline.first_symbol_time())) {
        std::copy(node.series.begin(), node.series.end(), fft.input());
        fft.execute();
        copy_around(fft.output(), fft.size(), layout.doppler.first_bin, layout.doppler.size,
                    columns.data());
        data.band().profile(node.range_bin, profile.data());
        for (int row = 0; row < layout.range.size; ++row)
            add_scaled(amplitude * profile[row], columns.data(), &map[layout.index(row, 0)],
                       columns.size());
    }
}

} // namespace

residual residual_of(const range_doppler& data, const std::vector<scatterer>& model)
{
    residual left{data};
    for (const scatterer& source : model)
        left.echoes.emplace_back(data, source);
    return left;
}

std::vector<double> axis_values(const map_axis& axis)
{
    std::vector<double> values;
    for (int index = axis.begin; index < axis.end; ++index)
        values.push_back((axis.first_bin + index) * axis.step);
    return values;
}

maps draw_maps(const range_doppler& data, const std::vector<scatterer>& model)
{
    const map_layout& layout = data.layout();
    cvector left, cleaned = data.map();
    residual_of(data, model).draw(left);
    for (const scatterer& source : model)
        fill_gaps(data, source, cleaned);
    std::vector<float> power;
    to_powers(left, power);
    const double noise = estimate_noise(data, power).power;
    return {axis_values(layout.range), axis_values(layout.doppler),
            in_decibels(layout, data.map(), noise), in_decibels(layout, cleaned, noise),
            in_decibels(layout, left, noise)};
}

} // namespace gr::isac::dsp
