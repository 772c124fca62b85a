// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/beam_scanner.h"

#include "dsp/math/vectors.h"
#include "dsp/tuning/antennas.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

constexpr double finest_pitch = 0.25;
constexpr int spread_points = 4;
//! What the spreading leaves of a wave's power at worst, along one axis.
constexpr double spread_share = 0.93;

//! The widest pitch of a lattice that holds all places, which are in order.
std::optional<double> common_pitch(const std::vector<double>& places)
{
    const double span = places.back() - places.front();
    double gap = span;
    for (size_t next = 1; next < places.size(); ++next)
        if (const double apart = places[next] - places[next - 1]; apart > 2 * line_tolerance)
            gap = std::min(gap, apart);
    for (int parts = 1; gap / parts >= finest_pitch; ++parts) {
        const double pitch = span / std::round(span * parts / gap);
        if (std::all_of(places.begin(), places.end(), [&](double place) {
                return std::abs(std::remainder(place - places.front(), pitch)) < line_tolerance;
            }))
            return pitch;
    }
    return std::nullopt;
}

//! The mean of exp(j 2 pi distance u) over the visible sines.
double correlation_at(double distance)
{
    const double radians = 2 * M_PI * distance;
    return std::abs(radians) < 1e-9 ? 1 : std::sin(radians) / radians;
}

//! The scanner is shared, and a transform is for one thread.
fft& transform_of(int rows, int columns)
{
    thread_local std::map<std::pair<int, int>, fft> transforms;
    return transforms.try_emplace({rows, columns}, rows, columns, fft::direction::forward)
        .first->second;
}

} // namespace

beam_scanner::lattice beam_scanner::lattice_for(std::vector<double> places)
{
    std::sort(places.begin(), places.end());
    const std::optional<double> pitch = common_pitch(places);
    lattice points{places.front(), pitch.value_or(finest_pitch), 1, pitch.has_value()};
    double curvature = 0;
    for (const double place : places)
        curvature += std::pow(2 * M_PI * place, 2) / places.size();
    const double step = 2 * std::sqrt((1 - tuning::least_share_in_beam) / curvature);
    // In two dimensions, FFTW takes twice as long for a smaller size that is no power of two.
    points.size = std::exp2(std::max(3.0, std::ceil(-std::log2(points.pitch * step))));
    return points;
}

std::vector<beam_scanner::tap> beam_scanner::taps_for(const lattice& points, double place)
{
    const double at = (place - points.origin) / points.pitch;
    if (points.is_exact)
        return {{0, wrap(std::lround(at), points.size), 1}};
    const long first = std::floor(at) - (spread_points / 2 - 1);
    Eigen::Matrix<double, spread_points, spread_points> among;
    Eigen::Matrix<double, spread_points, 1> weights;
    for (int i = 0; i < spread_points; ++i) {
        weights[i] = correlation_at((first + i - at) * points.pitch);
        for (int j = 0; j < spread_points; ++j)
            among(i, j) = correlation_at((i - j) * points.pitch);
    }
    weights = among.ldlt().solve(weights).eval();
    std::vector<tap> taps;
    taps.reserve(spread_points);
    for (int i = 0; i < spread_points; ++i)
        taps.push_back({0, wrap(first + i, points.size), static_cast<float>(weights[i])});
    return taps;
}

beam_scanner::beam_scanner(const array_geometry& geometry)
{
    const size_t antennas = geometry.places().size();
    std::vector<double> along[2] = {std::vector<double>(antennas), std::vector<double>(antennas)};
    double half_steps[2] = {};
    for (size_t axis = 0; axis < geometry.axes().size(); ++axis) {
        for (size_t n = 0; n < antennas; ++n)
            along[axis][n] = geometry.places()[n].along(geometry.axes()[axis]);
        d_lattices[axis] = lattice_for(along[axis]);
        half_steps[axis] = step(axis) / 2;
        d_least_share *= d_lattices[axis].is_exact ? 1 : spread_share;
    }
    double losses[2] = {};
    for (size_t n = 0; n < antennas; ++n) {
        for (const tap& column : taps_for(d_lattices[0], along[0][n]))
            for (const tap& row : taps_for(d_lattices[1], along[1][n]))
                d_taps.push_back({static_cast<int>(n),
                                  row.point * d_lattices[0].size + column.point,
                                  row.weight * column.weight});
        const double x = 2 * M_PI * along[0][n] * half_steps[0];
        const double z = 2 * M_PI * along[1][n] * half_steps[1];
        losses[0] += (x + z) * (x + z) / antennas;
        losses[1] += (x - z) * (x - z) / antennas;
    }
    d_least_share *= 1 - std::max(losses[0], losses[1]);
    list_beams(geometry);
}

void beam_scanner::list_beams(const array_geometry& geometry)
{
    const int columns = d_lattices[0].size;
    for (int beam = 0; beam < columns * d_lattices[1].size; ++beam) {
        plane_vector sines, nearest;
        for (size_t axis = 0; axis < geometry.axes().size(); ++axis) {
            const double index =
                std::remainder(axis == 0 ? beam % columns : beam / columns, d_lattices[axis].size);
            sines = sines + geometry.axes()[axis] * (index * step(axis));
            nearest = nearest +
                      geometry.axes()[axis] * (std::max(0.0, std::abs(index) - 0.5) * step(axis));
        }
        d_sines.push_back(sines);
        d_is_visible.push_back(nearest.length() < 1);
    }
}

void beam_scanner::scan(const cfloat* values, float* out) const
{
    fft& transform = transform_of(d_lattices[1].size, d_lattices[0].size);
    cfloat* points = transform.input();
    for (const tap& one : d_taps)
        points[one.point] += one.weight * values[one.antenna];
    transform.execute();
    for (const tap& one : d_taps)
        points[one.point] = 0;
    powers(transform.output(), out, size());
}

bool beam_scanner::is_peak(const float* powers, int beam) const
{
    const int columns = d_lattices[0].size, rows = d_lattices[1].size;
    for (const int down : {-1, 0, 1})
        for (const int across : {-1, 0, 1})
            if (powers[wrap(beam / columns + down, rows) * columns + wrap(beam + across, columns)] >
                powers[beam])
                return false;
    return true;
}

} // namespace gr::isac::dsp
