// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/scene_messages.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <stdexcept>

namespace gr::isac
{
namespace
{

double kind_named(const pmt::pmt_t& name)
{
    const auto first = std::begin(target_kind_names), last = std::end(target_kind_names);
    const auto found = std::find(first, last, pmt::write_string(name));
    if (found == last)
        throw std::invalid_argument("kind must be point, walker, vehicle, foliage or sitter");
    return static_cast<double>(found - first);
}

named_numbers numbers_from(pmt::pmt_t dict, const std::string& prefix = "")
{
    if (!pmt::is_dict(dict))
        throw std::invalid_argument("each target must be a dict");
    named_numbers numbers;
    for (; !pmt::is_null(dict); dict = pmt::cdr(dict)) {
        const std::string key = prefix + pmt::symbol_to_string(pmt::caar(dict));
        const pmt::pmt_t value = pmt::cdar(dict);
        if (key == "kind")
            numbers[key] = kind_named(value);
        else if (key == "waypoints" && pmt::is_vector(value) && prefix.empty())
            for (size_t index = 0; index < pmt::length(value); ++index)
                numbers.merge(numbers_from(pmt::vector_ref(value, index),
                                           key + "[" + std::to_string(index) + "]."));
        else if (pmt::is_uint64(value))
            numbers[key] = static_cast<double>(pmt::to_uint64(value));
        else if (pmt::is_real(value) || pmt::is_integer(value))
            numbers[key] = pmt::to_double(value);
        else
            throw std::invalid_argument(key + " must be a real number");
    }
    return numbers;
}

} // namespace

pmt::pmt_t truth_message(const frame_tag& tag, const std::vector<dsp::target_state>& targets,
                         const grid& grid)
{
    const pmt::pmt_t list = pmt::make_vector(targets.size(), pmt::PMT_NIL);
    for (size_t index = 0; index < targets.size(); ++index) {
        const dsp::target_state& target = targets[index];
        pmt::pmt_t dict = pmt::dict_add(pmt::make_dict(), pmt::mp("id"), pmt::from_long(target.id));
        dict = pmt::dict_add(dict, pmt::mp("range_m"), pmt::from_double(target.range_m));
        dict = pmt::dict_add(dict, pmt::mp("velocity_mps"), pmt::from_double(target.velocity_mps));
        dict = pmt::dict_add(dict, pmt::mp("snr_db"), pmt::from_double(target.snr_db));
        if (grid.antennas() > 1) {
            const double azimuth_deg = std::remainder(target.azimuth_rad / M_PI * 180, 360);
            dict = pmt::dict_add(dict, pmt::mp("azimuth_deg"), pmt::from_double(azimuth_deg));
            dict =
                pmt::dict_add(dict, pmt::mp("crossing_mps"), pmt::from_double(target.crossing_mps));
        }
        if (grid.sees_elevation())
            dict = pmt::dict_add(dict, pmt::mp("elevation_deg"),
                                 pmt::from_double(target.elevation_rad / M_PI * 180));
        if (target.in_world) {
            const dsp::vector3 place = target.in_world->place_m, v = target.in_world->velocity_mps;
            for (const auto& [key, value] : named_numbers{{"x_m", place.x},
                                                          {"y_m", place.y},
                                                          {"z_m", place.z},
                                                          {"vx_mps", v.x},
                                                          {"vy_mps", v.y},
                                                          {"vz_mps", v.z}})
                dict = pmt::dict_add(dict, pmt::mp(key), pmt::from_double(value));
        }
        if (target.kind != target_kind::point) {
            const char* kind = target_kind_names[static_cast<int>(target.kind)];
            dict = pmt::dict_add(dict, pmt::mp("kind"), pmt::mp(kind));
            dict = pmt::dict_add(dict, pmt::mp("size_m"), pmt::from_double(target.size_m));
        }
        if (target.rotor_hz > 0) {
            dict = pmt::dict_add(dict, pmt::mp("rotor_hz"), pmt::from_double(target.rotor_hz));
            dict = pmt::dict_add(dict, pmt::mp("rotor_lines"), pmt::from_long(target.rotor_lines));
        }
        pmt::vector_set(list, index, dict);
    }
    return pmt::dict_add(to_pmt(frame_tag{tag.frame, tag.time_s}), pmt::mp("targets"), list);
}

std::vector<scene_target> targets_from_message(const pmt::pmt_t& message)
{
    const pmt::pmt_t list =
        pmt::is_dict(message) ? pmt::dict_ref(message, pmt::mp("targets"), pmt::PMT_NIL) : message;
    if (!pmt::is_vector(list))
        throw std::invalid_argument("expected a vector of dicts, or a dict with one as targets");
    std::vector<named_numbers> settings;
    for (size_t index = 0; index < pmt::length(list); ++index)
        settings.push_back(numbers_from(pmt::vector_ref(list, index)));
    return targets_from(settings);
}

} // namespace gr::isac
