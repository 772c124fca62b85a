// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/isac/api.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace gr::isac
{

//! How far a transmitter's mean power is under full scale, unless it is told otherwise.
inline constexpr double default_backoff_db = 15;

//! Numbers by the names of a struct's members, as they come from files and messages.
using named_numbers = std::map<std::string, double>;

//! As named_numbers, a kind is its number here.
enum class target_kind { point, walker, vehicle, foliage, sitter };
inline constexpr const char* target_kind_names[] = {"point", "walker", "vehicle", "foliage",
                                                    "sitter"};

//! In the world, x is east, y north and z up.
struct scene_waypoint {
    double time_s = 0;
    double x_m = 0, y_m = 0, z_m = 0;
};

/*!
 * A simulated target. Its clock starts when it is put into the scene. Of a body, the place and
 * motion are its centre's, and the strength is the mean of all its parts together.
 */
struct ISAC_API scene_target {
    //! By default its place in the list, from 1.
    std::optional<int> id;
    double range_m = 0;
    //! Positive approaches.
    double velocity_mps = 0;
    double acceleration_mps2 = 0;
    //! The velocity swings by this much to either side, as a sine.
    double sway_mps = 0;
    double sway_period_s = 4;

    //! Over the noise floor after integrating a frame, on one antenna. Give this or rcs_m2.
    std::optional<double> snr_db;
    std::optional<double> rcs_m2;
    double phase_rad = 0;

    double start_s = 0;
    std::optional<double> end_s;
    //! The chance that it is missing from a frame.
    double absent_share = 0;

    //! Blades passing a second. Line n lies n times this far to each side of the body's Doppler.
    double rotor_hz = 0;
    int rotor_lines = 2;
    //! The first lines against the body. Further ones fall with the square of their order.
    double rotor_db = -20;

    //! With a baseline: the angle at the receiver from the transmitter to the target.
    double bearing_deg = 180;

    target_kind kind = target_kind::point;
    //! A person's height, a vehicle's length or foliage's depth: by default 1.75, 5 and 4.
    std::optional<double> size_m;
    //! Through foliage: by default 4.
    std::optional<double> wind_mps;

    //! From broadside, and positive towards larger antennas_m.
    double azimuth_deg = 0;
    //! Across the first line of sight, towards larger azimuths. The other speeds are along it.
    double crossing_mps = 0;

    //! A sitter's mean rate, and how far the chest moves: by default 15 and 5 mm.
    std::optional<double> breaths_per_min;
    std::optional<double> breath_depth_m;

    //! Of the first line of sight, over the level. The crossing speed is level.
    double elevation_deg = 0;

    //! Two or more, in place of the range, the angles and the speeds.
    std::vector<scene_waypoint> waypoints = {};
    //! How long the turn at a waypoint takes, if its legs are as long.
    double turn_s = 1;
    //! With two waypoints, it sets off towards the second and keeps turning right at this rate.
    double turn_dps = 0;

    //! The standard deviation of a log-normal strength, which is drawn anew every fading_s.
    double fading_db = 0;
    double fading_s = 1;
    //! What the cross-section loses at a bistatic angle of 180 degrees.
    double bistatic_loss_db = 0;

    /*!
     * In place of range, angles and speeds it takes x_m, y_m, z_m, vx_mps, vy_mps and vz_mps, or
     * keys such as "waypoints[0].x_m". \throws std::invalid_argument naming the key
     */
    static scene_target from(const named_numbers& settings);
    void check() const;
};

struct scene_antenna {
    double x_m = 0, y_m = 0, z_m = 0;
    //! Of its broadside, clockwise from y, and upwards.
    double heading_deg = 0;
    double tilt_deg = 0;
    //! Of an element at broadside. By default the scene's antenna_gain_dbi.
    std::optional<double> gain_dbi;
    //! Between the points of half power. Without one, the gain is the same all round.
    std::optional<double> beamwidth_deg, vertical_beamwidth_deg;
    double front_to_back_db = 30;
    //! If it is a column of elements that share the power: their phases, from the lowest up.
    std::vector<double> row_phases_deg;
    double row_pitch_wavelengths = 0.5;
};

//! Another cell, whose downlink is noise.
struct scene_neighbour : scene_antenna {
    //! By default the scene's.
    std::optional<double> tx_power_dbm;
};

//! Upright, from the ground.
struct scene_wall {
    double from_x_m = 0, from_y_m = 0, to_x_m = 0, to_y_m = 0;
    double height_m = 1000;
    //! Relative. This is concrete's in ITU-R P.2040.
    double permittivity = 5.24;
    //! Of what passes through it.
    double loss_db = 20;
};

//! Random scatterers around each leg between an antenna and a target.
struct scene_multipath {
    //! The straight leg over all of them together.
    double k_factor_db = 15;
    int clusters = 12;
    //! The mean of an exponential distribution.
    double excess_delay_s = 400e-9;
    //! At the antenna: the standard deviations about the straight leg.
    double azimuth_spread_deg = 30;
    double elevation_spread_deg = 10;
};

//! The world, as one site sees it.
struct ISAC_API scene_geometry {
    static constexpr int max_walls = 32;
    static constexpr int max_neighbours = 64;

    scene_antenna receiver;
    //! By default like the receiver.
    std::optional<scene_antenna> transmitter;
    std::vector<scene_neighbour> neighbours;
    std::vector<scene_wall> walls;
    //! With it, the plane z = 0 reflects.
    std::optional<double> ground_permittivity;
    std::optional<scene_multipath> multipath;

    //! From keys such as "walls[0].to_x_m". \throws std::invalid_argument naming the key
    static scene_geometry from(const named_numbers& settings);
    void check() const;
};

//! Everything between the transmitter's samples and the receiver's.
struct ISAC_API scene {
    static constexpr int max_targets = 256;
    static constexpr int max_clutter = 4096;
    //! The level of a flaw that is not there.
    static constexpr double none_db = -200;

    std::vector<scene_target> targets;
    //! Stands still, and is no part of the truth.
    std::vector<scene_target> clutter;
    //! The direct path from transmitter to receiver, as an SNR like a target's.
    std::optional<double> leakage_db;
    double leakage_range_m = 0;
    //! The targets start afresh this often, in whole frames. Zero is never.
    double repeat_s = 0;

    //! The noise power a sample that all SNRs are stated against.
    double noise_floor_dbfs = -60;
    //! More noise, or less, with the echoes as they were.
    double noise_rise_db = 0;
    //! White interference during the uplink, over the noise floor.
    std::optional<double> uplink_db;
    //! The transmitter's, which SNRs assume.
    double backoff_db = default_backoff_db;

    // The link budget, for strengths given as rcs_m2.
    double tx_power_dbm = 20;
    double antenna_gain_dbi = 20;
    double noise_figure_db = 10;

    //! Linewidth of the one oscillator that transmitter and receiver share.
    double phase_noise_hz = 0;
    double frequency_offset_hz = 0;
    double delay_samples = 0;
    //! Where I and Q each saturate. With adc_bits it is the converter's full scale, by default 1.
    std::optional<double> clip_level;
    //! Zero leaves the samples unquantised.
    int adc_bits = 0;

    std::uint32_t seed = 0;

    // The front end. A burst is what is sent between two silences.
    //! Each burst starts with a phase of its own: the standard deviation.
    double burst_phase_deg = 0;
    //! Gain and phase at the start of each burst, and the time constant with which they decay.
    double settling_db = 0;
    double settling_deg = 0;
    double settling_s = 500e-6;
    //! The RMS phase between separate synthesisers, and the corner of its spectrum.
    double synthesiser_noise_deg = 0;
    double synthesiser_bandwidth_hz = 200;
    //! The gain swings by this much at hum_hz, and by 1/n of it at harmonics 2 and 3.
    double hum_db = 0;
    double hum_hz = 100;
    //! The gain steps by this much after gain_step_s, back after as long again, and so on.
    double gain_step_db = 0;
    double gain_step_s = 0.73;
    //! The frequency response at the edges of the band, against its centre.
    double rolloff_db = 0;
    double phase_bend_deg = 0;
    //! Peak to peak, from a reflection in a cable that comes ripple_delay_samples late.
    double ripple_db = 0;
    int ripple_delay_samples = 5;
    //! I/Q imbalance, as each mixer's image against the signal.
    double tx_image_db = none_db;
    double rx_image_db = none_db;
    //! The transmitter's carrier, against the signal.
    double lo_leakage_db = none_db;
    double dc_offset_dbfs = none_db;

    // A transmitter somewhere else. Targets are placed from the receiver, and leakage_db is the
    // direct path.
    double baseline_m = 0;
    //! By which the transmitter's clock is fast. Without it, both ends share one.
    std::optional<double> clock_offset_ppm;

    //! Where the direct path comes from, for several antennas.
    double leakage_azimuth_deg = 0;

    //! Without it the receiver is at the origin, looks along y, and nothing else reflects.
    std::optional<scene_geometry> geometry = {};
    //! Whether a target is traced through the world, and not only given as the receiver sees it.
    bool places(const scene_target& target) const
    {
        return geometry || !target.waypoints.empty() || target.bistatic_loss_db != 0;
    }

    //! The geometry's keys begin with "geometry.". \throws std::invalid_argument naming the key
    static scene from(const named_numbers& settings, const std::vector<named_numbers>& targets,
                      const std::vector<named_numbers>& clutter);
    //! Changes the named settings. \throws std::invalid_argument naming the key
    void set(const named_numbers& settings);
    //! All settings that have a value, defaults included.
    named_numbers settings() const;
    void check() const;

    /*!
     * The sizes of all flaws of the front end "ideal" or "typical". The typical ones are plausible
     * for a USRP, and not measured. \throws std::invalid_argument for another name
     */
    static named_numbers front_end(const std::string& name);
};

//! \throws std::invalid_argument naming the place in the list, as in "targets[2].range_m"
ISAC_API std::vector<scene_target> targets_from(const std::vector<named_numbers>& list,
                                                const std::string& name = "targets");

} // namespace gr::isac
