// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/timing.h"

#include "dsp/math/median.h"
#include "dsp/math/products.h"
#include "dsp/math/window.h"
#include "dsp/steadying/probes.h"
#include "dsp/tuning/steadying.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

//! Finds the delay at which a symbol is most like a reference.
class correlator
{
public:
    struct match {
        double cells;
        //! The product with the reference at that delay, and with none.
        cfloat product, undelayed;
        //! The highest bin's power over the mean.
        double contrast;
    };

    explicit correlator(int subcarriers)
        : d_profile(subcarriers, 1.9), d_products(subcarriers), d_ramp(subcarriers),
          d_powers(d_profile.size())
    {
    }

    //! Of delays that match alike, the one nearest to `expected_cells`.
    match find(const cvector& reference, const cvector& weighted, double expected_cells)
    {
        multiply_conjugate(weighted.data(), reference.data(), d_products.data(), weighted.size());
        const cfloat* profile = d_profile.transform(d_products.data());
        powers(profile, d_powers.data(), d_profile.size());
        const int bin = d_profile.highest_near(d_powers, expected_cells);
        const double cells = d_profile.cells_at(d_powers, bin);
        make_ramp(std::isfinite(cells) ? cells : 0, 1, d_ramp);
        multiply(d_products.data(), d_ramp.data(), d_products.data(), d_ramp.size());
        if (d_ones.empty())
            d_ones.assign(d_ramp.size(), 1);
        const cfloat product = dot(d_ones.data(), d_products.data(), d_ones.size());
        return {cells, product, profile[0],
                std::norm(product) * d_profile.size() / sum_of(d_powers.data(), d_profile.size())};
    }

    //! Takes the last match's delay and phase out of a symbol.
    void undo(const match& found, const cfloat* values, cfloat* out) const
    {
        multiply(values, d_ramp.data(), out, d_ramp.size());
        rotate(out, std::conj(phase_of(found)), out, d_ramp.size());
    }

    static cfloat phase_of(const match& found)
    {
        const float size = std::sqrt(std::norm(found.product));
        return size > 0 ? found.product / size : 1;
    }

private:
    range_profile d_profile;
    cvector d_products, d_ramp, d_ones;
    std::vector<float> d_powers;
};

//! The mean of the symbols, each aligned with those before it. Nothing if they have no common path.
std::optional<cvector> common_scene(element_reader& reader, const std::vector<int>& symbols,
                                    correlator& correlator)
{
    const int count = reader.subcarriers();
    // Where nothing is known yet, the scene is one path at range zero.
    cvector scene(count, 1), sums(count), one(count);
    std::vector<float> weights(count), contrasts;
    double expected = 0;
    for (const int symbol : symbols) {
        reader.read(symbol);
        const correlator::match found = correlator.find(scene, reader.weighted, expected);
        if (!std::isfinite(found.contrast))
            continue;
        expected = found.cells;
        contrasts.push_back(found.contrast);
        correlator.undo(found, reader.weighted.data(), one.data());
        add_scaled(1.0, one, sums);
        cfloat all = 0;
        for (int k = 0; k < count; ++k) {
            weights[k] += reader.weights[k];
            all += sums[k];
        }
        // That path counts as one more symbol, which steadies the first few when noise is high.
        const float total = sum_of(weights.data(), count);
        const float prior = total / count / contrasts.size();
        for (int k = 0; k < count; ++k)
            scene[k] = (sums[k] + all * (prior / total)) / (weights[k] + prior);
    }
    // The highest of so many bins of noise is about their logarithm, and no bin tops their number.
    const double least = std::min(std::log(count) + tuning::least_reference_snr, 0.5 * count);
    if (contrasts.empty() || median(contrasts) < least)
        return {};
    return scene;
}

//! The mean of the symbols as they lie, if it keeps their power: something has aligned them before.
std::optional<cvector> standing_scene(element_reader& reader)
{
    const int count = reader.subcarriers();
    cvector scene(count);
    std::vector<float> weights(count);
    double total = 0, kept = 0, elements = 0, columns = 0;
    for (int symbol = 0; symbol < reader.grid().symbols(); ++symbol) {
        if (!reader.is_measured(symbol))
            continue;
        reader.read(symbol);
        add_scaled(1.0, reader.weighted, scene);
        total += weighted_energy(reader.values.data(), reader.weights.data(), count);
        for (int k = 0; k < count; ++k) {
            weights[k] += reader.weights[k];
            elements += reader.weights[k] > 0;
        }
    }
    for (int k = 0; k < count; ++k) {
        if (weights[k] > 0) {
            scene[k] /= weights[k];
            kept += std::norm(scene[k]) * weights[k];
            ++columns;
        }
    }
    // Of noise, a mean keeps as much as one element of each subcarrier has.
    if (!(kept > total * (tuning::least_standing_share + columns / elements)))
        return {};
    return scene;
}

double direct_path_cells(const cvector& scene)
{
    const int count = scene.size();
    range_profile profile(count, 4);
    cvector windowed(count);
    weigh(scene.data(), make_window("hann", count).data(), windowed.data(), count);
    std::vector<float> levels(profile.size());
    powers(profile.transform(windowed.data()), levels.data(), profile.size());
    const int strongest = profile.highest_near(levels, 0);
    // Further ahead lie the aliases of pilots, which are no paths.
    for (int ahead = profile.size() / 16; ahead > 0; --ahead) {
        const int bin = wrap(strongest - ahead, profile.size());
        if (levels[bin] > tuning::direct_path_share * levels[strongest] &&
            profile.is_peak(levels, bin))
            return profile.cells_at(levels, bin);
    }
    return profile.cells_at(levels, strongest);
}

} // namespace

std::optional<alignment> align(element_reader& reader, cfloat* aligned)
{
    const int count = reader.subcarriers();
    correlator correlator(count);
    std::optional<cvector> scene =
        common_scene(reader, probe_symbols(reader, 2 * tuning::probe_symbols), correlator);
    const bool is_free = scene.has_value();
    if (!is_free)
        scene = standing_scene(reader);
    if (!scene)
        return {};
    cvector ramp(count);
    const double direct_cells = direct_path_cells(*scene);
    make_ramp(direct_cells, 1, ramp);
    multiply(scene->data(), ramp.data(), scene->data(), count);

    alignment taken;
    double expected = 0;
    for (int symbol = 0; symbol < reader.grid().symbols(); ++symbol) {
        cfloat* out = aligned + long(symbol) * count;
        if (!reader.is_measured(symbol)) {
            set_zero(out, count);
            continue;
        }
        correlator::match found{direct_cells, 1, 1, 0};
        if (is_free) {
            reader.read(symbol);
            found = correlator.find(*scene, reader.weighted, expected);
            correlator.undo(found, reader.raw(symbol), out);
        } else {
            multiply(reader.raw(symbol), ramp.data(), out, count);
        }
        if (std::isfinite(found.cells))
            expected = found.cells;
        taken.symbols.push_back(symbol);
        taken.delays_cells.push_back(expected);
        taken.phases.push_back(correlator::phase_of(found));
    }
    return taken;
}

std::pair<double, cdouble> echo_near_zero(const cvector& values, const std::vector<float>& weights,
                                          const std::vector<float>& offsets)
{
    double cells = 0;
    cdouble sum = 0;
    // Newton's steps to the top of the profile.
    for (int step = 0; step < 6; ++step) {
        cdouble slope = 0, bend = 0;
        sum = 0;
        for (size_t band = 0; band < values.size(); ++band) {
            const double rate = 2 * M_PI * offsets[band];
            const cdouble term =
                cdouble(values[band]) * std::polar(1.0 * weights[band], rate * cells);
            sum += term;
            slope += cdouble(0, rate) * term;
            bend -= rate * rate * term;
        }
        const double curvature = (std::conj(sum) * bend).real() + std::norm(slope);
        if (!(curvature < 0))
            break;
        cells -= std::clamp((std::conj(sum) * slope).real() / curvature, -0.2, 0.2);
    }
    return {cells, sum};
}

bool timing_looks_free(element_reader& reader)
{
    const std::vector<int> symbols = probe_symbols(reader, 8);
    if (symbols.size() < 4)
        return false;
    const grid& grid = reader.grid();
    const int count = reader.subcarriers();
    correlator correlator(count);
    reader.read(symbols.front());
    const cvector first = reader.values;
    std::vector<float> in_first(count), shared(count);
    for (int k = 0; k < count; ++k)
        in_first[k] = reader.weights[k] > 0;

    size_t compared = 0, moved = 0;
    for (size_t index = 1; index < symbols.size(); ++index) {
        reader.read(symbols[index]);
        int overlap = 0;
        for (int k = 0; k < count; ++k) {
            shared[k] = reader.weights[k] * in_first[k];
            overlap += shared[k] > 0;
        }
        if (overlap < 12)
            continue;
        ++compared;
        const correlator::match found = correlator.find(first, reader.weighted, 0);
        const double most = double(weighted_energy(first.data(), shared.data(), count)) *
                            weighted_energy(reader.values.data(), shared.data(), count);
        const double likeness = std::norm(found.product) / most;
        const double unshifted = std::norm(found.undelayed) / most;
        const double seconds =
            grid.symbol_times_s()[symbols[index]] - grid.symbol_times_s()[symbols.front()];
        const double explained = tuning::fastest_mover_mps * seconds / grid.range_resolution_m();
        // The delay must account for much of what differs, which noise and fading do not do.
        moved += likeness > tuning::least_likeness && 1 - unshifted > 1.5 * (1 - likeness) &&
                 std::abs(found.cells) > tuning::free_timing_cells + explained;
    }
    return moved >= 2 && 5 * moved >= 2 * compared;
}

bool phase_looks_free(element_reader& reader)
{
    const int count = reader.subcarriers();
    const std::vector<int> symbols = probe_symbols(reader, 12);
    cfloat sum = 0;
    size_t alike = 0;
    for (const int symbol : symbols) {
        if (symbol + 1 == reader.grid().symbols() || !reader.is_measured(symbol + 1))
            continue;
        reader.read(symbol);
        const cvector first = reader.values;
        reader.read(symbol + 1);
        const cfloat product = dot(first.data(), reader.weighted.data(), count);
        // Over the larger energy, since movers that beat change the size as well.
        const float most =
            std::max(weighted_energy(first.data(), reader.weights.data(), count),
                     weighted_energy(reader.values.data(), reader.weights.data(), count));
        if (std::norm(product) > tuning::least_likeness * most * most) {
            ++alike;
            sum += product / std::abs(product);
        }
    }
    return alike >= 8 && std::abs(sum) < tuning::least_likeness * alike;
}

} // namespace gr::isac::dsp
