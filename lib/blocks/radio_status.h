// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <optional>
#include <string>
#include <vector>

namespace gr::isac::radio
{

//! What can be wrong, the most pressing first.
enum class symptom {
    wrong_setting,
    no_samples,
    saturation,
    late_bursts,
    overflows,
    slips,
    mirrored_spectrum,
    no_direct_path,
    dead_antenna,
    retuned,
    slow_receiver,
    low_receive_gain,
    weak_direct_path,
    no_direct_phase,
    uncalibrated,
    none
};

//! The counters and levels of a running radio, and the words for them.
struct status {
    long frames_done = 0;
    long frames_lost = 0;
    long frames_dropped = 0;
    long late_bursts = 0;
    long underflows = 0;
    long overflows = 0;
    //! Counted where the samples have no time.
    std::optional<long> slips;
    double clipped_share = 0;
    std::optional<double> peak_dbfs;
    std::optional<double> direct_path_dbfs;
    std::optional<double> noise_floor_dbfs;
    std::optional<double> delay_samples;
    std::optional<double> tx_gain_db;
    std::optional<double> rx_gain_db;
    bool gains_are_changing = false;
    //! With several antennas: whether the last frame's were, and its direct path as it was
    //! received.
    std::optional<bool> calibrated;
    std::vector<double> direct_phases_deg;
    //! Those that hear nothing, and how late each is against the one that gives the delay.
    std::vector<int> dead_antennas;
    std::vector<double> lags_samples;
    //! The advice for symptom::wrong_setting.
    std::string setting_error;

    //! Its advice stands for a number of frames, unless something more pressing comes up.
    void notice(symptom seen);
    void forget(symptom gone);
    //! For symptom::weak_direct_path. The advice stays as it is unless this changes by much.
    void advise_more_power(double shortfall_db);
    symptom worst() const { return d_symptom; }

    std::string text() const;
    std::string advice() const;
    pmt::pmt_t to_pmt() const;

    //! Call as each frame is counted.
    void age();

private:
    symptom d_symptom = symptom::none;
    int d_frames_left = 0;
    long d_advised_rise_db = 0;
};

} // namespace gr::isac::radio
