// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/steadier.h"

#include "dsp/math/products.h"
#include "dsp/steadying/drift.h"
#include "dsp/steadying/reference.h"
#include "dsp/steadying/timing.h"
#include "dsp/steadying/tones.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

//! For aligned symbols. It leaves the direct path at range zero with phase zero in every frame.
drift clock_drift(element_reader& reader, const static_scene& scene, steadiness& report)
{
    const sub_bands bands(reader, scene, 0);
    if (bands.size() < 4)
        return {};
    drift found = find_drift(reader.grid(), bands, scene_along(bands, cvector(bands.size(), 1)),
                             true, report);
    if (found.gains.empty())
        return found;
    const auto [cells, amplitude] = echo_near_zero(found.scene, bands.mean_weights, bands.offsets);
    rotate(found.gains.data(), std::polar<float>(1, std::arg(amplitude)), found.gains.data(),
           bands.size());
    for (float& delay : found.delays_cells)
        delay += cells;
    return found;
}

double spread_of(const std::vector<double>& values)
{
    double sum = 0, squares = 0;
    for (const double value : values) {
        sum += value - values.front();
        squares += std::pow(value - values.front(), 2);
    }
    const double count = std::max<size_t>(values.size(), 1);
    return std::sqrt(std::max(0.0, squares / count - std::pow(sum / count, 2)));
}

} // namespace

cfloat* steadier::output()
{
    d_steadied.resize(long(d_grid.symbols()) * d_grid.subcarriers());
    return d_steadied.data();
}

const cfloat* steadier::steady(const cfloat* csi, const float* weights, const options& options)
{
    d_report = {};
    d_pending = {};
    d_report.is_on = options.steadies || !options.is_synchronised;
    d_report.is_unsynchronised = !options.is_synchronised;
    if (!options.is_synchronised)
        return synchronise(csi, weights, options);
    element_reader reader(d_grid, csi, weights);
    if (options.steadies || d_grid.antennas() > 1) {
        const probes seen(reader);
        d_delay_profile = seen.profile;
        for (float& power : d_delay_profile)
            power = power / reader.scale() / reader.scale();
        if (options.steadies)
            correct(reader, seen, options);
    }
    d_report.looks_unsynchronised =
        timing_looks_free(reader) || (!d_report.is_corrected && phase_looks_free(reader));
    return csi;
}

void steadier::settle()
{
    for (int symbol = 0; symbol < d_grid.symbols(); ++symbol)
        d_factors[symbol] *= d_pending.factor(symbol);
    std::exchange(d_pending, {}).applied(d_grid, output(), d_steadied);
}

void steadier::repeat_alignment(const cfloat* csi, cfloat* aligned) const
{
    const long count = d_grid.subcarriers();
    cvector ramp(count);
    for (int symbol = 0; symbol < d_grid.symbols(); ++symbol) {
        if (!d_grid.mask()[symbol])
            continue;
        make_ramp(d_delays_cells[symbol], d_factors[symbol], ramp);
        multiply(csi + symbol * count, ramp.data(), aligned + symbol * count, count);
    }
}

void steadier::correct(element_reader& reader, const probes& probes, const options& options)
{
    const long count = d_grid.subcarriers();
    if (probes.symbols.size() < 4)
        return;
    const static_scene scene(reader, probes);
    for (const int k : scene.spoilt)
        reader.leave_out(k);
    const drift found = options.is_synchronised
                            ? radio_drift(reader, probes, scene, d_report).value_or(drift())
                            : clock_drift(reader, scene, d_report);
    const cvector& gains = found.gains;
    d_report.is_corrected = found.is_evident;
    const int spoilt_symbols = std::count(gains.begin(), gains.end(), cfloat());
    if (!options.is_for_learning) {
        d_report.spoilt_symbols += spoilt_symbols;
        d_report.spoilt_subcarriers += scene.spoilt.size();
    }
    if (!found.is_evident && spoilt_symbols == 0 && scene.spoilt.empty())
        return;

    d_pending.factors.assign(d_grid.symbols(), gains.empty());
    if (!options.is_for_learning)
        d_pending.blanked_subcarriers = scene.spoilt;
    cvector ramp(count);
    std::vector<double> delays;
    for (size_t index = 0; index < gains.size(); ++index) {
        if (gains[index] == cfloat())
            continue;
        const int symbol = found.symbols[index];
        d_pending.factors[symbol] = 1.F / gains[index];
        if (!options.is_synchronised) {
            delays.push_back(found.delays_cells[index]);
            d_delays_cells[symbol] += delays.back();
            make_ramp(delays.back(), 1, ramp);
            multiply(reader.raw(symbol), ramp.data(), output() + symbol * count, count);
        }
    }
    d_delay_spread_cells = spread_of(delays);
}

const cfloat* steadier::synchronise(const cfloat* csi, const float* weights, const options& options)
{
    element_reader reader(d_grid, csi, weights);
    const std::optional<symbol_timing> taken = align(reader, output());
    d_delays_cells.assign(d_grid.symbols(), 0);
    d_factors.assign(d_grid.symbols(), 0);
    for (size_t index = 0; taken && index < taken->symbols.size(); ++index) {
        d_delays_cells[taken->symbols[index]] = taken->delays_cells[index];
        d_factors[taken->symbols[index]] = std::conj(taken->phases[index]);
    }
    constexpr int usual_rounds = 3, most_rounds = 8;
    double former_cells = HUGE_VAL;
    for (int round = 0; taken && round < most_rounds; ++round) {
        d_report.has_reference = false;
        settle();
        element_reader aligned(d_grid, output(), weights);
        const probes seen(aligned);
        correct(aligned, seen, options);
        // The fit is linear in the delay, which leaves about (pi d)^4 / 45 of the scene.
        const double left = std::pow(M_PI * d_delay_spread_cells, 4) / 45;
        const double snr = std::pow(10, d_report.reference_db / 10);
        // Slots with parts of the band bend the scene by their errors, so the two settle in turns.
        const bool is_settling =
            !seen.share_a_pattern && d_delay_spread_cells < 0.8 * former_cells &&
            std::pow(M_PI * d_delay_spread_cells, 2) / 3 * snr > 4.0 * taken->symbols.size();
        former_cells = d_delay_spread_cells;
        if (!d_report.has_reference ||
            !(is_settling || (left * snr >= 3 && round + 1 < usual_rounds)))
            break;
    }
    if (!d_report.has_reference) {
        d_pending = {};
        d_factors.assign(d_grid.symbols(), 0);
        for (int symbol = 0; symbol < d_grid.symbols(); ++symbol)
            if (d_grid.mask()[symbol] &&
                (reader.read(symbol), std::isnan(0 * energy(reader.values))))
                return csi;
        set_zero(output(), d_steadied.size());
        return output();
    }

    tone_finder finder(d_grid, taken->symbols, std::vector<float>(taken->symbols.size(), 1));
    const double gain_db = d_report.gain_db;
    describe(finder, taken->phases, finder.strongest(taken->phases), d_report);
    d_report.gain_db = gain_db;
    d_report.delay_s =
        spread_of(taken->delays_cells) / (d_grid.subcarriers() * d_grid.spacing_hz());
    return output();
}

} // namespace gr::isac::dsp
