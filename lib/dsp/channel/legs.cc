// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/legs.h"

#include <gnuradio/isac/grid.h>

#include <algorithm>
#include <complex>
#include <cstdlib>
#include <optional>

namespace gr::isac::dsp
{
namespace
{

double amplitude_of(double level_db)
{
    return std::exp(level_db * M_LN10 / 20);
}

//! Spreading holds in the far field only, and would divide by zero at an antenna.
double spreading(double length_m)
{
    return 1 / std::max(length_m, 1.0);
}

double array_factor(const scene_antenna& antenna, double sine)
{
    const std::vector<double>& phases_deg = antenna.row_phases_deg;
    std::complex<double> sum = 0;
    for (size_t row = 0; row < phases_deg.size(); ++row)
        sum += std::polar(1.0, phases_deg[row] * rad_per_degree +
                                   2 * M_PI * row * antenna.row_pitch_wavelengths * sine);
    return phases_deg.empty() ? 1 : std::abs(sum) / std::sqrt(phases_deg.size());
}

struct plane {
    vector3 point_m, normal;

    double height_m(const vector3& p) const { return (p - point_m).dot(normal); }
    vector3 image(const vector3& p) const { return p - normal * (2 * height_m(p)); }
    //! Where the line from a to b passes through it.
    std::optional<vector3> crossing(const vector3& a, const vector3& b) const
    {
        const double over_a = height_m(a), over_b = height_m(b);
        if (over_a * over_b >= 0)
            return std::nullopt;
        return a + (b - a) * (over_a / (over_a - over_b));
    }
};

plane plane_of(const scene_wall& wall)
{
    return {{wall.from_x_m, wall.from_y_m, 0},
            vector3{wall.to_y_m - wall.from_y_m, wall.from_x_m - wall.to_x_m, 0}.unit()};
}

bool is_on(const scene_wall& wall, const std::optional<vector3>& point)
{
    const vector3 from{wall.from_x_m, wall.from_y_m, 0}, to{wall.to_x_m, wall.to_y_m, 0};
    return point && point->z <= wall.height_m && (*point - from).dot(to - from) >= 0 &&
           (*point - to).dot(to - from) < 0;
}

//! The amplitude that the walls between two points let through.
double transmission(const vector3& a, const vector3& b, const scene_geometry& geometry,
                    const scene_wall* reflecting = nullptr)
{
    double passed = 1;
    for (const scene_wall& wall : geometry.walls)
        if (&wall != reflecting && is_on(wall, plane_of(wall).crossing(a, b)))
            passed *= amplitude_of(-wall.loss_db);
    return passed;
}

//! Without a wall it is the ground's.
std::optional<leg> reflected_leg(const mounted_antenna& antenna, const vector3& point_m,
                                 const scene_geometry& geometry, const scene_wall* wall)
{
    const plane mirror = wall ? plane_of(*wall) : plane{{}, {0, 0, 1}};
    const vector3 image = mirror.image(antenna.place_m());
    const std::optional<vector3> spot = mirror.crossing(image, point_m);
    if (!spot || (wall && !is_on(*wall, spot)))
        return std::nullopt;
    leg way{(point_m - image).length(), (*spot - antenna.place_m()).unit(),
            (point_m - image).unit(), 0};
    const double permittivity = wall ? wall->permittivity : *geometry.ground_permittivity;
    const double cosine = std::abs(way.reaching.dot(mirror.normal));
    const double root = std::sqrt(permittivity - 1 + cosine * cosine);
    const double facing = wall ? cosine : permittivity * cosine;
    way.gain = antenna.gain(way.leaving) * spreading(way.length_m) * (facing - root) /
               (facing + root) * transmission(antenna.place_m(), *spot, geometry, wall) *
               transmission(*spot, point_m, geometry, wall);
    return way;
}

} // namespace

mounted_antenna::mounted_antenna(const scene_antenna& antenna, double usual_gain_dbi)
    : d_antenna(antenna), d_gain_dbi(antenna.gain_dbi.value_or(usual_gain_dbi))
{
    const double heading_rad = antenna.heading_deg * rad_per_degree;
    const double tilt_rad = antenna.tilt_deg * rad_per_degree;
    d_right = vector3::towards(heading_rad + M_PI / 2, 0);
    d_broadside = vector3::towards(heading_rad, tilt_rad);
    d_up = vector3::towards(heading_rad, tilt_rad + M_PI / 2);
}

double mounted_antenna::gain(const vector3& direction) const
{
    const auto loss_db = [](double angle_rad, const std::optional<double>& beamwidth_deg) {
        return beamwidth_deg ? 12 * std::pow(angle_rad / rad_per_degree / *beamwidth_deg, 2) : 0;
    };
    const vector3 own = in_own_axes(direction);
    return array_factor(d_antenna, own.z) *
           amplitude_of(d_gain_dbi -
                        std::min(loss_db(own.azimuth_rad(), d_antenna.beamwidth_deg) +
                                     loss_db(own.elevation_rad(), d_antenna.vertical_beamwidth_deg),
                                 d_antenna.front_to_back_db));
}

leg straight_leg(const mounted_antenna& antenna, const vector3& point_m)
{
    const vector3 way = point_m - antenna.place_m(), direction = way.unit();
    return {way.length(), direction, direction, antenna.gain(direction) * spreading(way.length())};
}

std::vector<leg> legs_between(const mounted_antenna& antenna, const vector3& point_m,
                              const scene_geometry& geometry)
{
    std::vector<leg> legs{straight_leg(antenna, point_m)};
    legs[0].gain *= transmission(antenna.place_m(), point_m, geometry);
    const auto add = [&](const scene_wall* wall) {
        if (const std::optional<leg> way = reflected_leg(antenna, point_m, geometry, wall))
            legs.push_back(*way);
    };
    for (const scene_wall& wall : geometry.walls)
        add(&wall);
    if (geometry.ground_permittivity)
        add(nullptr);
    return legs;
}

std::vector<cluster> draw_clusters(const mounted_antenna& antenna, const vector3& point_m,
                                   const scene_multipath& multipath, const random_field& random)
{
    const leg straight = straight_leg(antenna, point_m);
    std::vector<cluster> clusters;
    double sum = 0;
    for (int n = 0; n < multipath.clusters; ++n) {
        cfloat draws[3] = {};
        random.add_gaussian(2, 3 * n, draws, 3);
        const auto exponential = [](cfloat draw) { return std::norm(draw) / 2.0 + 1e-6; };
        const vector3 leaving =
            vector3::towards(straight.leaving.azimuth_rad() +
                                 draws[0].real() * multipath.azimuth_spread_deg * rad_per_degree,
                             straight.leaving.elevation_rad() +
                                 draws[0].imag() * multipath.elevation_spread_deg * rad_per_degree);
        const double direct_m = straight.length_m;
        const double way_m =
            direct_m + exponential(draws[1]) * multipath.excess_delay_s * speed_of_light_mps;
        // On the ellipsoid whose foci are the antenna and the point.
        const double out_m = (way_m * way_m - direct_m * direct_m) /
                             (2 * (way_m - direct_m * leaving.dot(straight.leaving)));
        clusters.push_back({antenna.place_m() + leaving * out_m, exponential(draws[2])});
        sum += clusters.back().share;
    }
    for (cluster& each : clusters)
        each.share *= amplitude_of(-2 * multipath.k_factor_db) / sum;
    return clusters;
}

leg leg_by_way_of(const cluster& cluster, const mounted_antenna& antenna, const vector3& point_m)
{
    const vector3 out = cluster.place_m - antenna.place_m(), on = point_m - cluster.place_m;
    return {out.length() + on.length(), out.unit(), on.unit(),
            antenna.gain(out.unit()) * std::sqrt(cluster.share) *
                spreading((point_m - antenna.place_m()).length()),
            true};
}

} // namespace gr::isac::dsp
