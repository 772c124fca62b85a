// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/integration/stored_frame.h"

#include <array>
#include <deque>
#include <vector>

namespace gr::isac::dsp
{

//! A target's motion, at the mean time of a window. Positive velocity approaches.
struct path {
    double range_at(double time_s) const
    {
        return range_m - (velocity_mps + acceleration_mps2 * time_s / 2) * time_s;
    }
    double velocity_at(double time_s) const { return velocity_mps + acceleration_mps2 * time_s; }

    double range_m, velocity_mps, acceleration_mps2;
};

//! How fast a statistic falls from its top in each of a path's parameters: as 1 - curvature x^2.
using curvatures = std::array<double, 3>;

/*!
 * The frames that are searched together. With z_n(r, v) the map of frame n and t_n its time from
 * the mean, a path has the values
 *
 *     z_n = z_n(r - v t_n - a t_n^2 / 2, v + a t_n)
 *
 * and the statistics
 *
 *     coherent    = |sum_n conj(h_n) exp(-j 4 pi (v t_n + a t_n^2 / 2) / wavelength) z_n|^2
 *     noncoherent = sum_n |z_n|^2
 *
 * The first is the Radon-Fourier transform with acceleration, in two steps: within frames and
 * across them. The weight h_n is the radio's gain in frame n over the root of its noise, scaled to
 * unit length. That gain is the least-squares ratio of the frame's static scene to the newest
 * one's. Without a static scene the radio is taken as steady.
 */
class frame_window
{
public:
    frame_window(const std::deque<stored_frame>& frames, const ring_layout& layout,
                 const range_doppler& data);

    int size() const { return d_frames.size(); }
    int antennas() const { return d_antennas; }
    const stored_frame& frame(int n) const { return d_frames[n]; }
    const ring_layout& layout() const { return d_layout; }
    const std::vector<double>& times_s() const { return d_times_s; }
    //! The time from the mean of one on the caller's clock, which is given in two parts.
    double time_of(double start_s, double offset_s) const;
    //! From the start of the first frame to the end of the last.
    double span_s() const { return d_span_s; }
    //! The change of velocity that adds a turn between the two closest frames.
    double grating_lobe_mps() const { return d_grating_lobe_mps; }
    //! The variance of a coherent amplitude, in the CSI's units.
    double noise_power() const { return d_noise_power; }
    //! Of one frame in velocity, and of the two statistics.
    double frame_curvature() const { return d_frame_curvature; }
    const curvatures& curvature(bool is_coherent) const { return d_curvatures[is_coherent]; }

    //! z_n in a beam. An empty beam gives one antenna's after the other's. Zero outside the maps.
    void read(const path& path, const spatial_vector& beam, cvector& values) const;
    //! The same from the nearest cells.
    void read_nearest(const path& path, const spatial_vector& beam, cvector& values) const;
    //! Multiplies such values by the weights and phases of the coherent sum.
    void align(const path& path, cvector& values) const;
    //! Of values that have been aligned, summed over antennas.
    double coherent_power(const cvector& aligned) const;

private:
    template <typename Reader>
    void read_with(const path& path, const spatial_vector& beam, cvector& values, Reader at) const;
    void find_weights();
    void find_curvatures(const range_doppler& data);

    const std::deque<stored_frame>& d_frames;
    const ring_layout& d_layout;
    int d_antennas;
    std::vector<double> d_times_s;
    double d_mean_s = 0, d_span_s, d_noise_power = 0, d_frame_curvature = 0, d_grating_lobe_mps = 0;
    cvector d_weights;
    std::array<curvatures, 2> d_curvatures = {};
};

} // namespace gr::isac::dsp
