// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/echo.h"

#include "dsp/detection/interpolator.h"
#include "dsp/phasors.h"
#include "dsp/products.h"

namespace gr::isac::dsp
{
namespace
{

cvector carrier_of(const timeline& timeline, const scatterer& source)
{
    cvector carrier = timeline.steering(source.doppler_bin, source.chirp);
    if (!source.wobble.empty()) {
        cvector wobble(carrier.size());
        phasors(source.wobble.data(), wobble.data(), wobble.size());
        multiply(carrier.data(), wobble.data(), carrier.data(), carrier.size());
    }
    return carrier;
}

} // namespace

std::vector<echo::node> nodes_of(const scatterer& source, const cvector& carrier,
                                 const std::vector<double>& times, double first_time)
{
    if (source.nodes == 1)
        return {{source.range_bin, carrier}};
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
        nodes.push_back({source.range_bin + source.walk * time_of(node), cvector(carrier.size())});
        weigh(carrier.data(), shares.data(), nodes.back().series.data(), carrier.size());
    }
    return nodes;
}

echo::echo(const aperture& aperture, scatterer source)
    : d_source(std::move(source)), d_carrier(carrier_of(aperture.timeline(), d_source)),
      d_nodes(nodes_of(d_source, d_carrier, aperture.timeline().times(),
                       aperture.timeline().first_symbol_time()))
{
    for (const node& node : d_nodes) {
        d_terms.push_back({cvector(aperture.layout().range.size), node.series});
        aperture.band().profile(node.range_bin, d_terms.back().profile.data());
    }
    const clutter_projection& clutter = aperture.clutter();
    if (!clutter.by_subcarrier()) {
        remove_patterns(aperture);
    } else if (!clutter.courses().empty()) {
        for (term& term : d_terms)
            project_out(clutter.courses(), term.series);
        cvector filtered = d_carrier;
        project_out(clutter.courses(), filtered);
        d_gain = energy(filtered);
    }
}

void echo::remove_patterns(const aperture& aperture)
{
    const std::vector<cvector>& courses = aperture.clutter().courses();
    const auto& patterns = aperture.clutter().profiles();
    std::vector<cdouble> shares(patterns.size());
    for (const node& node : d_nodes) {
        const interpolator at(node.range_bin - aperture.layout().range.first_bin);
        for (size_t course = 0; course < courses.size(); ++course) {
            const cdouble along = dot(courses[course], node.series);
            for (size_t pattern = 0; pattern < patterns.size(); ++pattern)
                shares[pattern] += std::conj(at.value_of(patterns[pattern][course].data())) * along;
        }
    }
    for (size_t course = 0; course < courses.size(); ++course) {
        d_terms.push_back({cvector(aperture.layout().range.size), courses[course]});
        for (size_t pattern = 0; pattern < patterns.size(); ++pattern)
            add_scaled(-shares[pattern], patterns[pattern][course], d_terms.back().profile);
    }
    for (const cdouble share : shares)
        d_gain = std::max(0.0, d_gain - std::norm(share));
}

void echo::set_variances(double range, double doppler)
{
    d_source.range_variance = range;
    d_source.doppler_variance = doppler;
}

const std::vector<cvector>& echo::term_columns(const aperture& aperture) const
{
    for (size_t term = d_term_columns.size(); term < d_terms.size(); ++term)
        aperture.timeline().transform_to_columns(
            d_terms[term].series.data(),
            d_term_columns.emplace_back(aperture.layout().doppler.size).data());
    return d_term_columns;
}

bool is_within_rows(const aperture& aperture, const scatterer& source)
{
    const map_axis& axis = aperture.layout().range;
    const double row = source.range_bin - axis.first_bin;
    const double reach =
        interpolator::reach + std::abs(source.walk * aperture.timeline().first_symbol_time());
    return row >= reach && row < axis.size - 1 - reach;
}

double distance_cells(const map_layout& layout, const scatterer& a, const scatterer& b)
{
    return std::hypot(layout.range.distance(a.range_bin, b.range_bin) / layout.range.bins_per_cell,
                      layout.doppler.distance(a.doppler_bin, b.doppler_bin) /
                          layout.doppler.bins_per_cell);
}

double coupling(const aperture& aperture, const scatterer& a, const scatterer& b)
{
    const map_layout& layout = aperture.layout();
    return aperture.band().spread().envelope(layout.range.distance(a.range_bin, b.range_bin)) *
           aperture.timeline().spread().envelope(
               layout.doppler.distance(a.doppler_bin, b.doppler_bin));
}

scatterer scatterer_at(const map_layout& layout, int row, int column)
{
    return {static_cast<double>(layout.range.first_bin + row),
            layout.doppler.distance(0, layout.doppler.first_bin + column)};
}

void add_to_csi(const range_doppler& data, const scatterer& source, double factor, cfloat* csi)
{
    const timeline& timeline = data.timeline();
    const long subcarriers = data.grid().subcarriers();
    for (const echo::node& node : nodes_of(source, carrier_of(timeline, source), timeline.times(),
                                           timeline.first_symbol_time())) {
        cvector response(subcarriers);
        add_tone(1, 0, -node.range_bin / data.layout().range.fft_size, response.data(),
                 subcarriers);
        for (const int k : data.measured().empty_subcarriers())
            response[k] = 0;
        const cfloat amplitude(factor * source.amplitude * data.to_csi_amplitude(node.range_bin));
        for (int index = 0; index < timeline.size(); ++index)
            add_scaled(amplitude * node.series[index] / timeline.taper()[index], response.data(),
                       csi + timeline.symbols()[index] * subcarriers, subcarriers);
    }
}

} // namespace gr::isac::dsp
