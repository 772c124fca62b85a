// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/point_movers.h"

#include "dsp/periodogram/map_layout.h"
#include "dsp/steadying/scene_projection.h"
#include "dsp/tuning/steadying.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

//! Its place is in resolution cells.
struct mover {
    double range, doppler;
    cdouble amplitude = 0;
};

struct mover_fit {
    std::vector<mover> movers;
    double residual_reduction = 0;
    //! The least share of a mover that the projection leaves.
    double least_share = 1;
    //! Gauss-Newton's: for each mover, in range and in Doppler.
    Eigen::VectorXd step = {};
};

class point_search
{
public:
    point_search(const grid& grid, const sub_bands& bands, const cvector& scene,
                 const cvector& gains, bool is_steady);

    //! Adds movers while each takes this much out of the residual.
    mover_fit run(double least_reduction);
    void take_out(const std::vector<mover>& movers, const cvector& gains, sub_bands& bands,
                  cvector& scene) const;

private:
    //! With the strongest mover of the residual added, and all refined.
    mover_fit extended(const mover_fit& known);
    void subtract(const std::vector<mover>& movers, const cvector& gains, cvector& values) const;
    //! As scene_projection::weighted_rest.
    cvector residual_of(const std::vector<mover>& movers, cvector* scene = nullptr) const;
    scene_projection::term unit(const mover& place) const;
    mover_fit solved(std::vector<mover> movers) const;
    mover_fit refined(std::vector<mover> movers) const;
    std::vector<mover> candidates(const cvector& residual);

    const grid& d_grid;
    const sub_bands& d_bands;
    bool d_is_steady;
    //! The share of the band that the sub-bands cover.
    double d_span;
    scene_projection d_projection;
    //! In frames, from the middle.
    std::vector<double> d_times;
    //! Q / g - S, and that after the projection.
    cvector d_values, d_data;
    fft d_fft;
    range_profile d_profile;
    //! On each of its bins: about the share of an echo that lies outside the scene.
    std::vector<float> d_outside;
};

point_search::point_search(const grid& grid, const sub_bands& bands, const cvector& scene,
                           const cvector& gains, bool is_steady)
    : d_grid(grid), d_bands(bands), d_is_steady(is_steady),
      d_span(bands.count * (bands.offsets[1] - bands.offsets[0])),
      d_projection(bands, is_steady ? cvector(bands.count) : scene, gains),
      d_values(bands.values.size()),
      d_fft(fast_fft_size((bands.is_uniform ? 2 : 4) * grid.symbols()), fft::direction::forward),
      d_profile(bands.count, 8), d_outside(d_profile.size())
{
    const long count = bands.count;
    for (int index = 0; index < bands.size(); ++index) {
        d_times.push_back(grid.symbol_times_s()[bands.symbols[index]] / grid.duration_s() - 0.5);
        if (gains[index] != cfloat())
            rotate(bands.values_of(index), 1.F / gains[index], &d_values[index * count], count);
        add_scaled(-1, scene.data(), &d_values[index * count], count);
    }
    d_data = d_projection.weighted_rest(d_values);

    cvector weighted(count);
    weigh(scene.data(), bands.mean_weights.data(), weighted.data(), count);
    const float whole = dot(scene, weighted).real() * sum_of(bands.mean_weights.data(), count);
    powers(d_profile.transform(weighted.data()), d_outside.data(), d_profile.size());
    for (float& share : d_outside)
        share = 1 - share / whole;
}

scene_projection::term point_search::unit(const mover& place) const
{
    scene_projection::term made{cvector(d_bands.size()), {}};
    const std::vector<float> ones(d_times.size(), 1);
    steer(d_times.data(), ones.data(), place.doppler, 0, made.series.data(), d_times.size());
    for (const float offset : d_bands.offsets)
        made.shape.push_back(std::polar<float>(1, -2 * M_PI * place.range * offset));
    return made;
}

void point_search::subtract(const std::vector<mover>& movers, const cvector& gains,
                            cvector& values) const
{
    for (const mover& one : movers) {
        const scene_projection::term own = unit(one);
        for (long index = 0; index < d_bands.size(); ++index)
            add_scaled(-cfloat(one.amplitude) * own.series[index] * gains[index], own.shape.data(),
                       &values[index * d_bands.count], d_bands.count);
    }
}

cvector point_search::residual_of(const std::vector<mover>& movers, cvector* scene) const
{
    cvector rest = d_values;
    subtract(movers, cvector(d_bands.size(), 1), rest);
    return d_projection.weighted_rest(std::move(rest), scene);
}

void point_search::take_out(const std::vector<mover>& movers, const cvector& gains,
                            sub_bands& bands, cvector& scene) const
{
    residual_of(movers, &scene);
    subtract(movers, gains, bands.values);
}

//! With the best amplitudes for the movers' places.
mover_fit point_search::solved(std::vector<mover> movers) const
{
    // Each mover gives three terms: itself, and but for a factor its slopes in range and Doppler.
    const long count = movers.size();
    std::vector<scene_projection::term> terms;
    for (const mover& one : movers) {
        scene_projection::term own = unit(one), by_range = own, by_doppler = own;
        weigh(own.shape.data(), d_bands.offsets.data(), by_range.shape.data(), d_bands.count);
        for (size_t index = 0; index < d_times.size(); ++index)
            by_doppler.series[index] *= d_times[index];
        terms.insert(terms.end(), {own, by_range, by_doppler});
    }
    const std::vector<cdouble> products = d_projection.gram(terms);
    const Eigen::Map<const Eigen::MatrixXcd> gram(products.data(), 3 * count, 3 * count);
    Eigen::VectorXcd with_data(3 * count);
    for (long n = 0; n < 3 * count; ++n)
        with_data[n] = d_projection.product(terms[n], d_data);

    // The model's derivatives by the real parameters, in those terms: amplitudes first.
    Eigen::MatrixXcd slopes = Eigen::MatrixXcd::Zero(3 * count, 4 * count);
    const auto solve = [&](long parameters, Eigen::VectorXd& gradient) -> Eigen::VectorXd {
        const Eigen::MatrixXcd used = slopes.leftCols(parameters), spread = gram.lazyProduct(used);
        gradient = used.adjoint().lazyProduct(with_data).real();
        return Eigen::MatrixXd(used.adjoint().lazyProduct(spread).real()).ldlt().solve(gradient);
    };
    for (long n = 0; n < count; ++n) {
        slopes(3 * n, 2 * n) = 1;
        slopes(3 * n, 2 * n + 1) = {0, 1};
    }
    Eigen::VectorXd gradient;
    const Eigen::VectorXd parts = solve(2 * count, gradient);
    mover_fit fit{std::move(movers), parts.dot(gradient)};
    for (long n = 0; n < count; ++n) {
        const cdouble amplitude = fit.movers[n].amplitude = {parts[2 * n], parts[2 * n + 1]};
        slopes(3 * n + 1, 2 * (count + n)) = amplitude * cdouble(0, -2 * M_PI);
        slopes(3 * n + 2, 2 * (count + n) + 1) = amplitude * cdouble(0, 2 * M_PI);
        // Whatever a steady radio is said to leave at the scene's own range may be the radio's.
        const long bin = std::lround(fit.movers[n].range * d_span * d_profile.bins_per_cell());
        fit.least_share =
            std::min<double>({fit.least_share, d_outside[wrap(bin, d_profile.size())],
                              gram(3 * n, 3 * n).real() / d_projection.total_weight()});
    }
    fit.step = solve(4 * count, gradient).tail(2 * count);
    return fit;
}

//! Few slots give high sidelobes in Doppler, so the best range of several peaks there.
std::vector<mover> point_search::candidates(const cvector& residual)
{
    const long count = d_bands.count, size = d_fft.size();
    cvector spectra(count * size), column(count);
    std::vector<float> energies(size), scores(d_profile.size());
    for (long band = 0; band < count; ++band) {
        if (d_bands.mean_weights[band] == 0)
            continue;
        for (int index = 0; index < d_bands.size(); ++index)
            d_fft.input()[d_bands.symbols[index]] = residual[index * count + band];
        d_fft.execute(d_fft.input(), &spectra[band * size]);
        add_powers(&spectra[band * size], energies.data(), size, 1 / d_bands.mean_weights[band]);
    }
    std::vector<int> peaks;
    for (int bin = 0; bin < size; ++bin)
        if (energies[bin] > energies[wrap(bin - 1, size)] &&
            energies[bin] >= energies[wrap(bin + 1, size)])
            peaks.push_back(bin);
    std::sort(peaks.begin(), peaks.end(), [&](int a, int b) { return energies[a] > energies[b]; });
    peaks.resize(std::min(peaks.size(), d_bands.is_uniform ? 2 : tuning::doppler_peaks_tried));

    const double frame_symbols = d_grid.duration_s() / d_grid.symbol_s();
    std::vector<mover> found;
    for (const int bin : peaks) {
        for (long band = 0; band < count; ++band)
            column[band] = spectra[band * size + bin];
        powers(d_profile.transform(column.data()), scores.data(), scores.size());
        for (size_t at = 0; at < scores.size() && !d_is_steady; ++at)
            scores[at] /= std::max<float>(d_outside[at], tuning::least_distinct_share);
        const long best = std::max_element(scores.begin(), scores.end()) - scores.begin();
        found.push_back({d_profile.cells_at(scores, best) / d_span,
                         std::remainder(bin, size) / size * frame_symbols});
    }
    return found;
}

mover_fit point_search::extended(const mover_fit& known)
{
    const cvector rest = known.movers.empty() ? d_data : residual_of(known.movers);
    std::vector<mover> movers = known.movers;
    double most = 0;
    for (const mover& place : candidates(rest)) {
        const scene_projection::term own = unit(place);
        const double left = std::max(d_projection.gram({own}).front().real(),
                                     tuning::least_distinct_share * d_projection.total_weight());
        if (const double score = std::norm(d_projection.product(own, rest)) / left; score > most) {
            most = score;
            movers.resize(known.movers.size());
            movers.push_back(place);
        }
    }
    return most > 0 ? refined(std::move(movers)) : known;
}

mover_fit point_search::refined(std::vector<mover> movers) const
{
    mover_fit fit = solved(std::move(movers));
    // The linearisation holds within the main lobe.
    double longest_cells = 0.3;
    for (int steps = 0; steps < tuning::most_mover_steps; ++steps) {
        const double cells = fit.step.cwiseAbs().maxCoeff();
        if (!(cells > 1e-3))
            break;
        const double share = std::min(1.0, longest_cells / cells);
        movers = fit.movers;
        for (size_t n = 0; n < movers.size(); ++n) {
            movers[n].range += share * fit.step[2 * n];
            movers[n].doppler += share * fit.step[2 * n + 1];
        }
        if (mover_fit trial = solved(movers); trial.residual_reduction > fit.residual_reduction &&
                                              trial.least_share > tuning::least_distinct_share)
            fit = std::move(trial);
        else
            longest_cells = share * cells / 3;
    }
    return fit;
}

mover_fit point_search::run(double least_reduction)
{
    mover_fit fit;
    while (fit.movers.size() < tuning::most_point_movers) {
        mover_fit next = extended(fit);
        if (!(next.residual_reduction > fit.residual_reduction + least_reduction &&
              next.least_share > tuning::least_distinct_share))
            break;
        fit = std::move(next);
    }
    return fit;
}

} // namespace

bool subtract_point_movers(const grid& grid, sub_bands& bands, cvector& scene, const cvector& gains,
                           double noise)
{
    if (bands.count < 4)
        return false;
    const cvector factors = gains.empty() ? cvector(bands.size(), 1) : gains;
    point_search search(grid, bands, scene, factors, gains.empty());
    const mover_fit fit = search.run(tuning::mover_evidence * noise);
    for (const mover& one : fit.movers) {
        // So slow a point beside the scene would explain a carrier offset away.
        if (gains.empty() && std::abs(one.doppler) < 1 && std::abs(one.range) < 1)
            return false;
        // The model is linear in the gains' errors, which such a mover makes large.
        if (!gains.empty() && std::norm(one.amplitude) * bands.count > 0.1 * energy(scene))
            return false;
    }
    search.take_out(fit.movers, factors, bands, scene);
    return !fit.movers.empty();
}

} // namespace gr::isac::dsp
