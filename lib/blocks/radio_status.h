// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <optional>
#include <string>

namespace gr::isac::radio
{

//! What can be wrong, the most pressing first.
enum class symptom {
    wrong_setting,
    no_samples,
    saturation,
    late_bursts,
    overflows,
    no_direct_path,
    retuned,
    slow_receiver,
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
    double clipped_share = 0;
    std::optional<double> direct_path_dbfs;
    std::optional<double> noise_floor_dbfs;
    std::optional<double> delay_samples;
    //! The advice for symptom::wrong_setting.
    std::string setting_error;

    //! Its advice stands for a number of frames, unless something more pressing comes up.
    void notice(symptom seen);
    void forget(symptom gone);
    symptom worst() const { return d_symptom; }

    std::string text() const;
    std::string advice() const;
    pmt::pmt_t to_pmt() const;

    //! Call as each frame is counted.
    void age();

private:
    symptom d_symptom = symptom::none;
    int d_frames_left = 0;
};

} // namespace gr::isac::radio
