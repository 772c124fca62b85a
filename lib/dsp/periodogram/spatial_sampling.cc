// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/spatial_sampling.h"

#include "dsp/tuning/antennas.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::isac::dsp
{

spatial_sampling::spatial_sampling(const grid& grid, std::vector<int> antennas,
                                   std::vector<double> gains, std::vector<double> responses)
    : d_antennas(std::move(antennas)), d_gains(std::move(gains)), d_responses(std::move(responses)),
      d_units(size())
{
    if (size() == 1)
        return;
    const double length = std::sqrt(
        std::inner_product(d_responses.begin(), d_responses.end(), d_responses.begin(), 0.0));
    std::vector<double> places;
    double middle = 0;
    for (int n = 0; n < size(); ++n) {
        places.push_back(grid.antennas_m()[d_antennas[n]] * grid.carrier_hz() / speed_of_light_mps);
        d_sizes.push_back(d_responses[n] / length);
        middle += places[n] * d_sizes[n] * d_sizes[n];
        d_units[n].resize(size());
        d_units[n][n] = 1;
    }
    for (int n = 0; n < size(); ++n) {
        d_radians.push_back(2 * M_PI * (places[n] - middle));
        d_curvature += std::pow(d_sizes[n] * d_radians[n], 2);
    }
    d_period = grating_lobe_sine(places);

    const auto [first, last] = std::minmax_element(places.begin(), places.end());
    const int steps =
        std::max(2.0, std::ceil(2 * sine_limit() * tuning::beams_per_cell * (*last - *first)));
    d_step = 2 * sine_limit() / steps;
    for (int step = 0; step <= steps; ++step)
        d_beams.push_back(steering(sine_of_beam(step)));
}

spatial_vector spatial_sampling::steering(double sine) const
{
    spatial_vector signature(d_sizes.size());
    for (size_t n = 0; n < signature.size(); ++n)
        signature[n] = std::polar(d_sizes[n], d_radians[n] * sine);
    return signature;
}

spatial_vector spatial_sampling::slope(spatial_vector signature) const
{
    for (size_t n = 0; n < signature.size(); ++n)
        signature[n] *= std::complex<double>(0, d_radians[n]);
    return signature;
}

double spatial_sampling::cell_sine() const
{
    return M_PI / std::sqrt(3 * d_curvature);
}

double spatial_sampling::sine_limit() const
{
    return std::min(1.0, d_period / 2);
}

bool spatial_sampling::is_periodic() const
{
    return std::isfinite(d_period);
}

double spatial_sampling::folded(double sine) const
{
    return std::clamp(is_periodic() ? std::remainder(sine, d_period) : sine, -1.0, 1.0);
}

spatial_sampling::beam spatial_sampling::roughly_strongest(const spatial_vector& values) const
{
    beam best{0, 0};
    for (size_t index = 0; index < d_beams.size(); ++index)
        if (const double power = std::norm(overlap(d_beams[index], values)); power > best.power)
            best = {sine_of_beam(index), power};
    return best;
}

//! Newton's method on the beam power.
spatial_sampling::beam spatial_sampling::climb(const spatial_vector& values, double sine) const
{
    for (int steps = 0;; ++steps) {
        std::complex<double> sums[3] = {};
        for (int n = 0; n < size(); ++n) {
            const auto part = values[n] * std::polar(d_sizes[n], -d_radians[n] * sine);
            sums[0] += part;
            sums[1] += part * d_radians[n];
            sums[2] += part * d_radians[n] * d_radians[n];
        }
        const double rise = (std::conj(sums[0]) * sums[1]).imag();
        const double bend = (std::conj(sums[0]) * sums[2]).real() - std::norm(sums[1]);
        double next = sine + (std::abs(rise) < bend * d_step / 2 ? rise / bend
                                                                 : std::copysign(d_step / 2, rise));
        if (!is_periodic())
            next = std::clamp(next, -1.0, 1.0);
        if (steps == 8 || std::abs(next - sine) < 1e-7 * d_step)
            return {sine, std::norm(sums[0])};
        sine = next;
    }
}

spatial_sampling::beam spatial_sampling::strongest(const spatial_vector& values) const
{
    std::vector<double> powers;
    powers.reserve(d_beams.size());
    for (const spatial_vector& scanned : d_beams)
        powers.push_back(std::norm(overlap(scanned, values)));
    // A sparse array's sidelobe on a beam may top its main lobe between two.
    const double least =
        tuning::least_share_in_beam * *std::max_element(powers.begin(), powers.end());
    beam best{0, 0};
    for (size_t index = 0; index < powers.size(); ++index)
        if (powers[index] >= least && (index == 0 || powers[index] >= powers[index - 1]) &&
            (index + 1 == powers.size() || powers[index] >= powers[index + 1]))
            if (const beam top = climb(values, sine_of_beam(index)); top.power > best.power)
                best = top;
    return {folded(best.sine), best.power};
}

} // namespace gr::isac::dsp
