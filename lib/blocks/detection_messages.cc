// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/detection_messages.h"

#include <utility>

namespace gr::isac
{
namespace
{

constexpr std::chrono::milliseconds map_interval(50);

void add(pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
{
    dict = pmt::dict_add(dict, pmt::intern(key), value);
}

template <typename Number>
pmt::pmt_t to_pmt(const std::vector<Number>& values, pmt::pmt_t (*convert)(Number))
{
    const pmt::pmt_t all = pmt::make_vector(values.size(), pmt::PMT_NIL);
    for (size_t index = 0; index < values.size(); ++index)
        pmt::vector_set(all, index, convert(values[index]));
    return all;
}

pmt::pmt_t to_pmt(const std::vector<peak>& peaks)
{
    const pmt::pmt_t all = pmt::make_vector(peaks.size(), pmt::PMT_NIL);
    for (size_t index = 0; index < peaks.size(); ++index) {
        const peak& peak = peaks[index];
        pmt::pmt_t dict = pmt::make_dict();
        add(dict, "range_m", pmt::from_double(peak.range_m));
        add(dict, "velocity_mps", pmt::from_double(peak.velocity_mps));
        add(dict, "amplitude", pmt::from_complex(peak.amplitude));
        add(dict, "snr_db", pmt::from_double(peak.snr_db));
        add(dict, "range_std_m", pmt::from_double(peak.range_std_m));
        add(dict, "velocity_std_mps", pmt::from_double(peak.velocity_std_mps));
        if (peak.azimuth_deg) {
            add(dict, "azimuth_deg", pmt::from_double(*peak.azimuth_deg));
            add(dict, "azimuth_std_deg", pmt::from_double(*peak.azimuth_std_deg));
        }
        if (peak.elevation_deg) {
            add(dict, "elevation_deg", pmt::from_double(*peak.elevation_deg));
            add(dict, "elevation_std_deg", pmt::from_double(*peak.elevation_std_deg));
        }
        if (!peak.amplitudes.empty())
            add(dict, "amplitudes", to_pmt<std::complex<double>>(peak.amplitudes, [](auto value) {
                    return pmt::from_complex(value);
                }));
        if (peak.integration_s)
            add(dict, "integration_s", pmt::from_double(*peak.integration_s));
        if (!peak.reason.empty())
            add(dict, "reason", pmt::intern(peak.reason));
        pmt::vector_set(all, index, dict);
    }
    return all;
}

pmt::pmt_t to_pmt(const sensitivity& seen)
{
    pmt::pmt_t dict = pmt::make_dict();
    add(dict, "state", pmt::intern(seen.state));
    add(dict, "range_m", to_pmt(seen.range_m, pmt::from_double));
    add(dict, "weakest_db", to_pmt(seen.weakest_db, pmt::from_double));
    add(dict, "thermal_limit_db", pmt::from_double(seen.thermal_limit_db));
    add(dict, "noise_power", pmt::from_double(seen.noise_power));
    add(dict, "shortfall_db", pmt::from_double(seen.shortfall_db));
    add(dict, "static_db", pmt::from_double(seen.static_db));
    add(dict, "static_range_m", pmt::from_double(seen.static_range_m));
    add(dict, "cause", pmt::intern(seen.cause));
    // PMT keeps every symbol for ever, which is why advice has no numbers in it.
    add(dict, "advice", pmt::intern(seen.advice));
    return dict;
}

pmt::pmt_t interferer_to_pmt(interferer source)
{
    pmt::pmt_t dict = pmt::make_dict();
    add(dict, "azimuth_deg", pmt::from_double(source.azimuth_deg));
    if (source.elevation_deg)
        add(dict, "elevation_deg", pmt::from_double(*source.elevation_deg));
    add(dict, "inr_db", pmt::from_double(source.inr_db));
    return dict;
}

pmt::pmt_t to_pmt(const array_state& state)
{
    pmt::pmt_t dict = pmt::make_dict();
    add(dict, "unambiguous_azimuth_deg", pmt::from_double(state.unambiguous_azimuth_deg));
    add(dict, "calibrated", pmt::from_bool(state.calibrated));
    const std::vector<long> silent(state.silent_antennas.begin(), state.silent_antennas.end());
    add(dict, "silent_antennas", to_pmt(silent, pmt::from_long));
    if (state.unambiguous_elevation_deg)
        add(dict, "unambiguous_elevation_deg", pmt::from_double(*state.unambiguous_elevation_deg));
    if (!state.interferers.empty())
        add(dict, "interferers", to_pmt(state.interferers, interferer_to_pmt));
    return dict;
}

pmt::pmt_t to_pmt(const frame_tag& tag, const maps& drawn)
{
    pmt::pmt_t dict = to_pmt(frame_tag{tag.frame, tag.time_s});
    add(dict, "range_m", pmt::init_f64vector(drawn.range_m.size(), drawn.range_m));
    add(dict, "velocity_mps", pmt::init_f64vector(drawn.velocity_mps.size(), drawn.velocity_mps));
    add(dict, "raw_db", pmt::init_f32vector(drawn.raw_db.size(), drawn.raw_db));
    add(dict, "cleaned_db", pmt::init_f32vector(drawn.cleaned_db.size(), drawn.cleaned_db));
    add(dict, "residual_db", pmt::init_f32vector(drawn.residual_db.size(), drawn.residual_db));
    add(dict, "profiles", pmt::init_c32vector(drawn.profiles.size(), drawn.profiles));
    add(dict, "static_profile",
        pmt::init_c32vector(drawn.static_profile.size(), drawn.static_profile));
    return dict;
}

} // namespace

pmt::pmt_t to_pmt(const frame_tag& tag, const detections& found)
{
    pmt::pmt_t dict = to_pmt(frame_tag{tag.frame, tag.time_s});
    add(dict, "targets", to_pmt(found.targets));
    add(dict, "rejected", to_pmt(found.rejected));
    add(dict, "truncated", pmt::from_bool(found.truncated));
    add(dict, "learning", pmt::from_bool(found.learning));
    add(dict, "unambiguous_range_m", pmt::from_double(found.unambiguous_range_m));
    add(dict, "unambiguous_speed_mps", pmt::from_double(found.unambiguous_speed_mps));
    add(dict, "range_resolution_m", pmt::from_double(found.range_resolution_m));
    add(dict, "velocity_resolution_mps", pmt::from_double(found.velocity_resolution_mps));
    add(dict, "carrier_hz", pmt::from_double(found.carrier_hz));
    add(dict, "synchronised", pmt::from_bool(found.synchronised));
    add(dict, "sensitivity", to_pmt(found.sensitivity));
    if (found.array)
        add(dict, "array", to_pmt(*found.array));
    return dict;
}

detection_ports::detection_ports(stream_block& block)
    : d_block(block), d_detections(block, detections_port), d_map(block, map_port)
{
    block.message_port_register_out(pmt::intern(detections_port));
    block.message_port_register_out(pmt::intern(map_port));
    block.on_start([this] { d_follows_restart = d_block.is_restarted(); });
}

bool detection_ports::wants_maps() const
{
    return d_map.must_send_all() ||
           (std::chrono::steady_clock::now() >= d_next_map && d_map.subscribers_idle());
}

void detection_ports::publish(const frame_tag& tag, const detections& found)
{
    if (std::exchange(d_follows_restart, false) && tag.frame > d_next_frame)
        d_block.log().warn("the restart lost frames {} to {}", d_next_frame, tag.frame - 1);
    d_next_frame = tag.frame + 1;
    if (found.maps) {
        d_map.publish(to_pmt(tag, *found.maps));
        d_next_map = std::chrono::steady_clock::now() + map_interval;
    }
    d_detections.publish(to_pmt(tag, found));
}

} // namespace gr::isac
