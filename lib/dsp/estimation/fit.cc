// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/fit.h"

#include "dsp/estimation/parameters.h"
#include "dsp/estimation/trust_region.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/pursuit.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/LU>

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

using parameters = std::vector<echo_parameters>;
using derivative = echo_parameters::derivative;

bool has_close(const map_layout& layout, const std::vector<echo>& echoes)
{
    for (size_t one = 1; one < echoes.size(); ++one)
        for (size_t other = 0; other < one; ++other)
            if (are_close(layout, echoes[one].source(), echoes[other].source()))
                return true;
    return false;
}

//! The Gauss-Newton matrix. It leaves out range walk and skew, which slows the fit a little and
//! moves no solution, and takes the effect of CRAP's projection on amplitudes alone.
Eigen::MatrixXd curvature_of(const time_frequency_sampling& sampling,
                             const std::vector<echo>& echoes, const parameters& free, int size)
{
    const clutter_projection& clutter = sampling.clutter();
    std::vector<std::vector<cvector>> moments;
    for (const echo& echo : echoes) {
        std::vector<cvector>& series = moments.emplace_back(1, echo.steering());
        for (int power = 1; power <= 1 + echo.source().accelerates; ++power)
            series.push_back(times_time(sampling.slow_time(), series.back()));
        if (clutter.by_subcarrier())
            for (cvector& moment : series)
                project_out(clutter.time_basis(), moment);
    }
    const auto scaled_derivative = [&](size_t index, int which) {
        derivative result = free[index][which];
        if (!clutter.by_subcarrier() && !result.range_slope && result.time_power == 0)
            result.factor *= std::sqrt(echoes[index].gain());
        return result;
    };

    Eigen::MatrixXd matrix(size, size);
    spatial_vector in_space;
    for (size_t a = 0, top = 0; a < echoes.size(); top += free[a++].size())
        for (size_t b = 0, left = 0; b <= a; left += free[b++].size()) {
            const frequency_sampling::overlap range = sampling.frequency().overlap_at(
                echoes[a].source().range_bin - echoes[b].source().range_bin);
            const cdouble in_range[2][2] = {{range.value, -range.slope},
                                            {range.slope, -range.curvature}};
            cdouble in_time[3][3];
            for (size_t i = 0; i < moments[a].size(); ++i)
                for (size_t j = 0; j < moments[b].size(); ++j)
                    in_time[i][j] = dot(moments[a][i], moments[b][j]);
            in_space.clear();
            for (const spatial_vector& one : free[a].directions())
                for (const spatial_vector& other : free[b].directions())
                    in_space.push_back(overlap(one, other));
            for (int i = 0; i < free[a].size(); ++i)
                for (int j = 0; j < free[b].size(); ++j) {
                    const derivative x = scaled_derivative(a, i), y = scaled_derivative(b, j);
                    matrix(top + i, left + j) = matrix(left + j, top + i) =
                        (std::conj(x.factor) * y.factor * in_range[x.range_slope][y.range_slope] *
                         in_time[x.time_power][y.time_power] *
                         in_space[x.direction * free[b].directions().size() + y.direction])
                            .real();
                }
        }
    return matrix;
}

std::optional<std::vector<echo>> moved(const range_doppler& data, const std::vector<echo>& echoes,
                                       const parameters& free, const double* step, double max_chirp)
{
    std::vector<echo> result;
    for (size_t index = 0; index < echoes.size(); step += free[index++].size()) {
        std::optional<scatterer> source =
            free[index].moved(echoes[index].source(), step, max_chirp);
        if (!source)
            return std::nullopt;
        for (const echo& other : result)
            if (separation_cells(data.layout(), *source, other.source()) <
                tuning::least_fitted_distance_cells)
                return std::nullopt;
        if (result.emplace_back(data, std::move(*source)).gain() < tuning::least_fitted_gain)
            return std::nullopt;
    }
    return result;
}

void set_covariance(const array_geometry& geometry, group& result, const parameters& free,
                    const Eigen::MatrixXd& curvature)
{
    const Eigen::MatrixXd inverse =
        damped(curvature, free, least_damping)
            .ldlt()
            .solve(Eigen::MatrixXd::Identity(curvature.rows(), curvature.cols()));
    int first = 0;
    for (size_t index = 0; index < free.size(); first += free[index++].size()) {
        echo& echo = result.echoes[index];
        const auto at = [&](int i, int j) { return inverse(first + i, first + j); };
        const auto variance = [&](int i) { return std::abs(at(i, i)) / 2; };
        const int sine = free[index].first_spatial(), last = free[index].end_spatial() - 1;
        double spatial = 0;
        plane_covariance sines;
        if (echo.source().is_plane_wave)
            sines = geometry.from_axes(variance(sine), at(sine, last) / 2, variance(last));
        for (int i = sine; i <= last && !echo.source().is_plane_wave; ++i)
            spatial += variance(i) / (echo.source().signature.size() - 1);
        echo.set_variances(variance(echo_parameters::range), variance(echo_parameters::doppler),
                           spatial, sines);
        // Wald's test of the amplitude's size.
        const double x = echo.source().amplitude.real(), y = echo.source().amplitude.imag();
        const double spread = x * x * at(0, 0) + 2 * x * y * at(0, 1) + y * y * at(1, 1);
        result.wald_statistics.push_back(spread > 0 ? std::pow(x * x + y * y, 2) / spread : 0);
    }
}

//! One antenna's residual at the range of one of an echo's nodes.
struct node_reading {
    const cvector& series;
    int antenna;
    range_slice slice;
    cdouble with_data;
};
using readings = std::vector<node_reading>;

readings read_nodes(const residual& residual, const echo& echo)
{
    readings all;
    for (const echo::node& node : echo.nodes())
        for (int antenna = 0; antenna < residual.data.antennas(); ++antenna)
            if (node.antenna == all_antennas || node.antenna == antenna) {
                range_slice slice =
                    residual.read(node.range_bin, residual.data.space().only(antenna));
                const cdouble with_data = dot(node.series, slice.value);
                all.push_back({node.series, antenna, std::move(slice), with_data});
            }
    return all;
}

correlations correlate(const range_doppler& data, readings own, bool accelerates,
                       const std::vector<echo>& group)
{
    correlations sums(data.antennas());
    for (auto& [series, antenna, slice, with_data] : own) {
        correlation& sum = sums[antenna];
        sum.with_data += with_data;
        for (const echo& other : group)
            slice.subtract(other);
        sum.with_slope += dot(series, slice.slope);
        sum.with_moment[0] += dot(series, slice.value);
        for (int power = 1; power <= 1 + accelerates; ++power) {
            weigh(slice.value.data(), data.slow_time().float_times().data(), slice.value.data(),
                  slice.value.size());
            sum.with_moment[power] += dot(series, slice.value);
        }
    }
    return sums;
}

//! Gives the echoes the amplitudes that fit best where they stand.
void solve_amplitudes(const std::vector<readings>& all, std::vector<echo>& echoes)
{
    const long count = echoes.size();
    const auto share = [&](long index, int antenna) {
        const spatial_vector& signature = echoes[index].source().signature;
        return signature.empty() ? 1 : signature[antenna];
    };
    Eigen::MatrixXcd gram = Eigen::MatrixXcd::Zero(count, count);
    Eigen::VectorXcd with_data = Eigen::VectorXcd::Zero(count), amplitudes(count);
    for (long row = 0; row < count; ++row) {
        amplitudes[row] = echoes[row].source().amplitude;
        for (const node_reading& one : all[row]) {
            const cdouble weight = std::conj(share(row, one.antenna));
            with_data[row] += weight * one.with_data;
            for (long column = 0; column < count; ++column)
                for (const term& term : echoes[column].terms())
                    if (term.antenna == all_antennas || term.antenna == one.antenna)
                        gram(row, column) += weight * share(column, one.antenna) *
                                             one.slice.at.value_of(term.profile.data()) *
                                             dot(one.series, term.series);
        }
    }
    const Eigen::VectorXcd unexplained = with_data - gram * amplitudes;
    // The ridge is at the level of rounding, and shortens the correction but moves no solution.
    gram.diagonal().array() += 1e-6;
    amplitudes += gram.partialPivLu().solve(unexplained);
    for (long index = 0; index < count && amplitudes.allFinite(); ++index)
        echoes[index].set_amplitude(amplitudes[index]);
}

} // namespace

cvector times_time(const slow_time_sampling& slow_time, const cvector& series)
{
    cvector product(series.size());
    weigh(series.data(), slow_time.float_times().data(), product.data(), product.size());
    return product;
}

struct fitter::slope {
    double residual_reduction = 0;
    //! Half the derivative of the residual reduction.
    Eigen::VectorXd gradient;
    parameters free;
    //! Accelerations that would go on beyond the hardest.
    std::vector<long> at_limit;
};

fitter::fitter(const residual& residual, double least_reduction)
    : d_residual(residual), d_least_reduction(least_reduction)
{
    const grid& grid = residual.data.grid();
    const double time_unit_s = grid.symbol_s() * residual.data.layout().doppler.fft_size;
    d_max_chirp = tuning::max_acceleration_mps2 * time_unit_s * time_unit_s * grid.carrier_hz() /
                  speed_of_light_mps;
}

correlations correlate(const residual& residual, const echo& echo,
                       const std::vector<dsp::echo>& group)
{
    return correlate(residual.data, read_nodes(residual, echo), echo.source().accelerates, group);
}

fitter::slope fitter::evaluate(std::vector<echo>& echoes)
{
    std::vector<readings> all;
    for (const echo& echo : echoes)
        all.push_back(read_nodes(d_residual, echo));
    solve_amplitudes(all, echoes);

    std::vector<double> gradient;
    slope result;
    for (const echo& echo : echoes) {
        const correlations sums = correlate(d_residual.data, std::move(all[result.free.size()]),
                                            echo.source().accelerates, echoes);
        for (size_t n = 0; n < sums.size(); ++n)
            result.residual_reduction += (std::conj(echo.source().amplitude_on(n)) *
                                          (sums[n].with_data + sums[n].with_moment[0]))
                                             .real();
        const echo_parameters& free = result.free.emplace_back(d_residual.data, echo.source());
        for (int which = 0; which < free.size(); ++which) {
            const derivative& part = free[which];
            const spatial_vector& direction = free.directions()[part.direction];
            cdouble sum = 0;
            for (size_t n = 0; n < sums.size(); ++n)
                sum +=
                    (direction.empty() ? 1 : std::conj(direction[n])) *
                    (part.range_slope ? sums[n].with_slope : sums[n].with_moment[part.time_power]);
            gradient.push_back((std::conj(part.factor) * sum).real());
            if (part.time_power == 2 &&
                std::copysign(1, gradient.back()) * echo.source().chirp >= d_max_chirp)
                result.at_limit.push_back(gradient.size() - 1);
        }
    }
    d_evaluations += echoes.size();
    if (has_close(d_residual.data.layout(), echoes))
        d_evaluations_in_crowds += echoes.size();
    result.gradient = Eigen::Map<Eigen::VectorXd>(gradient.data(), gradient.size());
    return result;
}

bool fitter::is_spent() const
{
    return d_evaluations_in_crowds > tuning::evaluations_for_crowds;
}

echo fitter::with_best_amplitude(const scatterer& source, const std::vector<echo>& others)
{
    echo result(d_residual.data, source);
    result.set_amplitude(best_amplitude(result, others));
    return result;
}

cdouble fitter::best_amplitude(const echo& own, const std::vector<echo>& others)
{
    cdouble match = 0;
    for (const echo::node& node : own.nodes()) {
        const interpolator at(node.range_bin - d_residual.data.layout().range.first_bin);
        cvector series(node.series.size());
        spatial_vector beam = own.source().signature;
        for (int antenna = 0; antenna < d_residual.data.antennas(); ++antenna) {
            if (node.antenna != all_antennas && node.antenna != antenna) {
                beam[antenna] = 0;
                continue;
            }
            mix_rows(d_residual.data.row(at.first, antenna), d_residual.data.stride(),
                     at.value.data(), at.taps, series.data(), series.size());
            match += (beam.empty() ? 1 : std::conj(beam[antenna])) * dot(node.series, series);
        }
        for (const std::vector<echo>* echoes : {&d_residual.echoes, &others})
            for (const echo& other : *echoes)
                for (const term& term : other.terms())
                    if (const cdouble amplitude = other.amplitude_in(beam, term); amplitude != 0.0)
                        match -= amplitude * at.value_of(term.profile.data()) *
                                 dot(node.series, term.series);
    }
    ++d_evaluations;
    return match / std::max(own.gain(), tuning::least_fitted_gain);
}

group fitter::fit(std::vector<echo> echoes, double noise)
{
    if (echoes.empty())
        return {};
    slope now = evaluate(echoes);
    Eigen::MatrixXd curvature =
        curvature_of(d_residual.data, echoes, now.free, now.gradient.size());
    trust_region region;
    const int most_steps = echoes.size() == 1 ? 12 : 30;
    for (int steps = 0; steps < most_steps && !is_spent(); ++steps) {
        if (!region.propose(curvature, now.gradient, now.free, now.at_limit))
            break;
        const double expected = region.expected();
        if (now.residual_reduction + (most_steps - steps) * expected < d_least_reduction)
            break;
        const double precision = 1e-6 * std::abs(now.residual_reduction);
        std::optional<std::vector<echo>> trial =
            moved(d_residual.data, echoes, now.free, region.step(), d_max_chirp);
        // A step this small is safe, and too small for the residual reduction to confirm.
        if (trial && expected < std::max(0.2 * noise, precision / 100) &&
            (echoes.size() == 1 || expected < std::max(0.02 * noise, precision / 100))) {
            echoes = std::move(*trial);
            now.residual_reduction += expected;
            break;
        }
        std::optional<slope> next = trial ? std::optional(evaluate(*trial)) : std::nullopt;
        const double gained = next ? next->residual_reduction - now.residual_reduction : -INFINITY;
        region.adapt(gained, precision);
        if (gained > -precision) {
            echoes = std::move(*trial);
            now = std::move(*next);
            curvature = curvature_of(d_residual.data, echoes, now.free, now.gradient.size());
        }
    }
    group result{std::move(echoes), now.residual_reduction};
    set_covariance(d_residual.data.space().geometry(), result, now.free, curvature);
    return result;
}

} // namespace gr::isac::dsp
