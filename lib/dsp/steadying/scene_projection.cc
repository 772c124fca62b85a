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
        cvector image(d_count);
        for (const pattern& own : d_patterns)
            add_scaled(own.end - own.first, apart(own, direction.data()), image);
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
    cdouble sum = 0;
    for (size_t index = 0; index < term.series.size(); ++index)
        sum +=
            std::conj(term.series[index]) * dot(term.shape.data(), &rest[index * d_count], d_count);
    return sum;
}

} // namespace gr::isac::dsp
