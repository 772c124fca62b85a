// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/detection_messages.h"

namespace gr::isac
{
namespace
{

constexpr std::chrono::milliseconds map_interval(50);

void add(pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
{
    dict = pmt::dict_add(dict, pmt::intern(key), value);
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
        if (!peak.reason.empty())
            add(dict, "reason", pmt::intern(peak.reason));
        pmt::vector_set(all, index, dict);
    }
    return all;
}

pmt::pmt_t to_pmt(const frame_tag& tag, const maps& drawn)
{
    pmt::pmt_t dict = to_pmt(frame_tag{tag.frame, tag.time_s});
    add(dict, "range_m", pmt::init_f64vector(drawn.range_m.size(), drawn.range_m));
    add(dict, "velocity_mps", pmt::init_f64vector(drawn.velocity_mps.size(), drawn.velocity_mps));
    add(dict, "raw_db", pmt::init_f32vector(drawn.raw_db.size(), drawn.raw_db));
    add(dict, "cleaned_db", pmt::init_f32vector(drawn.cleaned_db.size(), drawn.cleaned_db));
    add(dict, "residual_db", pmt::init_f32vector(drawn.residual_db.size(), drawn.residual_db));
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
    return dict;
}

detection_ports::detection_ports(gr::basic_block& block)
    : d_detections(block, detections_port), d_map(block, map_port)
{
    block.message_port_register_out(pmt::intern(detections_port));
    block.message_port_register_out(pmt::intern(map_port));
}

bool detection_ports::wants_maps() const
{
    return std::chrono::steady_clock::now() >= d_next_map && d_map.subscribers_idle();
}

void detection_ports::publish(const frame_tag& tag, const detections& found)
{
    if (found.maps) {
        d_map.publish(to_pmt(tag, *found.maps));
        d_next_map = std::chrono::steady_clock::now() + map_interval;
    }
    d_detections.publish(to_pmt(tag, found));
}

} // namespace gr::isac
