// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/plane_waves.h"

#include "dsp/math/gamma.h"
#include "dsp/tuning/antennas.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

using directions = std::vector<plane_vector>;

// Bounds on time.
constexpr size_t most_waves = 6, most_beams_for_pairs = 128;

Eigen::VectorXcd as_column(const spatial_vector& values)
{
    return Eigen::Map<const Eigen::VectorXcd>(values.data(), values.size());
}

//! Waves with the best amplitudes for their sines, and the Gauss-Newton system for those sines.
struct wave_fit {
    wave_fit(const spatial_sampling& space, const Eigen::VectorXcd& values, directions given)
        : sines(std::move(given))
    {
        const long count = sines.size(), axes = space.axes();
        Eigen::MatrixXcd waves(values.size(), count), slopes(values.size(), count * axes);
        for (long k = 0; k < count; ++k)
            waves.col(k) = as_column(space.steering(sines[k]));
        Eigen::MatrixXcd gram = waves.adjoint().lazyProduct(waves);
        const Eigen::LDLT<Eigen::MatrixXcd> factors(gram);
        amplitudes = factors.solve(waves.adjoint().lazyProduct(values));
        rest = values - waves.lazyProduct(amplitudes);
        for (long i = 0; i < slopes.cols(); ++i)
            slopes.col(i) =
                as_column(space.slope(sines[i / axes], i % axes)) * amplitudes[i / axes];
        const Eigen::MatrixXcd taken_up = factors.solve(waves.adjoint().lazyProduct(slopes));
        slopes -= waves.lazyProduct(taken_up);
        curvature = slopes.adjoint().lazyProduct(slopes).real();
        gradient = slopes.adjoint().lazyProduct(rest).real();
        gram.diagonal().setZero();
        are_apart = gram.cwiseAbs().maxCoeff() < tuning::most_wave_overlap;
    }

    double misfit() const { return rest.squaredNorm(); }

    directions sines;
    Eigen::VectorXd gradient;
    Eigen::VectorXcd amplitudes, rest;
    Eigen::MatrixXd curvature;
    bool are_apart;
};

wave_fit refined(const spatial_sampling& space, const Eigen::VectorXcd& values, wave_fit fit)
{
    const int axes = space.axes();
    double share = 1;
    for (int steps = 0; steps < 20 && share > 0.01; ++steps) {
        const Eigen::VectorXd step = fit.curvature.ldlt().solve(fit.gradient);
        double cells = 0;
        for (long i = 0; i < step.size(); ++i)
            cells = std::max(cells, std::abs(step[i]) / space.cell_sine(i % axes));
        if (!(cells > 1e-5))
            break;
        directions moved = fit.sines;
        for (long i = 0; i < step.size(); ++i)
            moved[i / axes] = moved[i / axes] + space.axis(i % axes) *
                                                    (step[i] * share * std::min(1.0, 0.25 / cells));
        wave_fit trial(space, values, std::move(moved));
        if (trial.are_apart && trial.misfit() < fit.misfit())
            fit = std::move(trial);
        else
            share /= 3;
    }
    return fit;
}

//! The pairs of a line's beams that take most of the values, each the best among its neighbours.
std::vector<directions> best_pairs(const spatial_sampling& space, const directions& sines,
                                   const spatial_vector& values)
{
    const long count = sines.size();
    std::vector<spatial_vector> beams;
    spatial_vector matches;
    for (const plane_vector& one : sines)
        matches.push_back(overlap(beams.emplace_back(space.steering(one)), values));
    Eigen::MatrixXd taken = Eigen::MatrixXd::Zero(count + 2, count + 2);
    for (long i = 0; i < count; ++i)
        for (long j = i + 1; j < count; ++j)
            if (const cdouble shared = overlap(beams[i], beams[j]);
                std::norm(shared) < std::pow(tuning::most_wave_overlap, 2))
                taken(i + 1, j + 1) =
                    std::norm(matches[i]) + std::norm(matches[j] - std::conj(shared) * matches[i]) /
                                                (1 - std::norm(shared));
    std::vector<directions> pairs;
    const double least = tuning::least_share_in_beam * taken.maxCoeff();
    for (long i = 0; i < count; ++i)
        for (long j = i + 1; j < count; ++j)
            if (const double own = taken(i + 1, j + 1);
                own > least && own == taken.block<3, 3>(i, j).maxCoeff())
                pairs.push_back({sines[i], sines[j]});
    return pairs;
}

//! The ways in which a wave may be split in two: along each axis, and between the axes.
directions splits(const spatial_sampling& space)
{
    const auto along = [&](int axis) { return space.axis(axis) * (0.35 * space.cell_sine(axis)); };
    if (space.axes() == 1)
        return {along(0)};
    return {along(0), along(1), (along(0) + along(1)) * M_SQRT1_2,
            (along(0) - along(1)) * M_SQRT1_2};
}

//! The first wave of a close pair lies between the two. With a sparse array it may lie where their
//! sidelobes meet. So several starts are tried.
wave_fit with_one_more(const spatial_sampling& space, const Eigen::VectorXcd& values,
                       const wave_fit& known)
{
    wave_fit best = known;
    const auto try_from = [&](const directions& sines) {
        wave_fit fit(space, values, sines);
        if (fit.are_apart)
            if (fit = refined(space, values, std::move(fit)); fit.misfit() < best.misfit())
                best = std::move(fit);
    };
    directions sines = known.sines;
    sines.push_back(space.strongest({known.rest.begin(), known.rest.end()}).sines);
    try_from(sines);
    if (known.sines.size() == 1 && space.axes() == 1)
        if (const directions beams = space.even_directions(tuning::paired_beams_per_cell);
            beams.size() <= most_beams_for_pairs) {
            for (const directions& pair : best_pairs(space, beams, {values.begin(), values.end()}))
                try_from(pair);
            return best;
        }
    for (size_t k = 0; k < known.sines.size(); ++k)
        for (const plane_vector& shift : splits(space)) {
            sines = known.sines;
            sines.push_back(sines[k] + shift);
            sines[k] = sines[k] - shift;
            try_from(sines);
        }
    return best;
}

double variance_per_degree(double misfit, double degrees, double noise)
{
    return misfit > misfit_of_noise(degrees) * noise ? misfit / degrees : noise / 2;
}

std::vector<plane_wave> waves_of(const spatial_sampling& space, const wave_fit& fit,
                                 double variance)
{
    const long size = fit.curvature.rows();
    const Eigen::MatrixXd inverse =
        fit.curvature.ldlt().solve(Eigen::MatrixXd::Identity(size, size)) * variance;
    std::vector<plane_wave> waves;
    for (size_t k = 0; k < fit.sines.size(); ++k) {
        const long i = k * space.axes(), j = i + space.axes() - 1;
        waves.push_back({fit.sines[k], fit.amplitudes[k],
                         space.geometry().from_axes(inverse(i, i), inverse(i, j), inverse(j, j))});
    }
    return waves;
}

} // namespace

double misfit_of_noise(double degrees)
{
    return gamma_quantile(degrees / 2, tuning::misfit_sigmas);
}

double degrees_left(const spatial_sampling& space, int waves)
{
    return 2.0 * space.size() - (2.0 + space.axes()) * waves;
}

std::vector<plane_wave> plane_waves_in(const spatial_sampling& space, const spatial_vector& values,
                                       double noise, double least_power)
{
    const spatial_sampling::beam beam = space.strongest(values);
    const double misfit = squared_length(values) - beam.power;
    least_power += tuning::least_wave_share * beam.power;
    const double variance = variance_per_degree(misfit, degrees_left(space, 1), noise);
    std::vector<plane_wave> waves{{beam.sines, overlap(space.steering(beam.sines), values),
                                   space.bound_at(beam.sines) * (2 * variance / beam.power)}};
    if (misfit < least_power)
        return waves;

    const Eigen::VectorXcd column = as_column(values);
    wave_fit fit(space, column, {beam.sines});
    for (size_t count = 2; count <= most_waves && degrees_left(space, count) > 0; ++count) {
        const double former = fit.misfit();
        fit = with_one_more(space, column, fit);
        const double taken = former - fit.misfit(), degrees = degrees_left(space, count);
        if (taken < least_power)
            break;
        if (fit.misfit() <=
            misfit_of_noise(degrees) * noise + tuning::most_unexplained_share * taken)
            waves = waves_of(space, fit, variance_per_degree(fit.misfit(), degrees, noise));
    }
    std::sort(waves.begin(), waves.end(), [](const plane_wave& a, const plane_wave& b) {
        return std::norm(a.amplitude) > std::norm(b.amplitude);
    });
    return waves;
}

} // namespace gr::isac::dsp
