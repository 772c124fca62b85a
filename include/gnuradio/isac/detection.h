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
    //! False if the receivers' phases are unknown. Azimuths are then off by an unknown amount.
    bool calibrated = true;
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
    //! Steady each frame against the static scene.
    bool steady = true;
    //! False if transmitter and receiver share no clock.
    bool synchronised = true;
};

struct detector_settings {
    periodogram_settings periodogram;
    //! False alarms per resolution cell.
    double pfa = 1e-6;
    check_settings check;
    clutter_settings clutter;
    //! "ca" (cell averaging) or "os" (ordered statistic)
    std::string cfar = "ca";
    //! The frames of so long a time are searched together too. Absent or 0 means each by itself.
    std::optional<double> integration_s = {};
    //! How many threads share a frame. 0 means one for each core that is free to us.
    int threads = 0;
};

struct peak {
    //! Range and velocity hold at the middle of the frame. Positive velocity approaches.
    double range_m;
    double velocity_mps;
    //! In the CSI's units, with its phase at the first subcarrier of the first symbol, on the
    //! first antenna. The SNR is that of all antennas together.
    std::complex<double> amplitude;
    double snr_db;
    double range_std_m;
    double velocity_std_mps;
    //! Empty for a target.
    std::string reason;
    //! With several antennas: from broadside, and positive towards larger antennas_m.
    std::optional<double> azimuth_deg = {};
    std::optional<double> azimuth_std_deg = {};
    //! Only while the antennas are uncalibrated: `amplitude` on each, and zero on a silent one.
    std::vector<std::complex<double>> amplitudes = {};
    //! Only for a target that was found over several frames: the time that they span. Its SNR is
    //! that of all of them.
    std::optional<double> integration_s = {};
    //! With antennas at several heights. A direction is (cos el sin az, cos el cos az, sin el).
    std::optional<double> elevation_deg = {};
    std::optional<double> elevation_std_deg = {};
};

//! Range-velocity maps in dB over the noise, one row per range. They are the antennas' mean.
struct maps {
    std::vector<double> range_m;
    std::vector<double> velocity_mps;
    std::vector<float> raw_db;
    //! With the gaps filled in from the targets, which takes their sidelobes away.
    std::vector<float> cleaned_db;
    //! With the targets removed.
    std::vector<float> residual_db;
    //! Each range's series over the symbols, before the Doppler transform; zero where nothing was
    //! measured. An echo's squared magnitude here is its SNR in the map. Of the first antenna.
    std::vector<std::complex<float>> profiles = {};
    //! What the clutter filter took out of each range at zero Doppler, in the same units.
    std::vector<std::complex<float>> static_profile = {};
};

//! What a frame could have shown. An echo's SNR here is its power over noise_power.
struct sensitivity {
    //! "clear", "short" (of what thermal noise allows) or "blind". Empty while learning clutter.
    std::string state;
    //! The corners of a curve. Both are empty if the frame was not searched.
    std::vector<double> range_m;
    //! The SNR at which a mover at that range is found with Pd = 0.5.
    std::vector<double> weakest_db;
    //! The same with nothing but thermal noise in the frame.
    double thermal_limit_db = 0;
    //! The thermal noise of a cell of the map, in the squared units of peak::amplitude.
    double noise_power = 0;
    //! How far weakest_db is over thermal_limit_db, outside the few worst resolution cells.
    double shortfall_db = 0;
    //! The strongest static echo in the region, which is usually the direct path.
    double static_db = 0;
    double static_range_m = 0;
    //! A key for what most likely hides targets, and a sentence or two that name it and the remedy.
    //! A radar that is short or blind always has one.
    std::string cause;
    std::string advice;
};

//! A direction from which noise arrives, and which was nulled.
struct interferer {
    double azimuth_deg = 0;
    std::optional<double> elevation_deg = {};
    //! Its power over the noise, on one antenna.
    double inr_db = 0;
};

//! What a frame's angles rest on.
struct array_state {
    //! Azimuths are unambiguous within plus and minus this.
    double unambiguous_azimuth_deg = 0;
    bool calibrated = true;
    //! The antennas that measured nothing, counted from 0.
    std::vector<int> silent_antennas;
    //! With antennas at several heights.
    std::optional<double> unambiguous_elevation_deg = {};
    //! Strongest first.
    std::vector<interferer> interferers = {};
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
    isac::sensitivity sensitivity = {};
    //! Of the elements that this frame measured, which may allow less than its grid.
    double unambiguous_range_m = 0;
    //! Velocities are unambiguous within plus and minus this.
    double unambiguous_speed_mps = 0;
    //! Only for a searched frame of several antennas.
    std::optional<array_state> array = {};
    //! The grid's, so that a log can be tracked without it. Zero while learning.
    double range_resolution_m = 0;
    double velocity_resolution_mps = 0;
    double carrier_hz = 0;
    //! False if ranges count from the direct path, since the two ends share no clock.
    bool synchronised = true;
};

} // namespace gr::isac
