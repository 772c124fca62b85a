// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/setting_tables.h"
#include <gnuradio/isac/scene.h>

namespace gr::isac
{
namespace
{
using namespace dsp;
using namespace dsp::setting_tables;

constexpr double farthest_m = 1e7;

constexpr auto antenna_settings = [](auto& antenna, auto visit) {
    visit("x_m", antenna.x_m, -farthest_m, farthest_m);
    visit("y_m", antenna.y_m, -farthest_m, farthest_m);
    visit("z_m", antenna.z_m, -farthest_m, farthest_m);
    visit("heading_deg", antenna.heading_deg, -360, 360);
    visit("tilt_deg", antenna.tilt_deg, -90, 90);
    visit("gain_dbi", antenna.gain_dbi, -50, 60);
    visit("beamwidth_deg", antenna.beamwidth_deg, 0.1, 360);
    visit("vertical_beamwidth_deg", antenna.vertical_beamwidth_deg, 0.1, 360);
    visit("front_to_back_db", antenna.front_to_back_db, 0, 200);
    visit("row_pitch_wavelengths", antenna.row_pitch_wavelengths, 0.01, 100);
};

constexpr auto row_settings = [](auto& phase_deg, auto visit) {
    visit("phase_deg", phase_deg, -360, 360);
};

constexpr auto neighbour_settings = [](auto& cell, auto visit) {
    antenna_settings(cell, visit);
    visit("tx_power_dbm", cell.tx_power_dbm, -100, 100);
};

constexpr auto wall_settings = [](auto& wall, auto visit) {
    visit("from_x_m", wall.from_x_m, -farthest_m, farthest_m);
    visit("from_y_m", wall.from_y_m, -farthest_m, farthest_m);
    visit("to_x_m", wall.to_x_m, -farthest_m, farthest_m);
    visit("to_y_m", wall.to_y_m, -farthest_m, farthest_m);
    visit("height_m", wall.height_m, 0.01, 1e4);
    visit("permittivity", wall.permittivity, 1, 1e9);
    visit("loss_db", wall.loss_db, 0, 200);
};

constexpr auto multipath_settings = [](auto& multipath, auto visit) {
    visit("k_factor_db", multipath.k_factor_db, -20, 100);
    visit("clusters", multipath.clusters, 1, 32);
    visit("excess_delay_s", multipath.excess_delay_s, 1e-10, 1e-4);
    visit("azimuth_spread_deg", multipath.azimuth_spread_deg, 0, 180);
    visit("elevation_spread_deg", multipath.elevation_spread_deg, 0, 90);
};

constexpr auto ground_settings = [](auto& geometry, auto visit) {
    visit("ground.permittivity", geometry.ground_permittivity, 1, 1e9);
};

template <typename Struct, typename Settings>
std::optional<Struct> take_one(named_numbers& given, const std::string& name, Settings settings)
{
    const named_numbers part = take_part(given, name + ".");
    try {
        return part.empty() ? std::nullopt : std::optional(read<Struct>(part, settings));
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(text(name, ".", error.what()));
    }
}

} // namespace

scene_geometry scene_geometry::from(const named_numbers& settings)
{
    named_numbers given = settings;
    scene_geometry result;
    result.receiver =
        take_one<scene_antenna>(given, "receiver", antenna_settings).value_or(scene_antenna{});
    const auto phases_deg = take_list<double>(given, "transmitter.rows", row_settings);
    result.transmitter = take_one<scene_antenna>(given, "transmitter", antenna_settings);
    if (!phases_deg.empty()) {
        result.transmitter = result.transmitter.value_or(result.receiver);
        result.transmitter->row_phases_deg = phases_deg;
    }
    result.multipath = take_one<scene_multipath>(given, "multipath", multipath_settings);
    result.neighbours = take_list<scene_neighbour>(given, "neighbours", neighbour_settings);
    result.walls = take_list<scene_wall>(given, "walls", wall_settings);
    result = read(given, ground_settings, result);
    result.check();
    return result;
}

void scene_geometry::check() const
{
    antenna_settings(receiver, check_limits);
    if (transmitter) {
        antenna_settings(*transmitter, check_limits);
        for (const double phase_deg : transmitter->row_phases_deg)
            row_settings(phase_deg, check_limits);
    }
    ground_settings(*this, check_limits);
    if (multipath)
        multipath_settings(*multipath, check_limits);
    require_between("the number of neighbours", neighbours.size(), 0, max_neighbours);
    require_between("the number of walls", walls.size(), 0, max_walls);
    for_each_place("neighbours", neighbours.size(),
                   [&](size_t index) { neighbour_settings(neighbours[index], check_limits); });
    for_each_place("walls", walls.size(), [&](size_t index) {
        const scene_wall& wall = walls[index];
        wall_settings(wall, check_limits);
        require(wall.from_x_m != wall.to_x_m || wall.from_y_m != wall.to_y_m, "to_m",
                "another place than from_m", text("[", wall.to_x_m, ", ", wall.to_y_m, "]"));
    });
}

} // namespace gr::isac
