// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/propagation.h"

#include "dsp/channel/course.h"
#include "dsp/math/require.h"

#include <algorithm>
#include <cstdlib>

namespace gr::isac::dsp
{
namespace
{

// The first three are the channel's own. These take one for each target or neighbour.
enum stream : std::uint32_t {
    first_absence = 3,
    first_fading = 1U << 29,
    first_clusters = first_fading + (1U << 16),
    first_neighbour = first_clusters + (1U << 16)
};
// TR 38.901, 7.9.4.1, drops the pairs of clusters that are 40 dB under the strongest.
constexpr double least_scattered_gain = 0.01;

double decibels_of(double amplitude)
{
    return 20 * std::log10(std::max(std::abs(amplitude), 1e-30));
}

const scene& checked(const illumination& signal, const scene& scene)
{
    propagation::check(signal, scene);
    return scene;
}

double max_range_m(const illumination& signal, const scene& scene)
{
    return (propagation::max_delay_samples - scene.delay_samples) * speed_of_light_mps /
           (2 * signal.sample_rate_hz);
}

scene_geometry geometry_of(const scene& scene)
{
    scene_geometry geometry = scene.geometry.value_or(scene_geometry{});
    geometry.transmitter = geometry.transmitter.value_or(geometry.receiver);
    if (scene.baseline_m > 0) {
        const double azimuth_rad =
            (geometry.receiver.heading_deg + scene.leakage_azimuth_deg) * rad_per_degree;
        geometry.transmitter->x_m += scene.baseline_m * std::sin(azimuth_rad);
        geometry.transmitter->y_m += scene.baseline_m * std::cos(azimuth_rad);
    }
    return geometry;
}

std::vector<leg> all_legs(const mounted_antenna& antenna, const vector3& point_m,
                          const scene_geometry& geometry, const std::vector<cluster>& clusters)
{
    std::vector<leg> legs = legs_between(antenna, point_m, geometry);
    for (const cluster& each : clusters)
        legs.push_back(leg_by_way_of(each, antenna, point_m));
    return legs;
}

double strongest_gain(const std::vector<leg>& legs)
{
    double most = 0;
    for (const leg& each : legs)
        most = std::max(most, std::abs(each.gain));
    return most;
}

} // namespace

illumination illumination::of(const frame& frame)
{
    illumination signal{frame.sample_rate_hz(), frame.carrier_hz(),
                        static_cast<double>(frame.subcarriers()) / frame.fft_size(),
                        frame.samples(), frame.downlink_symbols() / frame.spacing_hz()};
    for (int symbol = 0; symbol < frame.symbols(); ++symbol) {
        if (frame.mask()[symbol])
            continue;
        if (symbol == 0 || frame.mask()[symbol - 1])
            signal.uplink.emplace_back(frame.symbol_start(symbol), 0);
        signal.uplink.back().second = frame.symbol_start(symbol + 1);
    }
    return signal;
}

void propagation::check(const illumination& signal, const isac::scene& scene)
{
    scene.check();
    const double limit_m = std::floor(max_range_m(signal, scene));
    const vector3 receiver_m = place_of(geometry_of(scene).receiver);
    for (const auto& [name, list] :
         {std::pair{"targets[", &scene.targets}, std::pair{"clutter[", &scene.clutter}})
        for (size_t index = 0; index < list->size(); ++index) {
            const scene_target& each = (*list)[index];
            require_between(text(name, index, "].range_m"),
                            scene.places(each) ? (pose_at(each, 0).place_m - receiver_m).length()
                                               : each.range_m,
                            0, limit_m);
        }
    require_between("leakage_range_m", scene.leakage_range_m, 0, limit_m);
    require_between("frequency_offset_hz", scene.frequency_offset_hz, -signal.sample_rate_hz / 2,
                    signal.sample_rate_hz / 2);
}

propagation::propagation(const illumination& signal, const isac::scene& scene)
    : d_signal(signal), d_scene(checked(signal, scene)), d_geometry(geometry_of(scene)),
      d_transmitter(*d_geometry.transmitter, scene.antenna_gain_dbi),
      d_receiver(d_geometry.receiver, scene.antenna_gain_dbi),
      d_baseline_m((d_transmitter.place_m() - d_receiver.place_m()).length())
{
    make_targets();
}

void propagation::make_targets()
{
    d_targets.clear();
    for (scene_target& target : d_scene.targets) {
        const auto index = static_cast<std::uint32_t>(d_targets.size());
        const pose first = pose_at(target, 0);
        // A body takes its pace, and the side that it shows, from this.
        if (!target.waypoints.empty())
            target.velocity_mps =
                std::copysign(mean_speed_mps(target),
                              first.velocity_mps.dot(d_receiver.place_m() - first.place_m));
        target_model& model = d_targets.emplace_back();
        model.shape =
            make_body(target, d_scene.seed, target.id.value_or(index + 1), d_signal.carrier_hz);
        if (!d_geometry.multipath)
            continue;
        const auto draw = [&](const mounted_antenna& antenna, std::uint32_t end) {
            return draw_clusters(antenna, first.place_m, *d_geometry.multipath,
                                 random_field(d_scene.seed, first_clusters + 2 * index + end));
        };
        model.towards_receiver = draw(d_receiver, 0);
        model.towards_transmitter = draw(d_transmitter, d_baseline_m > 0);
    }
}

void propagation::set_targets(const std::vector<scene_target>& targets, std::int64_t frame)
{
    isac::scene changed = d_scene;
    changed.targets = targets;
    d_scene = checked(d_signal, changed);
    d_targets_since_frame = frame;
    make_targets();
}

void propagation::set_noise_rise_db(double rise_db)
{
    if (rise_db != d_scene.noise_rise_db)
        d_scene.set({{"noise_rise_db", rise_db}});
}

double propagation::clock_s(std::int64_t position) const
{
    const long frame_samples = d_signal.frame_samples;
    position -= d_targets_since_frame * frame_samples;
    if (d_scene.repeat_s > 0) {
        const long frames = std::lround(d_scene.repeat_s * d_signal.sample_rate_hz / frame_samples);
        position %= std::max(frames, 1L) * frame_samples;
    }
    return static_cast<double>(position) / d_signal.sample_rate_hz;
}

double propagation::middle_s(std::int64_t frame) const
{
    return clock_s(frame * d_signal.frame_samples) +
           d_signal.frame_samples / (2 * d_signal.sample_rate_hz);
}

bool propagation::present(size_t index, std::int64_t frame) const
{
    const scene_target& target = d_scene.targets[index];
    const double time_s = middle_s(frame);
    const double range_m = d_scene.places(target)
                               ? (pose_at(target, time_s).place_m - d_receiver.place_m()).length()
                               : motion_at(target, time_s, d_scene.baseline_m).range_m;
    return time_s >= target.start_s && time_s <= target.end_s.value_or(time_s) && range_m >= 0 &&
           range_m <= max_range_m(d_signal, d_scene) &&
           random_field(d_scene.seed, first_absence + index).uniform(frame) >= target.absent_share;
}

std::vector<target_state> propagation::truth(std::int64_t frame) const
{
    std::vector<target_state> states, rays;
    for (size_t index = 0; index < d_scene.targets.size(); ++index) {
        if (!present(index, frame))
            continue;
        const scene_target& target = d_scene.targets[index];
        trace(index, middle_s(frame), rays);
        target_state& state = states.emplace_back(rays.front());
        state.id = target.id.value_or(index + 1);
        state.kind = target.kind;
        state.size_m = size_of(target);
        state.rotor_hz = target.rotor_hz;
        state.rotor_lines = target.rotor_lines;
        state.snr_db -= d_scene.noise_rise_db;
        if (d_scene.places(target))
            state.in_world = pose_at(target, middle_s(frame));
    }
    return states;
}

//! Between two draws the variance stays one, and the mean of the power is one too.
double propagation::fading_db(size_t index, double time_s) const
{
    const scene_target& target = d_scene.targets[index];
    if (target.fading_db == 0)
        return 0;
    const double steps = time_s / target.fading_s, before = std::floor(steps);
    cfloat draws[2] = {};
    random_field(d_scene.seed, first_fading + index)
        .add_gaussian(2, static_cast<std::int64_t>(before), draws, 2);
    const double angle = M_PI / 2 * (steps - before);
    const double normal = draws[0].real() * std::cos(angle) + draws[1].real() * std::sin(angle);
    return target.fading_db * (normal - M_LN10 / 20 * target.fading_db);
}

void propagation::trace(size_t index, double time_s, std::vector<target_state>& rays) const
{
    rays.clear();
    trace(d_scene.targets[index], d_targets[index], time_s, rays);
    const double faded_db = fading_db(index, time_s);
    for (target_state& ray : rays)
        ray.snr_db += faded_db;
}

//! Appends to `rays`.
void propagation::trace(const scene_target& scatterer, const target_model& model, double time_s,
                        std::vector<target_state>& rays) const
{
    if (!d_scene.places(scatterer)) {
        target_state& ray = rays.emplace_back(motion_at(scatterer, time_s, d_scene.baseline_m));
        ray.snr_db =
            snr_db_at(scatterer, ray.range_m, d_scene, d_signal.carrier_hz, d_signal.integration_s);
        ray.phase_rad = scatterer.phase_rad;
        return;
    }
    const pose now = pose_at(scatterer, time_s);
    const auto outs = all_legs(d_transmitter, now.place_m, d_geometry, model.towards_transmitter);
    const auto backs = all_legs(d_receiver, now.place_m, d_geometry, model.towards_receiver);
    const auto level_db = [&](const leg& out, const leg& back) {
        return decibels_of(out.gain * back.gain) -
               scatterer.bistatic_loss_db * (out.reaching - back.reaching).length() / 2;
    };
    const double base_db =
        scatterer.snr_db ? *scatterer.snr_db - level_db(straight_leg(d_transmitter, now.place_m),
                                                        straight_leg(d_receiver, now.place_m))
                         : d_scene.tx_power_dbm + 10 * std::log10(*scatterer.rcs_m2 / (4 * M_PI)) +
                               snr_db_at_1_m(d_scene, d_signal.carrier_hz, d_signal.integration_s);
    const double least = least_scattered_gain * strongest_gain(outs) * strongest_gain(backs);
    for (const leg& out : outs)
        for (const leg& back : backs) {
            const double gain = out.gain * back.gain;
            if ((out.is_scattered || back.is_scattered) && std::abs(gain) < least)
                continue;
            target_state& ray = rays.emplace_back(ray_over(out, back, now));
            ray.snr_db = base_db + level_db(out, back);
            ray.phase_rad = scatterer.phase_rad + (gain < 0 ? M_PI : 0);
        }
}

target_state propagation::ray_over(const leg& out, const leg& back, const pose& now) const
{
    const vector3 outwards = (out.reaching + back.reaching) * 0.5;
    const vector3 seen = d_receiver.in_own_axes(back.leaving);
    target_state ray{0,
                     (out.length_m + back.length_m - d_baseline_m) / 2,
                     -now.velocity_mps.dot(outwards),
                     0,
                     now.approached_m,
                     -now.ahead.dot(outwards)};
    ray.azimuth_rad = seen.azimuth_rad();
    ray.elevation_rad = seen.elevation_rad();
    ray.crossing_mps = d_receiver.in_own_axes(now.velocity_mps)
                           .dot(vector3::towards(ray.azimuth_rad + M_PI / 2, 0));
    return ray;
}

//! By Friis's equation. The straight one comes first.
std::vector<target_state> propagation::one_way_rays(const mounted_antenna& sender, double power_dbm,
                                                    double integration_s) const
{
    std::vector<target_state> rays;
    for (const leg& way : legs_between(d_receiver, sender.place_m(), d_geometry)) {
        target_state& ray = rays.emplace_back(ray_over({}, way, {}));
        ray.snr_db = power_dbm + decibels_of(way.gain * sender.gain(way.reaching * -1)) +
                     snr_db_at_1_m(d_scene, d_signal.carrier_hz, integration_s);
        ray.phase_rad = way.gain < 0 ? M_PI : 0;
    }
    return rays;
}

std::vector<target_state> propagation::static_rays() const
{
    std::vector<target_state> rays;
    for (const scene_target& scatterer : d_scene.clutter)
        trace(scatterer, {}, 0, rays);
    const auto ways = one_way_rays(d_transmitter, d_scene.tx_power_dbm, d_signal.integration_s);
    rays.insert(rays.end(), ways.begin() + 1, ways.end());

    const bool ends_are_placed_apart = d_scene.geometry && d_baseline_m > 0;
    target_state direct = ways.front();
    if (!ends_are_placed_apart) {
        scene_target leakage;
        leakage.range_m = d_scene.leakage_range_m;
        leakage.azimuth_deg = d_scene.leakage_azimuth_deg;
        direct = motion_at(leakage, 0, d_scene.baseline_m);
    }
    direct.snr_db = d_scene.leakage_db.value_or(direct.snr_db);
    if (d_scene.leakage_db || ends_are_placed_apart)
        rays.push_back(direct);
    const double limit_m = max_range_m(d_signal, d_scene);
    rays.erase(std::remove_if(rays.begin(), rays.end(),
                              [&](const target_state& ray) { return ray.range_m > limit_m; }),
               rays.end());
    return rays;
}

std::vector<interfering_ray> propagation::interfering_rays() const
{
    std::vector<interfering_ray> rays;
    int number = 0;
    for (const scene_neighbour& cell : d_geometry.neighbours) {
        for (const target_state& ray : one_way_rays(
                 {cell, d_scene.antenna_gain_dbi}, cell.tx_power_dbm.value_or(d_scene.tx_power_dbm),
                 1 / (d_signal.occupancy * d_signal.sample_rate_hz)))
            rays.push_back({number, ray});
        ++number;
    }
    return rays;
}

double propagation::delay_samples(double range_m) const
{
    const double flight_samples = 2 * range_m / speed_of_light_mps * d_signal.sample_rate_hz;
    return std::clamp<double>(d_scene.delay_samples + flight_samples, d_scene.delay_samples,
                              max_delay_samples);
}

double propagation::carrier_turns(const target_state& ray, double range_m) const
{
    return ray.phase_rad / (2 * M_PI) - 2 * range_m / speed_of_light_mps * d_signal.carrier_hz;
}

double propagation::amplitude(const target_state& ray) const
{
    const double level_db = ray.snr_db + d_scene.noise_floor_dbfs + d_scene.backoff_db;
    return std::sqrt(std::pow(10, level_db / 10) /
                     (d_signal.integration_s * d_signal.sample_rate_hz));
}

double range_at_antenna_m(const target_state& ray, double x_m, double z_m)
{
    return ray.range_m -
           vector3::towards(ray.azimuth_rad, ray.elevation_rad).dot({x_m, 0, z_m}) / 2;
}

random_field neighbours_signal(const scene& scene, int neighbour)
{
    return {scene.seed, first_neighbour + neighbour};
}

} // namespace gr::isac::dsp
