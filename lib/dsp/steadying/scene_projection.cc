// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/scene_projection.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::isac::dsp
{

scene_projection::scene_projection(const sub_bands& bands, const cvector& scene,
                                   const cvector& gains)
    : d_scene(scene), d_count(bands.count), d_inverses(bands.count)
{
    const auto is_near = [](float a, float b) { return a <= 2 * b && b <= 2 * a; };
    for (int index = 0; index < bands.size(); ++index) {
        const float* weights = bands.weights_of(index);
        if (gains[index] == cfloat())
            continue;
        if (d_patterns.empty() || d_patterns.back().end != index ||
            !std::equal(weights, weights + d_count, d_patterns.back().weights, is_near)) {
            const float power = weighted_energy(scene.data(), weights, d_count);
            cvector filter(d_count);
            weigh(scene.data(), weights, filter.data(), d_count);
            scale(filter.data(), power > 0 ? 1 / power : 0, filter.data(), d_count);
            d_patterns.push_back({index, index, weights, std::move(filter)});
        }
        ++d_patterns.back().end;
        add_times(1, d_patterns.back().weights, d_inverses.data(), d_count);
    }
    d_total_weight = sum_of(d_inverses.data(), d_count);
    d_weights = d_inverses;
    const size_t patterns = d_patterns.size();
    d_filters.resize(patterns * d_count);
    d_scenes.resize(d_filters.size());
    for (size_t index = 0; index < patterns; ++index) {
        const pattern& own = d_patterns[index];
        for (long band = 0; band < d_count; ++band) {
            d_filters[band * patterns + index] = std::conj(own.filter[band]);
            d_scenes[index * d_count + band] =
                float(own.first - own.end) * own.weights[band] * scene[band];
        }
    }
    for (float& sum : d_inverses)
        sum = sum > 0 ? 1 / sum : 0;
}

cvector scene_projection::apart(const pattern& pattern, const cfloat* shape) const
{
    cvector rest(shape, shape + d_count);
    add_scaled(-dot(pattern.filter, rest), d_scene, rest);
    weigh(rest.data(), pattern.weights, rest.data(), d_count);
    return rest;
}

cvector scene_projection::summed_apart(const cvector& shape) const
{
    const long patterns = d_patterns.size();
    cvector along(patterns), sum(d_count);
    add_rows(d_filters.data(), patterns, shape.data(), d_count, along.data(), patterns);
    weigh(shape.data(), d_weights.data(), sum.data(), d_count);
    add_rows(d_scenes.data(), d_count, along.data(), patterns, sum.data(), d_count);
    return sum;
}

cvector scene_projection::solve_static(cvector sums) const
{
    cvector solution(d_count), direction(d_count), scaled(d_count);
    double first = 0, former = 0;
    // The matrix is singular along S, so the steps must end before rounding takes over.
    for (size_t steps = 0; steps < 2 * d_patterns.size() + 2; ++steps) {
        weigh(sums.data(), d_inverses.data(), scaled.data(), d_count);
        const double size = dot(sums, scaled).real();
        first = steps == 0 ? size : first;
        if (!(size > 1e-7 * first))
            break;
        add_scaled(steps == 0 ? 0 : size / former, direction, scaled);
        direction = scaled;
        const cvector image = summed_apart(direction);
        const double length = size / dot(direction, image).real();
        if (!(length > 0 && length < 1e4))
            break;
        add_scaled(length, direction, solution);
        add_scaled(-length, image, sums);
        former = size;
    }
    return solution;
}

cvector scene_projection::weighted_rest(cvector values, cvector* scene) const
{
    cvector rest(values.size()), sums(d_count);
    for (const pattern& own : d_patterns)
        for (long at = long(own.first) * d_count; at < long(own.end) * d_count; at += d_count) {
            add_scaled(-dot(own.filter.data(), &values[at], d_count), d_scene.data(), &values[at],
                       d_count);
            weigh(&values[at], own.weights, &rest[at], d_count);
            add_scaled(1, &rest[at], sums.data(), d_count);
        }
    const cvector still = solve_static(std::move(sums));
    for (const pattern& own : d_patterns) {
        const cvector part = apart(own, still.data());
        for (long index = own.first; index < own.end; ++index)
            add_scaled(-1, part.data(), &rest[index * d_count], d_count);
    }
    if (scene)
        add_scaled(1.0, still, *scene);
    return rest;
}

std::vector<cdouble> scene_projection::gram(const std::vector<term>& terms) const
{
    const size_t count = terms.size();
    std::vector<cdouble> products(count * count);
    std::vector<cvector> statics;
    for (size_t j = 0; j < count; ++j) {
        cvector sums(d_count);
        for (const pattern& own : d_patterns) {
            const cfloat* series = &terms[j].series[own.first];
            const cvector part = apart(own, terms[j].shape.data());
            add_scaled(std::accumulate(series, series + (own.end - own.first), cfloat()), part,
                       sums);
            for (size_t i = 0; i <= j; ++i)
                products[j * count + i] +=
                    cdouble(dot(&terms[i].series[own.first], series, own.end - own.first)) *
                    dot(terms[i].shape, part);
        }
        statics.push_back(sums);
        const cvector still = solve_static(std::move(sums));
        for (size_t i = 0; i <= j; ++i)
            products[i * count + j] = std::conj(products[j * count + i] -= dot(statics[i], still));
    }
    return products;
}

cdouble scene_projection::product(const term& term, const cvector& rest) const
{
    // Rows are summed in short runs, which keeps single precision's rounding small.
    constexpr long run = 64;
    cdouble sum = 0;
    cvector part(d_count);
    for (long first = 0, size = term.series.size(); first < size; first += run) {
        cfloat factors[run];
        const long count = std::min(run, size - first);
        std::transform(&term.series[first], &term.series[first] + count, factors,
                       [](cfloat value) { return std::conj(value); });
        set_zero(part.data(), d_count);
        add_rows(&rest[first * d_count], d_count, factors, count, part.data(), d_count);
        sum += dot(term.shape, part);
    }
    return sum;
}

} // namespace gr::isac::dsp
