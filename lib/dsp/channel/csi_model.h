// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/propagation.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * \brief The CSI that the rays of a scene give, without going through samples.
 *
 * On the subcarrier f of a symbol whose FFT window has its middle at t,
 *
 *     H = sum_i kept_i a_i exp(-j 2 pi (f_carrier + f) tau_i(t)) + noise
 *     kept = (1 - p) sinc(Doppler / spacing)
 *
 * p is the share of the window by which the echo is later than the prefix. What a mover does not
 * keep becomes white noise. That of a static echo is left out, since the receiver cancels it. The
 * elements have equal powers, and the radio has no flaws but its delay and frequency offset.
 */
class csi_model
{
public:
    //! Every symbol_step-th symbol is sent, with all the power on every comb-th subcarrier.
    csi_model(const isac::frame& frame, const scene& scene, int symbol_step = 1, int comb = 1);

    const isac::frame& frame() const { return d_frame; }
    int symbols() const { return (d_frame.symbols() + d_symbol_step - 1) / d_symbol_step; }
    int columns() const { return (d_frame.subcarriers() + d_comb - 1) / d_comb; }
    //! Writes antennas x symbols() x columns().
    void make(std::int64_t frame, cfloat* csi);
    std::vector<target_state> truth(std::int64_t frame) const { return d_air.truth(frame); }

private:
    //! Adds a tone across each antenna's row, and returns the power that the ray has lost.
    double add_ray(const target_state& ray, int symbol, std::complex<double> factor, cfloat* rows,
                   long antenna_stride) const;
    double add_target(size_t index, double time_s, int symbol, cfloat* rows, long antenna_stride);
    void add_neighbours(std::int64_t element, cfloat* rows, long antenna_stride);
    void finish_row(int antenna, std::int64_t element, double lost_power, cfloat turn,
                    cfloat* row) const;
    double range_m(const target_state& ray, int antenna) const;
    double noise_floor() const;

    isac::frame d_frame;
    int d_symbol_step, d_comb;
    propagation d_air;
    std::vector<interfering_ray> d_interference;
    //! The static rays' rows, for the prefix of the symbol before.
    std::vector<cfloat> d_static;
    int d_static_prefix = -1;
    std::vector<target_state> d_rays;
    std::vector<body_part> d_parts;
    volk::vector<cfloat> d_heard, d_ramp;
};

} // namespace gr::isac::dsp
