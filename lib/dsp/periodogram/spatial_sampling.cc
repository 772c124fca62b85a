// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/spatial_sampling.h"

#include "dsp/math/vectors.h"
#include "dsp/periodogram/beam_scanner.h"
#include "dsp/tuning/antennas.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

//! Multiplies what lies along each null by its factor to a power.
spatial_vector weighted(spatial_vector values, const std::vector<spatial_null>& nulls, int power)
{
    for (const spatial_null& null : nulls) {
        const cdouble change = (std::pow(null.factor, power) - 1) * overlap(null.direction, values);
        for (size_t n = 0; n < values.size(); ++n)
            values[n] += change * null.direction[n];
    }
    return values;
}

} // namespace

//! With its first and second derivatives along the axes.
struct spatial_sampling::local_power {
    double value = 0, slope[2] = {}, bend[2][2] = {};

    //! This over one less the other.
    local_power over_rest_of(const local_power& lost) const
    {
        const double rest = std::max(1 - lost.value, 1e-12);
        local_power ratio{value / rest};
        for (int i = 0; i < 2; ++i)
            ratio.slope[i] = (slope[i] + ratio.value * lost.slope[i]) / rest;
        for (int i = 0; i < 2; ++i)
            for (int j = 0; j < 2; ++j)
                ratio.bend[i][j] =
                    (bend[i][j] + ratio.value * lost.bend[i][j] + ratio.slope[i] * lost.slope[j] +
                     ratio.slope[j] * lost.slope[i]) /
                    rest;
        return ratio;
    }

    //! Newton's step if it is near a top, and else a long one uphill.
    std::pair<double, double> step(int axes) const
    {
        const double second = axes == 2 ? bend[1][1] : -1;
        const double determinant = bend[0][0] * second - bend[0][1] * bend[0][1];
        if (bend[0][0] < 0 && determinant > 0)
            return {(bend[0][1] * slope[1] - second * slope[0]) / determinant,
                    (bend[0][1] * slope[0] - bend[0][0] * slope[1]) / determinant};
        const double length = std::hypot(slope[0], slope[1]);
        return length > 0 ? std::pair(slope[0] / length, slope[1] / length) : std::pair(0.0, 0.0);
    }
};

spatial_sampling::spatial_sampling(const grid& grid, std::vector<int> antennas,
                                   std::vector<double> gains, std::vector<double> responses)
    : d_antennas(std::move(antennas)), d_units(size())
{
    if (size() > 1) {
        const std::vector<plane_vector> all = in_wavelengths(
            grid.antennas_m(), grid.antenna_heights_m(), speed_of_light_mps / grid.carrier_hz());
        std::vector<plane_vector> places;
        for (int n = 0; n < size(); ++n) {
            places.push_back(all[d_antennas[n]]);
            d_units[n].resize(size());
            d_units[n][n] = 1;
        }
        d_geometry = array_geometry(std::move(places));
        d_scanner = std::make_shared<beam_scanner>(d_geometry);
    }
    set_weights(std::move(gains), std::move(responses));
}

void spatial_sampling::set_weights(std::vector<double> gains, std::vector<double> responses,
                                   std::vector<spatial_null> nulls)
{
    if (gains == d_gains && responses == d_responses && nulls.empty() && d_nulls.empty())
        return;
    d_gains = std::move(gains);
    d_responses = std::move(responses);
    d_nulls = std::move(nulls);
    if (size() == 1)
        return;
    const double length = std::sqrt(
        std::inner_product(d_responses.begin(), d_responses.end(), d_responses.begin(), 0.0));
    d_sizes.clear();
    plane_vector middle;
    for (int n = 0; n < size(); ++n) {
        d_sizes.push_back(d_responses[n] / length);
        middle = middle + d_geometry.places()[n] * (d_sizes[n] * d_sizes[n]);
    }
    d_radians.clear();
    d_curvatures[0] = d_curvatures[1] = 0;
    for (int n = 0; n < size(); ++n) {
        d_radians.push_back((d_geometry.places()[n] - middle) * (2 * M_PI));
        for (int i = 0; i < axes(); ++i)
            d_curvatures[i] += std::pow(d_sizes[n] * d_radians[n].along(axis(i)), 2);
    }

    d_lost.clear();
    for (const spatial_null& null : d_nulls)
        for (cdouble& value : d_lost.emplace_back(null.direction))
            value *= std::sqrt(1 - null.factor * null.factor);
    d_scan_weights = scan(d_lost);
    for (int beam = 0; beam < d_scanner->size(); ++beam)
        d_scan_weights[beam] =
            d_scanner->is_visible(beam) /
            std::max<float>(1 - d_scan_weights[beam], tuning::deepest_scanned_null);
}

spatial_vector spatial_sampling::without_nulls(spatial_vector values) const
{
    return weighted(std::move(values), d_nulls, -1);
}

spatial_vector spatial_sampling::plain_steering(plane_vector sines) const
{
    spatial_vector signature(d_sizes.size());
    for (size_t n = 0; n < signature.size(); ++n)
        signature[n] = std::polar(d_sizes[n], d_radians[n].along(sines));
    return signature;
}

spatial_vector spatial_sampling::steering(plane_vector sines) const
{
    spatial_vector signature = weighted(plain_steering(sines), d_nulls, 1);
    if (!d_nulls.empty())
        normalise(signature);
    return signature;
}

spatial_vector spatial_sampling::slope(plane_vector sines, int index) const
{
    spatial_vector signature = plain_steering(sines), change = signature;
    for (size_t n = 0; n < change.size(); ++n)
        change[n] *= cdouble(0, d_radians[n].along(axis(index)));
    signature = weighted(std::move(signature), d_nulls, 1);
    change = weighted(std::move(change), d_nulls, 1);
    const double length = normalise(signature), growth = overlap(signature, change).real();
    for (size_t n = 0; n < change.size(); ++n)
        change[n] = (change[n] - growth * signature[n]) / length;
    return change;
}

plane_covariance spatial_sampling::bound_at(plane_vector sines) const
{
    const spatial_vector signature = steering(sines);
    const spatial_vector slopes[2] = {slope(sines, 0), slope(sines, axes() - 1)};
    const auto information = [&](int i, int j) {
        const cdouble taken_up = overlap(slopes[i], signature) * overlap(signature, slopes[j]);
        return 2 * (overlap(slopes[i], slopes[j]) - taken_up).real();
    };
    const double first = information(0, 0), both = information(0, 1), second = information(1, 1);
    if (axes() == 1)
        return d_geometry.from_axes(1 / std::max(first, 1e-12), 0, 0);
    return d_geometry.from_axes(second, -both, first) *
           (1 / std::max(first * second - both * both, 1e-24));
}

double spatial_sampling::cell_sine(int index) const
{
    return M_PI / std::sqrt(3 * d_curvatures[index]);
}

std::vector<plane_vector> spatial_sampling::even_directions(double per_cell) const
{
    std::vector<plane_vector> all(1);
    for (int i = 0; i < axes(); ++i) {
        // What a plane's grating lobes leave unambiguous may reach furthest between the axes.
        const double width = axes() == 1 ? d_geometry.unambiguous_size() : 2;
        const int count = std::ceil(per_cell * width / cell_sine(i));
        std::vector<plane_vector> more;
        for (const plane_vector& known : all)
            for (int step = 0; step < count; ++step)
                if (const plane_vector sines =
                        known + axis(i) * (((step + 0.5) / count - 0.5) * width);
                    i == 0 || (sines.length() < 1 + width / count / 2 &&
                               d_geometry.folded(sines).length() >= sines.length()))
                    more.push_back(sines);
        all = std::move(more);
    }
    return all;
}

double spatial_sampling::least_share() const
{
    return d_scanner->least_share();
}

//! The sum of |a(u)^H v|^2 over the vectors, for each scanned beam.
std::vector<float> spatial_sampling::scan(const vectors& all) const
{
    std::vector<float> sums(d_scanner->size()), own(sums);
    cfloat sized[grid::max_antennas];
    for (const spatial_vector& values : all) {
        for (int n = 0; n < size(); ++n)
            sized[n] = cfloat(values[n] * d_sizes[n]);
        d_scanner->scan(sized, own.data());
        add_times(1, own.data(), sums.data(), sums.size());
    }
    return sums;
}

float spatial_sampling::roughly_strongest(const cfloat* first, long stride) const
{
    thread_local std::vector<float> powers;
    thread_local spatial_vector values;
    powers.resize(d_scan_weights.size());
    values.resize(size());
    for (int n = 0; n < size(); ++n) {
        // The antennas are more streams than the processor foresees.
        __builtin_prefetch(first + n * stride + 16);
        values[n] = first[n * stride];
    }
    values = weighted(std::move(values), d_nulls, 1);
    cfloat sized[grid::max_antennas];
    for (int n = 0; n < size(); ++n)
        sized[n] = cfloat(values[n] * d_sizes[n]);
    d_scanner->scan(sized, powers.data());
    for (size_t index = 0; index < powers.size(); ++index)
        powers[index] *= d_scan_weights[index];
    return highest(powers.data(), powers.size());
}

//! The same sum for one direction.
spatial_sampling::local_power spatial_sampling::power_at(const vectors& all,
                                                         plane_vector sines) const
{
    local_power power;
    const spatial_vector wave = all.empty() ? spatial_vector() : plain_steering(sines);
    for (const spatial_vector& values : all) {
        cdouble sum = 0, firsts[2] = {}, seconds[3] = {};
        for (int n = 0; n < size(); ++n) {
            const cdouble part = values[n] * std::conj(wave[n]);
            const double x = d_radians[n].along(axis(0)), z = axes() == 2 ? d_radians[n].z : 0;
            sum += part;
            firsts[0] += part * x;
            firsts[1] += part * z;
            seconds[0] += part * (x * x);
            seconds[1] += part * (x * z);
            seconds[2] += part * (z * z);
        }
        power.value += std::norm(sum);
        for (int i = 0; i < 2; ++i) {
            power.slope[i] += 2 * (std::conj(sum) * firsts[i]).imag();
            for (int j = 0; j < 2; ++j)
                power.bend[i][j] +=
                    2 * (std::conj(firsts[i]) * firsts[j] - std::conj(sum) * seconds[i + j]).real();
        }
    }
    return power;
}

//! Newton's method on the power of `values` over one less that of `lost`.
spatial_sampling::beam spatial_sampling::climb(const vectors& values, const vectors& lost,
                                               plane_vector sines) const
{
    constexpr int most_steps = 16;
    beam best{sines, -1};
    for (int steps = 0; steps < most_steps; ++steps) {
        if (!d_geometry.is_periodic())
            sines = visible(sines);
        const local_power here = power_at(values, sines).over_rest_of(power_at(lost, sines));
        if (here.value < best.power * (1 - 1e-12)) {
            sines = (sines + best.sines) * 0.5;
            continue;
        }
        best = {sines, here.value};
        const auto [first, second] = here.step(axes());
        const double beams = std::max(std::abs(first) / d_scanner->step(0),
                                      std::abs(second) / d_scanner->step(axes() - 1));
        if (!(beams > 1e-7))
            break;
        sines = sines + (axis(0) * first + axis(axes() - 1) * second) * std::min(1.0, 0.5 / beams);
    }
    return {d_geometry.folded(best.sines), std::max(best.power, 0.0)};
}

spatial_sampling::beam spatial_sampling::strongest(const spatial_vector& values) const
{
    const vectors matched{weighted(values, d_nulls, 1)};
    std::vector<float> powers = scan(matched);
    for (size_t index = 0; index < powers.size(); ++index)
        powers[index] *= d_scan_weights[index];
    // A sparse array's sidelobe on a beam may top its main lobe between two.
    const float least = least_share() * highest(powers.data(), powers.size());
    beam best{{}, 0};
    for (int index = 0; index < d_scanner->size(); ++index)
        if (powers[index] > least && d_scanner->is_peak(powers.data(), index))
            if (const beam top = climb(matched, d_lost, d_scanner->sines(index));
                top.power > best.power)
                best = top;
    return {visible(best.sines), best.power};
}

std::vector<spatial_sampling::beam> spatial_sampling::nulled_directions() const
{
    vectors basis;
    for (const spatial_null& null : d_nulls)
        basis.push_back(null.direction);
    const std::vector<float> powers = scan(basis);
    const float least = least_share() * highest(powers.data(), powers.size()) / 2;
    std::vector<beam> peaks;
    for (int index = 0; index < d_scanner->size(); ++index)
        if (d_scanner->is_visible(index) && powers[index] > least &&
            d_scanner->is_peak(powers.data(), index))
            peaks.push_back(climb(basis, {}, d_scanner->sines(index)));
    std::sort(peaks.begin(), peaks.end(), [](auto& a, auto& b) { return a.power > b.power; });
    return peaks;
}

} // namespace gr::isac::dsp
