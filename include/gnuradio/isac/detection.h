// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace gr::isac
{

//! What part of the range-velocity plane is searched, and how it is drawn.
struct periodogram_settings {
    //! Absent, or beyond the unambiguous limit, means up to that limit.
    std::optional<double> max_range_m;
    std::optional<double> max_speed_mps;
    //! "rectangular", "hann" or "chebyshev"
    std::string window = "rectangular";
    //! The least ratio of transform size to data size.
    double range_padding = 1.25;
    double doppler_padding = 1.5;
};

//! How peaks become targets.
struct check_settings {
    //! "joint", "psf", "csi", "conventional" or "single_dl"
    std::string method = "joint";
    //! The share of their power that a target's sidelobes must lose when it is removed.
    double gamma = 0;
    //! How many sidelobes on each side are checked.
    int sidelobes = 1;
    int max_targets = 64;
};

struct clutter_settings {
    static constexpr int default_frames = 16;

    //! "none", "eca-c", "crap" or "eca-c-learnt"
    std::string kind = "none";
    //! For eca-c: speeds up to this go with the clutter.
    double band_mps = 0;
    //! How many frames of the empty scene to learn from; 0 takes default_frames.
    int frames = 0;
    //! The size of the learnt subspace; 0 picks it from the data.
    int order = 0;
    //! Clutter learnt before, to use in place of learning at the start.
    std::string file;
    //! Where to write what is learnt. An existing file is refused.
    std::string save_file;
};

struct detector_settings {
    periodogram_settings periodogram;
    //! False alarms per resolution cell.
    double pfa = 1e-6;
    check_settings check;
    clutter_settings clutter;
};

struct peak {
    //! Range and velocity hold at the middle of the frame. Positive velocity approaches.
    double range_m;
    double velocity_mps;
    //! In the CSI's units, with its phase at the first subcarrier of the first symbol.
    std::complex<double> amplitude;
    double snr_db;
    double range_std_m;
    double velocity_std_mps;
    //! Empty for a target.
    std::string reason;
};

//! Range-velocity maps in dB over the noise, one row a range.
struct maps {
    std::vector<double> range_m;
    std::vector<double> velocity_mps;
    std::vector<float> raw_db;
    //! With the gaps filled in from the targets, which takes their sidelobes away.
    std::vector<float> cleaned_db;
    //! With the targets removed.
    std::vector<float> residual_db;
};

struct detections {
    //! Both strongest first.
    std::vector<peak> targets;
    std::vector<peak> rejected;
    //! The search hit its bound on targets or on work, so weaker targets may be missing.
    bool truncated = false;
    //! The frame was used to learn the clutter, and was not searched.
    bool learning = false;
    std::optional<isac::maps> maps;
};

} // namespace gr::isac
