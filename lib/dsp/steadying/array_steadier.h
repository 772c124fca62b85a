// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/array_csi.h"
#include "dsp/steadying/steadier.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * Steadies the frames of all antennas, and keeps the phases between them.
 *
 * On a shared clock, a receiver that has the whole scene late (waveform/paths.h) is moved to the
 * one whose strongest echo is nearest to range zero. Each receiver may have an oscillator of its
 * own, so each antenna is steadied by itself. Its factors f_n are then turned and scaled to those
 * of the antenna r with the strongest static scene,
 *
 *     f_n / mean over the symbols of (f_n / f_r)
 *
 * and an antenna whose scene is too weak to show the drift takes f_r. Receivers that share no clock
 * with the transmitter still share one with each other. So delay and phase are found once, in the
 * beam that has most of the power, and taken out of all.
 *
 * Under interference, all take the gains of the beam that nulls it (beam.h), unless their
 * own differ from those by more than their noise.
 */
class array_steadier
{
public:
    explicit array_steadier(const grid& grid);

    //! The values are those of `csi`, or last until the next call.
    array_csi steady(array_csi csi, const float* weights, const steadier::options& options);
    const steadiness& report() const { return d_report; }

private:
    void take_out_lags(array_csi& csi, const float* weights, const steadier::options& options);
    void steady_each(array_csi& csi, const float* weights, const steadier::options& options);
    void steady_in_nulled_beam(array_csi& csi, const float* weights,
                               const steadier::options& options);
    void synchronise(array_csi& csi, const float* weights, const steadier::options& options);

    grid d_grid;
    std::vector<steadier> d_steadiers;
    steadier d_of_beam;
    cvector d_beam;
    std::vector<cvector> d_aligned;
    steadiness d_report;
};

} // namespace gr::isac::dsp
