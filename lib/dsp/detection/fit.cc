// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/fit.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace gr::isac::dsp
{
namespace
{

constexpr double max_acceleration_mps2 = 15;
constexpr double max_step_cells = 0.5;
//! Closer echoes, or ones deeper in a notch, could only be told by huge amplitudes that cancel.
constexpr double least_distance_cells = 0.1;
constexpr double least_gain = 1e-3;

enum parameter { real_part, imaginary_part, range, doppler, chirp };

int parameter_count(const echo& echo)
{
    return echo.source().accelerates ? 5 : 4;
}

//! A derivative of an echo: factor * range response (or its slope) * carrier * time^power.
struct derivative {
    cdouble factor;
    bool range_slope;
    int time_power;
};

derivative derivative_of(const echo& echo, int which)
{
    const cdouble amplitude = echo.source().amplitude;
    switch (which) {
    case real_part:
        return {1, false, 0};
    case imaginary_part:
        return {cdouble(0, 1), false, 0};
    case range:
        return {amplitude, true, 0};
    default:
        return {amplitude * cdouble(0, 2 * M_PI), false, which == doppler ? 1 : 2};
    }
}

//! The Gauss-Newton matrix. It leaves out range walk, which slows the fit a little and moves no
//! solution, and takes the effect of learnt clutter patterns on amplitudes alone.
Eigen::MatrixXd curvature_of(const aperture& aperture, const std::vector<echo>& echoes, int size)
{
    const clutter_projection& clutter = aperture.clutter();
    std::vector<std::vector<cvector>> moments;
    for (const echo& echo : echoes) {
        std::vector<cvector>& series = moments.emplace_back(1, echo.carrier());
        for (int which = doppler; which < parameter_count(echo); ++which)
            series.push_back(times_time(aperture.timeline(), series.back()));
        if (clutter.by_subcarrier())
            for (cvector& moment : series)
                project_out(clutter.courses(), moment);
    }
    const auto scaled_derivative = [&](const echo& echo, int which) {
        derivative result = derivative_of(echo, which);
        if (!clutter.by_subcarrier() && which < range)
            result.factor *= std::sqrt(echo.gain());
        return result;
    };

    Eigen::MatrixXd matrix(size, size);
    for (size_t a = 0, top = 0; a < echoes.size(); top += parameter_count(echoes[a++]))
        for (size_t b = 0, left = 0; b <= a; left += parameter_count(echoes[b++])) {
            const band::overlap overlap = aperture.band().overlap_at(echoes[a].source().range_bin -
                                                                     echoes[b].source().range_bin);
            const cdouble in_range[2][2] = {{overlap.value, -overlap.slope},
                                            {overlap.slope, -overlap.curvature}};
            cdouble in_time[3][3];
            for (size_t i = 0; i < moments[a].size(); ++i)
                for (size_t j = 0; j < moments[b].size(); ++j)
                    in_time[i][j] = dot(moments[a][i], moments[b][j]);
            for (int i = 0; i < parameter_count(echoes[a]); ++i)
                for (int j = 0; j < parameter_count(echoes[b]); ++j) {
                    const derivative x = scaled_derivative(echoes[a], i),
                                     y = scaled_derivative(echoes[b], j);
                    matrix(top + i, left + j) = matrix(left + j, top + i) =
                        (std::conj(x.factor) * y.factor * in_range[x.range_slope][y.range_slope] *
                         in_time[x.time_power][y.time_power])
                            .real();
                }
        }
    return matrix;
}

Eigen::MatrixXd damped(Eigen::MatrixXd matrix, double damping)
{
    matrix.diagonal().array() = matrix.diagonal().array() * (1 + damping) + 1e-100;
    return matrix;
}

//! The share of a step that moves no echo by more than max_step_cells.
double allowed_share(const map_layout& layout, const std::vector<echo>& echoes, const double* step)
{
    double cells = max_step_cells;
    for (const echo& echo : echoes) {
        cells = std::max({cells, std::abs(step[range]) / layout.range.bins_per_cell,
                          std::abs(step[doppler]) / layout.doppler.bins_per_cell});
        step += parameter_count(echo);
    }
    return max_step_cells / cells;
}

void describe(group& result, const Eigen::MatrixXd& curvature)
{
    const Eigen::MatrixXd inverse =
        damped(curvature, 1e-7)
            .ldlt()
            .solve(Eigen::MatrixXd::Identity(curvature.rows(), curvature.cols()));
    int first = 0;
    for (echo& echo : result.echoes) {
        const auto at = [&](int i, int j) { return inverse(first + i, first + j); };
        echo.set_variances(std::abs(at(range, range)) / 2, std::abs(at(doppler, doppler)) / 2);
        // Wald's test of the amplitude's size.
        const double x = echo.source().amplitude.real(), y = echo.source().amplitude.imag();
        const double spread = x * x * at(0, 0) + 2 * x * y * at(0, 1) + y * y * at(1, 1);
        result.needed.push_back(spread > 0 ? std::pow(x * x + y * y, 2) / spread : 0);
        first += parameter_count(echo);
    }
}

} // namespace

cvector times_time(const timeline& timeline, const cvector& series)
{
    cvector product(series.size());
    weigh(series.data(), timeline.float_times().data(), product.data(), product.size());
    return product;
}

struct fitter::slope {
    double explained = 0;
    //! Half the derivative of `explained`.
    Eigen::VectorXd gradient;
};

fitter::fitter(const residual& rest) : d_rest(rest)
{
    const grid& grid = rest.data.grid();
    const double time_unit_s = grid.symbol_s() * rest.data.layout().doppler.fft_size;
    d_max_chirp =
        max_acceleration_mps2 * time_unit_s * time_unit_s * grid.carrier_hz() / speed_of_light_mps;
}

fitter::slope fitter::evaluate(const std::vector<echo>& echoes)
{
    std::vector<double> gradient;
    double explained = 0;
    for (const echo& echo : echoes) {
        cdouble with_data = 0, with_slope = 0, with_moment[3] = {};
        for (const echo::node& node : echo.nodes()) {
            reading left = d_rest.read(node.range_bin);
            with_data += dot(node.series, left.value);
            for (const dsp::echo& other : echoes)
                left.subtract(other);
            with_slope += dot(node.series, left.slope);
            with_moment[0] += dot(node.series, left.value);
            for (int power = 1; power <= parameter_count(echo) - doppler; ++power) {
                left.value = times_time(d_rest.data.timeline(), left.value);
                with_moment[power] += dot(node.series, left.value);
            }
        }
        explained += (std::conj(echo.source().amplitude) * (with_data + with_moment[0])).real();
        for (int which = 0; which < parameter_count(echo); ++which) {
            const derivative part = derivative_of(echo, which);
            gradient.push_back((std::conj(part.factor) *
                                (part.range_slope ? with_slope : with_moment[part.time_power]))
                                   .real());
        }
    }
    d_evaluations += echoes.size();
    return {explained, Eigen::Map<Eigen::VectorXd>(gradient.data(), gradient.size())};
}

echo fitter::with_best_amplitude(const scatterer& source, const std::vector<echo>& others)
{
    echo result(d_rest.data, source);
    cdouble match = 0;
    for (const echo::node& node : result.nodes()) {
        const interpolator at(node.range_bin - d_rest.data.layout().range.first_bin);
        cvector series(node.series.size());
        mix_rows(d_rest.data.row(at.first), d_rest.data.stride(), at.value.data(), at.taps,
                 series.data(), series.size());
        match += dot(node.series, series);
        for (const std::vector<echo>* echoes : {&d_rest.echoes, &others})
            for (const echo& other : *echoes)
                for (const term& term : other.terms())
                    match -= other.source().amplitude * at.value_of(term.profile.data()) *
                             dot(node.series, term.series);
    }
    ++d_evaluations;
    result.set_amplitude(match / std::max(result.gain(), least_gain));
    return result;
}

std::optional<std::vector<echo>> fitter::moved(const std::vector<echo>& echoes,
                                               const double* step) const
{
    const range_doppler& data = d_rest.data;
    std::vector<echo> result;
    for (const echo& old : echoes) {
        scatterer source = old.source();
        source.amplitude += cdouble(step[real_part], step[imaginary_part]);
        source.range_bin += step[range];
        source.doppler_bin += step[doppler];
        if (source.accelerates)
            source.chirp = std::clamp(source.chirp + step[chirp], -d_max_chirp, d_max_chirp);
        step += parameter_count(old);
        // Written so that NaN fails too.
        if (!is_within_rows(data, source) || !std::isfinite(source.doppler_bin))
            return std::nullopt;
        for (const echo& other : result)
            if (distance_cells(data.layout(), source, other.source()) < least_distance_cells)
                return std::nullopt;
        if (result.emplace_back(data, std::move(source)).gain() < least_gain)
            return std::nullopt;
    }
    return result;
}

group fitter::fit(std::vector<echo> echoes, double noise)
{
    if (echoes.empty())
        return {};
    slope now = evaluate(echoes);
    Eigen::MatrixXd curvature = curvature_of(d_rest.data, echoes, now.gradient.size());
    double damping = 1e-6;
    const int most_steps = echoes.size() == 1 ? 12 : 30;
    for (int steps = 0; steps < most_steps && damping < 1e3; ++steps) {
        Eigen::VectorXd step = damped(curvature, damping).ldlt().solve(now.gradient);
        step *= allowed_share(d_rest.data.layout(), echoes, step.data());
        const double expected = step.dot(2 * now.gradient - curvature * step);
        const double precision = 1e-6 * std::abs(now.explained);
        std::optional<std::vector<echo>> trial = moved(echoes, step.data());
        // A step this small is safe, and too small for `explained` to confirm.
        if (trial && expected < std::max(0.2 * noise, precision / 100) &&
            (echoes.size() == 1 || expected < std::max(0.02 * noise, precision / 100))) {
            echoes = std::move(*trial);
            now.explained += expected;
            break;
        }
        const std::optional<slope> next = trial ? std::optional(evaluate(*trial)) : std::nullopt;
        if (next && next->explained > now.explained - precision) {
            // Where the model is wrong, steps gain less than they promise and need damping.
            const bool as_expected = next->explained - now.explained > expected / 4 - precision;
            damping = as_expected ? damping / 10 : std::max(damping * 4, 1e-2);
            echoes = std::move(*trial);
            now = *next;
            curvature = curvature_of(d_rest.data, echoes, now.gradient.size());
        } else {
            damping = std::max(damping * 10, 1e-3);
        }
    }
    group result{std::move(echoes), now.explained};
    describe(result, curvature);
    return result;
}

} // namespace gr::isac::dsp
