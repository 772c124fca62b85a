// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include <gnuradio/isac/scene.h>

#include <algorithm>
#include <set>

namespace gr::isac
{
namespace
{
using namespace dsp;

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
};

constexpr auto scene_settings = [](auto& scene, auto visit) {
    visit("leakage_db", scene.leakage_db, -200, 200);
    visit("leakage_range_m", scene.leakage_range_m, 0, 1e7);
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
};

template <typename Number>
void assign(const std::string& name, Number& member, double value)
{
    if constexpr (std::is_integral_v<Number>)
        require(value == std::floor(value), name, "a whole number", value);
    member = static_cast<Number>(value);
}

template <typename Number>
void assign(const std::string& name, std::optional<Number>& member, double value)
{
    assign(name, member.emplace(), value);
}

template <typename Struct, typename Settings>
Struct read(named_numbers given, Settings settings)
{
    Struct result;
    std::string known;
    settings(result, [&](const std::string& name, auto& member, double low, double high) {
        known += (known.empty() ? "" : ", ") + name;
        if (const auto entry = given.extract(name)) {
            require_between(name, entry.mapped(), low, high);
            assign(name, member, entry.mapped());
        }
    });
    if (!given.empty())
        throw std::invalid_argument(
            text(given.begin()->first.substr(0, 60), " is not a setting; there are ", known));
    return result;
}

constexpr auto check_limits = [](const char* name, std::optional<double> value, double low,
                                 double high) {
    if (value)
        require_between(name, *value, low, high);
};

//! Calls `action` with each index, and puts the place in the list before its errors.
template <typename Action>
void for_each_place(const std::string& list, size_t count, Action action)
{
    for (size_t index = 0; index < count; ++index) {
        try {
            action(index);
        } catch (const std::invalid_argument& error) {
            throw std::invalid_argument(text(list, "[", index, "].", error.what()));
        }
    }
}

void check_static(const scene_target& scatterer)
{
    const auto require_zero = [](const char* name, double value) {
        require(value == 0, name, "0, since clutter never changes (list it as a target)", value);
    };
    require_zero("velocity_mps", scatterer.velocity_mps);
    require_zero("acceleration_mps2", scatterer.acceleration_mps2);
    require_zero("sway_mps", scatterer.sway_mps);
    require_zero("rotor_hz", scatterer.rotor_hz);
    require_zero("absent_share", scatterer.absent_share);
    require_zero("start_s", scatterer.start_s);
    if (scatterer.end_s)
        require(false, "end_s", "left out, since clutter never changes", *scatterer.end_s);
}

} // namespace

scene_target scene_target::from(const named_numbers& settings)
{
    const auto target = read<scene_target>(settings, target_settings);
    if (!settings.count("range_m"))
        throw std::invalid_argument("range_m is missing");
    target.check();
    return target;
}

void scene_target::check() const
{
    target_settings(*this, check_limits);
    if (snr_db.has_value() == rcs_m2.has_value())
        throw std::invalid_argument(
            text("snr_db or rcs_m2 must give the strength, got ", snr_db ? "both" : "neither"));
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
    auto result = read<scene>(settings, scene_settings);
    result.targets = targets_from(targets);
    result.clutter = targets_from(clutter, "clutter");
    result.check();
    return result;
}

void scene::check() const
{
    scene_settings(*this, check_limits);
    require(adc_bits != 1, "adc_bits", "0, or from 2 to 24", adc_bits);
    require_between("the number of targets", targets.size(), 0, max_targets);
    require_between("the number of clutter scatterers", clutter.size(), 0, max_clutter);
    std::set<int> ids;
    for_each_place("targets", targets.size(), [&](size_t index) {
        targets[index].check();
        const int id = targets[index].id.value_or(index + 1);
        require(ids.insert(id).second, "id", "unlike the other targets'", id);
    });
    for_each_place("clutter", clutter.size(), [&](size_t index) {
        clutter[index].check();
        check_static(clutter[index]);
    });
}

} // namespace gr::isac
