// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/timing.h"

#include "dsp/math/median.h"
#include "dsp/math/products.h"
#include "dsp/steadying/direct_path.h"
#include "dsp/steadying/probes.h"
#include "dsp/tuning/steadying.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace gr::isac::dsp
{
namespace
{

cfloat unit_phasor(cfloat value)
{
    const float size = std::sqrt(std::norm(value));
    return size > 0 ? value / size : 1;
}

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
        rotate(out, std::conj(unit_phasor(found.product)), out, d_ramp.size());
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

//! In a scene that the probes have measured.
double direct_path_cells(element_reader& reader, const std::vector<int>& symbols, cvector scene)
{
    std::vector<float> measured(scene.size());
    for (const int symbol : symbols) {
        reader.read(symbol);
        for (size_t k = 0; k < scene.size(); ++k)
            measured[k] = measured[k] > 0 || reader.weights[k] > 0;
    }
    weigh(scene.data(), measured.data(), scene.data(), scene.size());
    path_reader paths(scene.size());
    paths.read(scene, measured);
    return paths.direct().cells;
}

/*!
 * A mover that outshines the static echoes takes their place in the common scene, and the direct
 * path then turns against that. If so, this gives the direct path's share of a delay profile.
 */
std::optional<double> share_under_mover(element_reader& reader, const std::vector<int>& symbols,
                                        correlator& correlator, const cvector& scene)
{
    path_reader paths(scene.size());
    std::vector<float> by_scene, by_first;
    std::vector<double> shares, offsets;
    cfloat agreement = 0;
    size_t ahead = 0;
    double expected = 0;
    for (const int symbol : symbols) {
        reader.read(symbol);
        const correlator::match found = correlator.find(scene, reader.weighted, expected);
        paths.read(reader.weighted, reader.weights);
        const path_reader::path first = paths.first(0);
        if (!std::isfinite(found.cells) || !std::isnormal(first.share))
            continue;
        expected = found.cells;
        paths.add_profile(found.cells, by_scene);
        paths.add_profile(first.cells, by_first);
        agreement += unit_phasor(first.amplitude * std::conj(found.product));
        ahead += !first.is_strongest;
        shares.push_back(first.share);
        offsets.push_back(std::remainder(first.cells - found.cells, scene.size()));
    }
    // A peak that is no path lies elsewhere in each symbol, and blurs the sum of their profiles.
    const auto sharpness = [](const std::vector<float>& sum) {
        return std::inner_product(sum.begin(), sum.end(), sum.begin(), 0.0);
    };
    const double gain = sharpness(by_first) / sharpness(by_scene), usual = median(offsets);
    const bool turns = 4 * ahead > shares.size() &&
                       std::abs(agreement) < tuning::least_phase_agreement * shares.size();
    // A mover that is about as strong is now and then matched with the direct path.
    const bool jumps = std::any_of(offsets.begin(), offsets.end(),
                                   [&](double own) { return std::abs(own - usual) > 1.5; });
    if (!(turns ? gain > tuning::least_sharpness_share : jumps && gain > 1))
        return {};
    return median(shares);
}

//! The delay in cells and the phase that the symbol which was read last has.
using timing_rule = std::function<std::pair<double, cfloat>(double expected_cells)>;

symbol_timing align_by(element_reader& reader, const timing_rule& timing_of, cfloat* aligned)
{
    const int count = reader.subcarriers();
    cvector ramp(count);
    symbol_timing taken;
    double cells = 0;
    for (int symbol = 0; symbol < reader.grid().symbols(); ++symbol) {
        cfloat* out = aligned + long(symbol) * count;
        if (!reader.is_measured(symbol)) {
            set_zero(out, count);
            continue;
        }
        reader.read(symbol);
        const auto [own_cells, phase] = timing_of(cells);
        cells = std::isfinite(own_cells) ? own_cells : cells;
        make_ramp(cells, std::conj(phase), ramp);
        multiply(reader.raw(symbol), ramp.data(), out, count);
        taken.symbols.push_back(symbol);
        taken.delays_cells.push_back(cells);
        taken.phases.push_back(phase);
    }
    return taken;
}

using symbol_pairs = std::vector<std::pair<int, int>>;

//! Whether many of the pairs are alike but for a delay that no mover explains.
bool differ_by_delays(element_reader& reader, const symbol_pairs& pairs)
{
    const grid& grid = reader.grid();
    const int count = reader.subcarriers();
    correlator correlator(count);
    std::vector<float> shared(count);
    size_t compared = 0, moved = 0;
    for (const auto& [earlier, later] : pairs) {
        reader.read(earlier);
        const cvector first = reader.values;
        reader.read(later);
        int overlap = 0;
        for (int k = 0; k < count; ++k) {
            shared[k] = zero_if(size_bits(&first[k]) == 0, reader.weights[k]);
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
        const double seconds = grid.symbol_times_s()[later] - grid.symbol_times_s()[earlier];
        const double explained = tuning::fastest_mover_mps * seconds / grid.range_resolution_m();
        // The delay must account for much of what differs, which noise and fading do not do.
        moved += likeness > tuning::least_likeness && 1 - unshifted > 1.5 * (1 - likeness) &&
                 std::abs(found.cells) > tuning::free_timing_cells + explained;
    }
    return moved >= 2 && 5 * moved >= 2 * compared;
}

} // namespace

std::optional<symbol_timing> align(element_reader& reader, cfloat* aligned)
{
    const int count = reader.subcarriers();
    const std::vector<int> symbols = probe_symbols(reader, 2 * tuning::probe_symbols);
    correlator correlator(count);
    std::optional<cvector> scene = common_scene(reader, symbols, correlator);
    if (!scene) {
        if (!(scene = standing_scene(reader)))
            return {};
        const double cells = direct_path_cells(reader, symbols, *scene);
        return align_by(
            reader, [&](double) { return std::pair(cells, cfloat(1)); }, aligned);
    }
    if (const std::optional<double> share =
            share_under_mover(reader, symbols, correlator, *scene)) {
        path_reader paths(count);
        const auto by_first_path = [&](double) {
            paths.read(reader.weighted, reader.weights);
            const path_reader::path first = paths.first(*share / 4);
            return std::pair(first.cells, unit_phasor(first.amplitude));
        };
        return align_by(reader, by_first_path, aligned);
    }
    cvector ramp(count);
    make_ramp(direct_path_cells(reader, symbols, *scene), 1, ramp);
    multiply(scene->data(), ramp.data(), scene->data(), count);
    const auto by_scene = [&](double expected_cells) {
        const correlator::match found = correlator.find(*scene, reader.weighted, expected_cells);
        return std::pair(found.cells, unit_phasor(found.product));
    };
    return align_by(reader, by_scene, aligned);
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
    symbol_pairs far, near;
    bool share_a_pattern = true;
    for (const int symbol : symbols) {
        const std::uint64_t key = reader.pattern_of(symbol).key;
        share_a_pattern &= key == reader.pattern_of(symbols.front()).key;
        if (symbol != symbols.front())
            far.emplace_back(symbols.front(), symbol);
        // Within a slot of 14 symbols, or a stagger of 12.
        for (int next = symbol + 1; next < std::min(symbol + 14, reader.grid().symbols()); ++next)
            if (reader.is_measured(next) && reader.pattern_of(next).key == key) {
                near.emplace_back(symbol, next);
                break;
            }
    }
    return differ_by_delays(reader, far) || (!share_a_pattern && differ_by_delays(reader, near));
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
