// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/echo.h"

#include "dsp/math/interpolator.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/tuning/pursuit.h"

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

cvector steering_of(const slow_time_sampling& slow_time, const scatterer& source)
{
    cvector steering = slow_time.steering(source.doppler_bin, source.chirp);
    if (!source.phase_noise.empty()) {
        cvector phase_noise(steering.size());
        phasors(source.phase_noise.data(), phase_noise.data(), phase_noise.size());
        multiply(steering.data(), phase_noise.data(), steering.data(), steering.size());
    }
    return steering;
}

std::vector<echo::node> skewed(std::vector<echo::node> nodes, const std::vector<double>& skew)
{
    if (skew.empty())
        return nodes;
    std::vector<echo::node> all;
    for (size_t antenna = 0; antenna < skew.size(); ++antenna)
        for (const echo::node& node : nodes)
            all.push_back({node.range_bin + skew[antenna], node.series, int(antenna)});
    return all;
}

} // namespace

spatial_vector scatterer::amplitudes() const
{
    spatial_vector values = signature;
    for (cdouble& value : values)
        value *= amplitude;
    return values;
}

void scatterer::set_amplitudes(spatial_vector values)
{
    is_plane_wave = false;
    amplitude = values.size() == 1 ? values.front() : normalise(values);
    if (values.size() > 1)
        signature = std::move(values);
}

void scatterer::set_plane_wave(const spatial_sampling& space, plane_vector new_sines)
{
    is_plane_wave = true;
    sines = new_sines;
    signature = space.steering(sines);
}

std::vector<echo::node> nodes_of(const scatterer& source, const cvector& steering,
                                 const std::vector<double>& times, double first_time)
{
    if (source.nodes == 1)
        return {{source.range_bin, steering}};
    // The range response at any time is interpolated between those at Chebyshev's times.
    const auto time_of = [&](int node) {
        return first_time * std::cos(M_PI * (node + 0.5) / source.nodes);
    };
    std::vector<echo::node> nodes;
    std::vector<float> shares(times.size());
    for (int node = 0; node < source.nodes; ++node) {
        std::fill(shares.begin(), shares.end(), 1);
        for (int other = 0; other < source.nodes; ++other) {
            if (other == node)
                continue;
            const double zero = time_of(other), slope = 1 / (time_of(node) - zero);
            for (size_t index = 0; index < times.size(); ++index)
                shares[index] *= static_cast<float>((times[index] - zero) * slope);
        }
        nodes.push_back({source.range_bin + source.walk * time_of(node), cvector(steering.size())});
        weigh(steering.data(), shares.data(), nodes.back().series.data(), steering.size());
    }
    return nodes;
}

echo::echo(const time_frequency_sampling& sampling, scatterer source)
    : d_source(std::move(source)), d_steering(steering_of(sampling.slow_time(), d_source)),
      d_nodes(skewed(nodes_of(d_source, d_steering, sampling.slow_time().times(),
                              sampling.slow_time().first_symbol_time()),
                     d_source.skew))
{
    for (const node& node : d_nodes) {
        d_terms.push_back({cvector(sampling.layout().range.size), node.series, node.antenna});
        sampling.frequency().profile(node.range_bin, d_terms.back().profile.data());
    }
    const clutter_projection& clutter = sampling.clutter();
    if (!clutter.by_subcarrier()) {
        if (d_source.skew.empty())
            remove_learnt_frames(sampling, all_antennas);
        for (size_t antenna = 0; antenna < d_source.skew.size(); ++antenna)
            remove_learnt_frames(sampling, antenna);
    } else if (!clutter.time_basis().empty()) {
        for (term& term : d_terms)
            project_out(clutter.time_basis(), term.series);
        cvector filtered = d_steering;
        project_out(clutter.time_basis(), filtered);
        d_gain = energy(filtered);
    }
}

void echo::remove_learnt_frames(const time_frequency_sampling& sampling, int antenna)
{
    const std::vector<cvector>& time_basis = sampling.clutter().time_basis();
    const auto& frequency_basis = sampling.clutter().profiles();
    std::vector<cdouble> shares(frequency_basis.size());
    for (const node& node : d_nodes) {
        if (node.antenna != antenna)
            continue;
        const interpolator at(node.range_bin - sampling.layout().range.first_bin);
        for (size_t j = 0; j < time_basis.size(); ++j) {
            const cdouble along = dot(time_basis[j], node.series);
            for (size_t p = 0; p < frequency_basis.size(); ++p)
                shares[p] += std::conj(at.value_of(frequency_basis[p][j].data())) * along;
        }
    }
    for (size_t j = 0; j < time_basis.size(); ++j) {
        d_terms.push_back({cvector(sampling.layout().range.size), time_basis[j], antenna});
        for (size_t p = 0; p < frequency_basis.size(); ++p)
            add_scaled(-shares[p], frequency_basis[p][j], d_terms.back().profile);
    }
    const double weight = antenna == all_antennas ? 1 : std::norm(d_source.signature[antenna]);
    for (const cdouble share : shares)
        d_gain = std::max(0.0, d_gain - weight * std::norm(share));
}

void echo::set_variances(double range, double doppler, double spatial, plane_covariance sines)
{
    d_source.sine_covariance = sines;
    d_source.spatial_variance = spatial;
    d_source.range_variance = range;
    d_source.doppler_variance = doppler;
}

const std::vector<cvector>& echo::term_columns(const time_frequency_sampling& sampling) const
{
    for (size_t term = d_term_columns.size(); term < d_terms.size(); ++term)
        sampling.slow_time().transform_to_columns(
            d_terms[term].series.data(),
            d_term_columns.emplace_back(sampling.layout().doppler.size).data());
    return d_term_columns;
}

bool is_within_rows(const time_frequency_sampling& sampling, const scatterer& source)
{
    const map_axis& axis = sampling.layout().range;
    const double row = source.range_bin - axis.first_bin;
    double skew = 0;
    for (const double bins : source.skew)
        skew = std::max(skew, std::abs(bins));
    const double reach = interpolator::reach + skew +
                         std::abs(source.walk * sampling.slow_time().first_symbol_time());
    return row >= reach && row < axis.size - 1 - reach;
}

double distance_cells(const map_layout& layout, const scatterer& a, const scatterer& b)
{
    const double x = layout.range.distance(a.range_bin, b.range_bin) / layout.range.bins_per_cell;
    const double y =
        layout.doppler.distance(a.doppler_bin, b.doppler_bin) / layout.doppler.bins_per_cell;
    return std::sqrt(x * x + y * y);
}

double separation_cells(const map_layout& layout, const scatterer& a, const scatterer& b)
{
    const double cells = distance_cells(layout, a, b);
    if (!a.is_plane_wave || !b.is_plane_wave)
        return cells;
    return std::hypot(cells, std::acos(std::min(1.0, std::abs(overlap(a.signature, b.signature)))) *
                                 M_2_PI);
}

bool are_close(const map_layout& layout, const scatterer& a, const scatterer& b)
{
    return std::abs(layout.range.distance(a.range_bin, b.range_bin)) <
               tuning::close_range_cells * layout.range.bins_per_cell &&
           std::abs(layout.doppler.distance(a.doppler_bin, b.doppler_bin)) <
               tuning::close_doppler_cells * layout.doppler.bins_per_cell;
}

double coupling(const time_frequency_sampling& sampling, const scatterer& a, const scatterer& b)
{
    const map_layout& layout = sampling.layout();
    return sampling.frequency().spread().envelope(layout.range.distance(a.range_bin, b.range_bin)) *
           sampling.slow_time().spread().envelope(
               layout.doppler.distance(a.doppler_bin, b.doppler_bin));
}

scatterer scatterer_at(const map_layout& layout, int row, int column)
{
    return {static_cast<double>(layout.range.first_bin + row),
            layout.doppler.distance(0, layout.doppler.first_bin + column)};
}

spatial_vector csi_amplitudes(const range_doppler& data, const scatterer& source, double range_bin)
{
    spatial_vector values = source.signature.empty()
                                ? spatial_vector{source.amplitude}
                                : data.space().without_nulls(source.amplitudes());
    for (size_t antenna = 0; antenna < values.size(); ++antenna)
        values[antenna] *= data.to_csi_amplitude(range_bin, antenna);
    return values;
}

std::vector<csi_term> in_csi(const range_doppler& data, const scatterer& source, int antenna)
{
    const slow_time_sampling& slow_time = data.slow_time();
    const long subcarriers = data.grid().subcarriers();
    std::vector<csi_term> terms;
    for (echo::node& node : nodes_of(source, steering_of(slow_time, source), slow_time.times(),
                                     slow_time.first_symbol_time())) {
        cvector response(subcarriers);
        add_tone(1, 0, -node.range_bin / data.layout().range.fft_size, response.data(),
                 subcarriers);
        for (const int k : data.measured().empty_subcarriers())
            response[k] = 0;
        const cfloat amplitude(csi_amplitudes(data, source, node.range_bin)[antenna]);
        for (int index = 0; index < slow_time.size(); ++index)
            node.series[index] *= amplitude / slow_time.taper()[index];
        terms.push_back({std::move(node.series), std::move(response)});
    }
    return terms;
}

void subtract_from_csi(const range_doppler& data, const scatterer& source, int antenna, cfloat* csi)
{
    const long subcarriers = data.grid().subcarriers();
    const std::vector<int>& symbols = data.slow_time().symbols();
    for (const csi_term& term : in_csi(data, source, antenna))
        for (size_t index = 0; index < symbols.size(); ++index)
            add_scaled(-term.series[index], term.response.data(),
                       csi + symbols[index] * subcarriers, subcarriers);
}

} // namespace gr::isac::dsp
