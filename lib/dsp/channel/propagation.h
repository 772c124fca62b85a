// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/body.h"
#include "dsp/channel/flight.h"
#include "dsp/channel/legs.h"
#include <gnuradio/isac/frame.h>
#include <gnuradio/isac/scene.h>

#include <utility>

namespace gr::isac::dsp
{

//! What the channel must know of the signal that it carries, whatever its samples are.
struct illumination {
    double sample_rate_hz;
    double carrier_hz;
    //! Bandwidth over sample rate.
    double occupancy;
    //! Targets come, go and start afresh only at multiples of this.
    long frame_samples;
    //! The time that a receiver integrates, which SNRs are stated for.
    double integration_s;
    //! Within a frame, in samples, from and up to.
    std::vector<std::pair<long, long>> uplink = {};
    //! The receive antenna: its number, which gives it noise of its own, and its place.
    int antenna = 0;
    double antenna_m = 0;
    double antenna_height_m = 0;

    static illumination of(const frame& frame);
};

//! One way from a neighbour cell to the receiver. Its `snr_db` is that of each resource element.
struct interfering_ray {
    int neighbour;
    target_state ray;
};

/*!
 * \brief The rays of a scene, from which samples and CSI are both made.
 *
 * A ray is a leg from the transmitter to a scatterer and one from there to the receiver, of the
 * lengths r_tx and r_rx. With the distance L between the two ends,
 *
 *     range = (r_tx + r_rx - L) / 2
 *
 * Cross-sections follow 3GPP TR 38.901, 7.9.2.1: they fade log-normally about their mean, and lose
 * bistatic_loss_db sin(beta / 2) at the angle beta between the legs.
 */
class propagation
{
public:
    //! Targets vanish beyond this delay, the hardware's included, as they do under zero range.
    static constexpr int max_delay_samples = 32768;

    //! \throws std::invalid_argument naming the setting and its value
    propagation(const illumination& signal, const isac::scene& scene);
    //! Throws what the constructor would.
    static void check(const illumination& signal, const isac::scene& scene);

    const isac::scene& scene() const { return d_scene; }
    //! Their clocks start with `frame`. Changes nothing if it throws.
    void set_targets(const std::vector<scene_target>& targets, std::int64_t frame);
    void set_noise_rise_db(double rise_db);

    //! The targets' clock at a sample.
    double clock_s(std::int64_t position) const;
    bool present(size_t target, std::int64_t frame) const;
    //! The targets present in a frame, as they are at its middle.
    std::vector<target_state> truth(std::int64_t frame) const;
    //! Null for a point.
    const body* body_of(size_t target) const { return d_targets[target].shape.get(); }

    //! Replaces `rays` with a target's, of which the first is the straight one.
    void trace(size_t target, double time_s, std::vector<target_state>& rays) const;
    //! The clutter's, the direct path, and what walls and ground make of that.
    std::vector<target_state> static_rays() const;
    std::vector<interfering_ray> interfering_rays() const;

    double delay_samples(double range_m) const;
    double carrier_turns(const target_state& ray, double range_m) const;
    //! Against the samples that are sent.
    double amplitude(const target_state& ray) const;

private:
    struct target_model {
        std::shared_ptr<const body> shape;
        std::vector<cluster> towards_transmitter, towards_receiver;
    };

    void make_targets();
    void trace(const scene_target& scatterer, const target_model& model, double time_s,
               std::vector<target_state>& rays) const;
    target_state ray_over(const leg& out, const leg& back, const pose& now) const;
    std::vector<target_state> one_way_rays(const mounted_antenna& sender, double power_dbm,
                                           double integration_s) const;
    double fading_db(size_t target, double time_s) const;
    double middle_s(std::int64_t frame) const;

    illumination d_signal;
    isac::scene d_scene;
    scene_geometry d_geometry;
    mounted_antenna d_transmitter, d_receiver;
    double d_baseline_m;
    std::int64_t d_targets_since_frame = 0;
    std::vector<target_model> d_targets;
};

//! Half the way of a ray to the antenna at (x, z), since waves are taken as plane.
double range_at_antenna_m(const target_state& ray, double x_m, double z_m);
//! The same noise for all antennas and ways, at a position in samples or elements.
random_field neighbours_signal(const scene& scene, int neighbour);

} // namespace gr::isac::dsp
