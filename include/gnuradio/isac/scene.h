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

//! A simulated point target. Its clock starts when it is put into the scene.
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

    //! Over the noise floor after integrating a frame. Give this or rcs_m2.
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

    //! \throws std::invalid_argument naming the key
    static scene_target from(const named_numbers& settings);
    void check() const;
};

//! Everything between the transmitter's samples and the receiver's.
struct ISAC_API scene {
    static constexpr int max_targets = 256;
    static constexpr int max_clutter = 4096;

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

    //! \throws std::invalid_argument naming the key
    static scene from(const named_numbers& settings, const std::vector<named_numbers>& targets,
                      const std::vector<named_numbers>& clutter);
    void check() const;
};

//! \throws std::invalid_argument naming the place in the list, as in "targets[2].range_m"
ISAC_API std::vector<scene_target> targets_from(const std::vector<named_numbers>& list,
                                                const std::string& name = "targets");

} // namespace gr::isac
