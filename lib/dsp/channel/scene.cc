// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/setting_tables.h"
#include "dsp/channel/space.h"
#include "dsp/math/require.h"
#include <gnuradio/isac/scene.h>

#include <algorithm>
#include <iterator>
#include <set>
#include <utility>

namespace gr::isac
{
namespace
{
using namespace dsp;
using namespace dsp::setting_tables;

// Each setting's name and limits stand here alone, for files, messages, Python and C++ alike.
constexpr auto target_settings = [](auto& target, auto visit) {
    visit("id", target.id, 0, 1e9);
    visit("range_m", target.range_m, 0, 1e7);
    visit("velocity_mps", target.velocity_mps, -1e4, 1e4);
    visit("acceleration_mps2", target.acceleration_mps2, -1e4, 1e4);
    visit("sway_mps", target.sway_mps, -1e3, 1e3);
    visit("sway_period_s", target.sway_period_s, 1e-3, 1e6);
    visit("snr_db", target.snr_db, -200, 200);
    visit("rcs_m2", target.rcs_m2, 1e-12, 1e9);
    visit("phase_rad", target.phase_rad, -1e3, 1e3);
    visit("start_s", target.start_s, 0, 1e9);
    visit("end_s", target.end_s, target.start_s, 1e9);
    visit("absent_share", target.absent_share, 0, 1);
    visit("rotor_hz", target.rotor_hz, 0, 1e6);
    visit("rotor_lines", target.rotor_lines, 0, 16);
    visit("rotor_db", target.rotor_db, -200, 20);
    visit("azimuth_deg", target.azimuth_deg, -180, 180);
    visit("elevation_deg", target.elevation_deg, -90, 90);
    visit("crossing_mps", target.crossing_mps, -1e4, 1e4);
    visit("bearing_deg", target.bearing_deg, -360, 360);
    visit("kind", target.kind, 0, std::size(target_kind_names) - 1);
    visit("size_m", target.size_m, 0.1, 100);
    visit("wind_mps", target.wind_mps, 0.5, 30);
    visit("breaths_per_min", target.breaths_per_min, 1, 120);
    visit("breath_depth_m", target.breath_depth_m, 0, 0.05);
    visit("turn_s", target.turn_s, 1e-3, 1e6);
    visit("turn_dps", target.turn_dps, -3600, 3600);
    visit("fading_db", target.fading_db, 0, 20);
    visit("fading_s", target.fading_s, 1e-3, 1e9);
    visit("bistatic_loss_db", target.bistatic_loss_db, 0, 100);
};

constexpr auto waypoint_settings = [](auto& point, auto visit) {
    visit("time_s", point.time_s, 0, 1e9);
    visit("x_m", point.x_m, -1e7, 1e7);
    visit("y_m", point.y_m, -1e7, 1e7);
    visit("z_m", point.z_m, -1e7, 1e7);
};
constexpr int max_waypoints = 1024;

constexpr auto scene_settings = [](auto& scene, auto visit) {
    visit("leakage_db", scene.leakage_db, -200, 200);
    visit("leakage_range_m", scene.leakage_range_m, 0, 1e7);
    visit("leakage_azimuth_deg", scene.leakage_azimuth_deg, -180, 180);
    visit("repeat_s", scene.repeat_s, 0, 1e6);
    visit("noise_floor_dbfs", scene.noise_floor_dbfs, -200, 20);
    visit("noise_rise_db", scene.noise_rise_db, -200, 100);
    visit("uplink_db", scene.uplink_db, -200, 100);
    visit("backoff_db", scene.backoff_db, 0, 100);
    visit("tx_power_dbm", scene.tx_power_dbm, -100, 100);
    visit("antenna_gain_dbi", scene.antenna_gain_dbi, -50, 60);
    visit("noise_figure_db", scene.noise_figure_db, 0, 100);
    visit("phase_noise_hz", scene.phase_noise_hz, 0, 1e6);
    visit("frequency_offset_hz", scene.frequency_offset_hz, -1e9, 1e9);
    visit("delay_samples", scene.delay_samples, 0, 16384);
    visit("clip_level", scene.clip_level, 1e-9, 1e9);
    visit("adc_bits", scene.adc_bits, 0, 24);
    visit("seed", scene.seed, 0, UINT32_MAX);
    visit("burst_phase_deg", scene.burst_phase_deg, 0, 360);
    visit("settling_db", scene.settling_db, -20, 20);
    visit("settling_deg", scene.settling_deg, -180, 180);
    visit("settling_s", scene.settling_s, 1e-7, 1e3);
    visit("synthesiser_noise_deg", scene.synthesiser_noise_deg, 0, 30);
    visit("synthesiser_bandwidth_hz", scene.synthesiser_bandwidth_hz, 1e-3, 1e6);
    visit("hum_db", scene.hum_db, 0, 3);
    visit("hum_hz", scene.hum_hz, 1, 1e5);
    visit("gain_step_db", scene.gain_step_db, -40, 40);
    visit("gain_step_s", scene.gain_step_s, 1e-4, 1e6);
    visit("rolloff_db", scene.rolloff_db, 0, 20);
    visit("phase_bend_deg", scene.phase_bend_deg, -180, 180);
    visit("ripple_db", scene.ripple_db, 0, 6);
    visit("ripple_delay_samples", scene.ripple_delay_samples, 1, 64);
    visit("tx_image_db", scene.tx_image_db, scene.none_db, -10);
    visit("rx_image_db", scene.rx_image_db, scene.none_db, -10);
    visit("lo_leakage_db", scene.lo_leakage_db, scene.none_db, 20);
    visit("dc_offset_dbfs", scene.dc_offset_dbfs, scene.none_db, 0);
    visit("baseline_m", scene.baseline_m, 0, 1e7);
    visit("clock_offset_ppm", scene.clock_offset_ppm, -200, 200);
};

struct flaw_sizes {
    const char* name;
    double ideal;
    double typical;
};

constexpr flaw_sizes front_end_flaws[] = {
    {"frequency_offset_hz", 0, 2},
    {"burst_phase_deg", 0, 1},
    {"settling_db", 0, 0.1},
    {"settling_deg", 0, 1},
    {"synthesiser_noise_deg", 0, 0.5},
    {"hum_db", 0, 0.01},
    {"gain_step_db", 0, 0.2},
    {"rolloff_db", 0, 1},
    {"phase_bend_deg", 0, 10},
    {"ripple_db", 0, 0.5},
    {"tx_image_db", scene::none_db, -45},
    {"rx_image_db", scene::none_db, -45},
    {"lo_leakage_db", scene::none_db, -35},
    {"dc_offset_dbfs", scene::none_db, -53},
};

void check_static(const scene_target& scatterer)
{
    const auto require_zero = [](const char* name, double value) {
        require(value == 0, name, "0, since clutter never changes (list it as a target)", value);
    };
    require(scatterer.kind == target_kind::point, "kind",
            "point, since clutter never changes (list it as a target)",
            target_kind_names[static_cast<int>(scatterer.kind)]);
    require_zero("velocity_mps", scatterer.velocity_mps);
    for (const scene_waypoint& point : scatterer.waypoints)
        require_zero("its speed", (place_of(point) - place_of(scatterer.waypoints[0])).length());
    require_zero("fading_db", scatterer.fading_db);
    require_zero("crossing_mps", scatterer.crossing_mps);
    require_zero("acceleration_mps2", scatterer.acceleration_mps2);
    require_zero("sway_mps", scatterer.sway_mps);
    require_zero("rotor_hz", scatterer.rotor_hz);
    require_zero("absent_share", scatterer.absent_share);
    require_zero("start_s", scatterer.start_s);
    if (scatterer.end_s)
        require(false, "end_s", "left out, since clutter never changes", *scatterer.end_s);
}

//! Takes x_m and its like out of `settings`. A level course at z = 0 is put back in polar terms.
std::vector<scene_waypoint> take_course(named_numbers& settings)
{
    const bool needs_waypoints =
        settings.count("z_m") || settings.count("vz_mps") || settings.count("turn_dps");
    auto waypoints = take_list<scene_waypoint>(settings, "waypoints", waypoint_settings);
    const char* given = nullptr;
    const auto take = [&](const char* name, double limit) {
        const auto entry = settings.extract(name);
        if (!entry)
            return 0.0;
        require_between(name, entry.mapped(), -limit, limit);
        given = given ? given : name;
        return entry.mapped();
    };
    const bool has_place = settings.count("x_m") && settings.count("y_m");
    const double x = take("x_m", 7e6), y = take("y_m", 7e6);
    const double vx = take("vx_mps", 7e3), vy = take("vy_mps", 7e3);
    const double z = take("z_m", 7e6), vz = take("vz_mps", 7e3);
    if (!given)
        return waypoints;
    if (!waypoints.empty())
        throw std::invalid_argument(text(given, " cannot be given with waypoints"));
    if (!has_place)
        throw std::invalid_argument(text(given, " needs both x_m and y_m"));
    if (settings.count("elevation_deg"))
        throw std::invalid_argument("elevation_deg cannot be given with x_m and y_m");
    if (needs_waypoints)
        return {{0, x, y, z}, {1, x + vx, y + vy, z + vz}};
    const double angle = std::atan2(x, y);
    for (const auto& [name, value] :
         {std::pair{"range_m", std::hypot(x, y)}, std::pair{"azimuth_deg", angle / M_PI * 180},
          std::pair{"velocity_mps", -vx * std::sin(angle) - vy * std::cos(angle)},
          std::pair{"crossing_mps", vx * std::cos(angle) - vy * std::sin(angle)}})
        if (!settings.emplace(name, value).second)
            throw std::invalid_argument(text(name, " cannot be given with x_m and y_m"));
    return {};
}

void check_waypoints(const scene_target& target)
{
    const std::vector<scene_waypoint>& points = target.waypoints;
    require(target.turn_dps == 0 || points.size() == 2, "turn_dps",
            "given with x_m, y_m and their speeds", target.turn_dps);
    if (points.empty())
        return;
    require_between("the number of waypoints", points.size(), 2, max_waypoints);
    for_each_place("waypoints", points.size(), [&](size_t index) {
        waypoint_settings(points[index], check_limits);
        if (index == 0)
            return;
        const double leg_s = points[index].time_s - points[index - 1].time_s;
        require(leg_s > 0, "time_s", "later than the one before", points[index].time_s);
        const double way_m = (place_of(points[index]) - place_of(points[index - 1])).length();
        require(way_m <= 1e4 * leg_s, "time_s", "late enough to get there at 10 km/s",
                points[index].time_s);
    });
}

void check_bearing(const scene& scene, const scene_target& scatterer)
{
    require(scatterer.bearing_deg == scene_target{}.bearing_deg || !scene.places(scatterer),
            "bearing_deg", "left out where the transmitter's place gives it (see sites)",
            scatterer.bearing_deg);
}

} // namespace

scene_target scene_target::from(const named_numbers& given)
{
    named_numbers settings = given;
    std::vector<scene_waypoint> waypoints = take_course(settings);
    auto target = read<scene_target>(settings, target_settings);
    target.waypoints = std::move(waypoints);
    for (const char* name : {"range_m", "azimuth_deg", "elevation_deg", "velocity_mps",
                             "crossing_mps", "acceleration_mps2", "sway_mps"})
        if (!target.waypoints.empty() && settings.count(name))
            throw std::invalid_argument(
                text(name, " cannot be given with waypoints, z_m, vz_mps or turn_dps"));
    if (target.waypoints.empty() && !settings.count("range_m"))
        throw std::invalid_argument("range_m is missing");
    target.check();
    return target;
}

void scene_target::check() const
{
    target_settings(*this, check_limits);
    check_waypoints(*this);
    if (snr_db.has_value() == rcs_m2.has_value())
        throw std::invalid_argument(
            text("snr_db or rcs_m2 must give the strength, got ", snr_db ? "both" : "neither"));
    if (size_m)
        require(kind != target_kind::point, "size_m", "left out for a point (give a kind)",
                *size_m);
    if (wind_mps)
        require(kind == target_kind::foliage, "wind_mps", "left out except for foliage", *wind_mps);
    for (const auto& [name, value] : {std::pair{"breaths_per_min", breaths_per_min},
                                      std::pair{"breath_depth_m", breath_depth_m}})
        if (value)
            require(kind == target_kind::sitter, name, "left out except for a sitter", *value);
}

std::vector<scene_target> targets_from(const std::vector<named_numbers>& list,
                                       const std::string& name)
{
    std::vector<scene_target> targets;
    for_each_place(name, list.size(),
                   [&](size_t index) { targets.push_back(scene_target::from(list[index])); });
    return targets;
}

scene scene::from(const named_numbers& settings, const std::vector<named_numbers>& targets,
                  const std::vector<named_numbers>& clutter)
{
    named_numbers others = settings;
    const named_numbers world = take_part(others, "geometry.");
    auto result = read<scene>(others, scene_settings);
    if (!world.empty())
        result.geometry = scene_geometry::from(world);
    result.targets = targets_from(targets);
    result.clutter = targets_from(clutter, "clutter");
    result.check();
    return result;
}

void scene::set(const named_numbers& settings)
{
    const scene changed = read(settings, scene_settings, *this);
    changed.check();
    *this = changed;
}

named_numbers scene::settings() const
{
    named_numbers all;
    scene_settings(*this, [&](const char* name, auto value, double, double) {
        if (const std::optional<double> number = value)
            all[name] = *number;
    });
    return all;
}

named_numbers scene::front_end(const std::string& name)
{
    require(name == "ideal" || name == "typical", "front_end", "ideal or typical",
            name.substr(0, 60));
    named_numbers sizes;
    for (const flaw_sizes& flaw : front_end_flaws)
        sizes[flaw.name] = name == "ideal" ? flaw.ideal : flaw.typical;
    return sizes;
}

void scene::check() const
{
    scene_settings(*this, check_limits);
    require(adc_bits != 1, "adc_bits", "0, or from 2 to 24", adc_bits);
    require_between("the number of targets", targets.size(), 0, max_targets);
    require_between("the number of clutter scatterers", clutter.size(), 0, max_clutter);
    if (geometry) {
        geometry->check();
        require(baseline_m == 0 || !geometry->transmitter, "baseline_m",
                "left out where the transmitter has a place", baseline_m);
    }
    std::set<int> ids;
    for_each_place("targets", targets.size(), [&](size_t index) {
        targets[index].check();
        check_bearing(*this, targets[index]);
        const int id = targets[index].id.value_or(index + 1);
        require(ids.insert(id).second, "id", "unlike the other targets'", id);
    });
    for_each_place("clutter", clutter.size(), [&](size_t index) {
        clutter[index].check();
        check_bearing(*this, clutter[index]);
        check_static(clutter[index]);
    });
}

} // namespace gr::isac
