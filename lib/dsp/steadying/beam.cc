// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/beam.h"

#include "dsp/math/products.h"
#include "dsp/math/threads.h"
#include "dsp/steadying/elements.h"
#include "dsp/steadying/probes.h"
#include "dsp/tuning/interference.h"
#include "dsp/tuning/steadying.h"

#include <algorithm>
#include <vector>

namespace gr::isac::dsp
{
namespace
{

//! By power iteration from the strongest antenna. `values` has `count` of each.
spatial_vector leading_direction(const cvector& values, size_t antennas, long count)
{
    constexpr int rounds = 4;
    spatial_vector direction(antennas);
    std::vector<float> energies(antennas);
    for (size_t n = 0; n < antennas; ++n)
        energies[n] = dot(&values[n * count], &values[n * count], count).real();
    direction[std::max_element(energies.begin(), energies.end()) - energies.begin()] = 1;
    for (int round = 0; round < rounds; ++round) {
        cvector heard(count);
        for (size_t n = 0; n < antennas; ++n)
            add_scaled(cfloat(std::conj(direction[n])), &values[n * count], heard.data(), count);
        for (size_t n = 0; n < antennas; ++n)
            direction[n] = dot(heard.data(), &values[n * count], count);
        normalise(direction);
    }
    return direction;
}

} // namespace

std::vector<spatial_null> deep_nulls(const grid& grid, const array_csi& csi)
{
    const element_reader reader(grid, csi.front().values, nullptr);
    const std::vector<double> gains(csi.size(), reader.scale());
    std::vector<int> symbols;
    for (int symbol = 0; symbol < grid.symbols(); ++symbol)
        if (grid.mask()[symbol])
            symbols.push_back(symbol);
    const int quick = tuning::quick_snapshots_per_antenna * csi.size();
    const std::vector<spatial_null> nulls = find_nulls(grid, csi, symbols, gains, {2, quick});
    if (nulls.empty() ||
        nulls.front().factor * nulls.front().factor * csi.size() * tuning::least_steadied_inr > 1)
        return {};
    return find_nulls(grid, csi, symbols, gains);
}

spatial_vector strongest_beam(const grid& grid, const array_csi& csi,
                              const std::vector<spatial_null>& nulls)
{
    const element_reader reader(grid, csi.front().values, nullptr);
    const std::vector<int> probes = probe_symbols(reader, tuning::probe_symbols);
    const long width = grid.subcarriers(), count = width * probes.size();
    cvector values(csi.size() * count);
    for (size_t n = 0; n < csi.size(); ++n)
        for (size_t probe = 0; probe < probes.size(); ++probe)
            scale(csi[n].values + probes[probe] * width, reader.scale(),
                  &values[n * count + probe * width], width);
    for (const spatial_null& null : nulls)
        apply_null(null, values.data(), count, count);
    const spatial_vector direction = leading_direction(values, csi.size(), count);
    cvector beam(direction.begin(), direction.end());
    for (const spatial_null& null : nulls)
        apply_null(null, beam.data(), 1, 1);
    return {beam.begin(), beam.end()};
}

void form_beam(const grid& grid, const array_csi& csi, const spatial_vector& beam, cvector& frame)
{
    const long count = grid.subcarriers();
    frame.resize(count * grid.symbols());
    for_each_in_runs(grid.symbols(), [&](long symbol) {
        const long first = symbol * count;
        for (size_t n = 0; n < csi.size() && grid.mask()[symbol]; ++n)
            if (const cfloat weight(std::conj(beam[n])); n == 0)
                rotate(csi[n].values + first, weight, &frame[first], count);
            else
                add_scaled(weight, csi[n].values + first, &frame[first], count);
    });
}

} // namespace gr::isac::dsp
