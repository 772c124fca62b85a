// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/matched_filter.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/products.h"
#include "dsp/math/row_matrix.h"
#include "dsp/math/simd.h"
#include "dsp/math/threads.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

//! model + factor * weights * inverse_shares * (turn * values - model)
ISAC_KERNEL void blend(const cfloat* model, const cfloat* values, cfloat turn, const float* weights,
                       const float* inverse_shares, float factor, cfloat* out, long count)
{
    const float real = turn.real(), imaginary = turn.imag();
    for_each_place(count, [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [m_re, m_im] = at.get(model);
        const auto [x, y] = at.get(values);
        const auto re = real * x - imaginary * y, im = real * y + imaginary * x;
        const auto gain = factor * at.get(weights) * at.get(inverse_shares);
        at.set(out, m_re + gain * (re - m_re), m_im + gain * (im - m_im));
    });
}

//! sum += factor * weights * values
ISAC_KERNEL void add_weighted(cfloat factor, const cfloat* values, const float* weights,
                              cfloat* sum, long count)
{
    const float real = factor.real(), imaginary = factor.imag();
    for_each_place(count, [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [re, im] = at.get(values);
        const auto [sum_re, sum_im] = at.get(sum);
        const auto weight = at.get(weights);
        at.set(sum, sum_re + weight * (real * re - imaginary * im),
               sum_im + weight * (real * im + imaginary * re));
    });
}

} // namespace

matched_filter::matched_filter(const grid& grid)
    : d_subcarriers(grid.subcarriers()), d_filled(d_subcarriers * grid.symbols())
{
}

//! Orthonormal under the symbols' weights, which keeps each subcarrier's equations well posed.
void matched_filter::find_basis(const clutter_filter* filter)
{
    const std::vector<int>& symbols = d_weights->measured().symbols();
    std::vector<float> roots;
    for (const int number : d_weights->pattern_numbers())
        roots.push_back(std::sqrt(d_weights->patterns()[number].share));
    d_basis.clear();
    for (size_t j = 0; filter && j < filter->time_basis.size(); ++j) {
        cvector series(symbols.size());
        for (size_t index = 0; index < symbols.size(); ++index)
            series[index] = filter->time_basis[j][symbols[index]] * roots[index];
        extend_basis(d_basis, std::move(series), 1e-4);
    }
    if (d_basis.empty())
        d_basis.emplace_back(roots.begin(), roots.end());
    for (cvector& series : d_basis)
        for (size_t index = 0; index < symbols.size(); ++index)
            series[index] /= roots[index];
}

void matched_filter::set_frame(const cfloat* csi, const element_weights& weights,
                               const clutter_filter* filter, const correction& pending)
{
    d_csi = csi;
    d_pending = pending;
    d_weights = &weights;
    find_basis(filter);
    const size_t order = d_basis.size();
    d_sums.assign(order, cvector(d_subcarriers));
    d_gram.assign(order * (order + 1) / 2, cvector(d_subcarriers));
    const cvector scales(d_subcarriers, weights.scale());
    for (const element_weights::pattern& pattern : weights.patterns())
        for (size_t i = 0, entry = 0; i < order; ++i) {
            for (size_t j = 0; j <= i; ++j)
                add_weighted(pattern.dot(d_basis[i], d_basis[j]), scales.data(), pattern.weights,
                             d_gram[entry++].data(), d_subcarriers);
            for (const int index : pattern.indices) {
                const int symbol = weights.measured().symbols()[index];
                add_weighted(
                    std::conj(d_basis[i][index]) * pending.factor(symbol) * weights.scale(),
                    csi + symbol * d_subcarriers, pattern.weights, d_sums[i].data(), d_subcarriers);
            }
        }
}

std::vector<cvector> matched_filter::solve(std::vector<cvector> sums) const
{
    const long order = d_basis.size();
    Eigen::MatrixXcd gram = Eigen::MatrixXcd::Zero(order, order);
    Eigen::VectorXcd values(order);
    Eigen::LDLT<Eigen::MatrixXcd> factors(order);
    for (long k = 0; k < d_subcarriers; ++k) {
        if (order == 1) {
            sums[0][k] = d_gram[0][k].real() > 0 ? sums[0][k] / d_gram[0][k].real() : 0;
            continue;
        }
        for (long i = 0, entry = 0; i < order; ++i) {
            values[i] = sums[i][k];
            for (long j = 0; j <= i; ++j)
                gram(i, j) = d_gram[entry++][k];
        }
        // A subcarrier may have fewer elements than there are unknowns. Then the first, which has
        // the static scene, takes what it can.
        gram.diagonal().tail(order - 1).array() += 1e-5 * gram(0, 0).real();
        factors.compute(gram).solveInPlace(values);
        for (long i = 0; i < order; ++i)
            sums[i][k] = cfloat(values[i]);
    }
    return sums;
}

const cfloat* matched_filter::fill(std::vector<csi_term> model)
{
    std::vector<cvector> sums = d_sums;
    for (size_t i = 0; i < d_basis.size() && !model.empty(); ++i)
        for (const element_weights::pattern& pattern : d_weights->patterns()) {
            for (const csi_term& term : model)
                add_weighted(-d_weights->scale() * pattern.dot(d_basis[i], term.series),
                             term.response.data(), pattern.weights, sums[i].data(), d_subcarriers);
        }
    std::vector<cvector> clutter = solve(std::move(sums));
    for (size_t j = 0; j < d_basis.size(); ++j)
        model.push_back({d_basis[j], std::move(clutter[j])});

    row_matrix responses;
    responses.reset(d_subcarriers);
    for (size_t term = 1; term < model.size(); ++term)
        std::copy_n(model[term].response.data(), d_subcarriers, responses.add_row());
    const std::vector<int>& symbols = d_weights->measured().symbols();
    for_each_run(symbols.size(), [&](long first, long end) {
        cvector row(d_subcarriers), factors(model.size());
        for (long index = first; index < end; ++index) {
            for (size_t term = 0; term < model.size(); ++term)
                factors[term] = model[term].series[index];
            rotate(model[0].response.data(), factors[0], row.data(), d_subcarriers);
            responses.add_to(row.data(), factors.data() + 1, 0, d_subcarriers);
            const auto& pattern = d_weights->patterns()[d_weights->pattern_numbers()[index]];
            const long at = symbols[index] * d_subcarriers;
            blend(row.data(), d_csi + at, d_pending.factor(symbols[index]), pattern.weights,
                  d_weights->inverse_shares().data(), d_weights->scale() / pattern.share,
                  &d_filled[at], d_subcarriers);
        }
    });
    return d_filled.data();
}

} // namespace gr::isac::dsp
