// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/correction.h"
#include "dsp/steadying/steadiness.h"
#include <gnuradio/isac/grid.h>

namespace gr::isac::dsp
{

class element_reader;
struct probes;

/*!
 * Steadies frames against their static scene S. A radio multiplies everything in symbol m by a
 * gain g_m, and one with a clock of its own also delays it by d_m cells:
 *
 *     H[m, k] = g_m exp(-j 2 pi d_m (k - K/2) / K) (S[k] + movers) + noise
 *
 * S is so strong that a change in g of a thousandth buries the movers, and for the same reason it
 * gives g that well. The steps:
 *
 *     timing         separate clocks only: all symbols to one delay, roughly
 *     probes         the strong echoes, from a few symbols
 *     static_scene   a first guess of S, and the subcarriers that spurs spoil
 *     sub_bands      the frame in small, around one echo
 *     reference      whether that echo is static
 *     drift          g and d, by `gains` without the `movers`, and whether they vary at all
 *
 * Nothing is kept from frame to frame, so a run may be split anywhere. The scheme is ours.
 */
class steadier
{
public:
    struct options {
        bool steadies = true;
        bool is_synchronised = true;
        //! Spoilt subcarriers are kept, so that what is learnt holds when they are not spoilt.
        bool is_for_learning = false;
    };

    explicit steadier(const grid& grid) : d_grid(grid) {}

    /*!
     * Returns `csi` itself or a frame that lasts until the next call, which is steady once
     * pending() is applied. Zeros stay zeros, and so does what is not finite.
     */
    const cfloat* steady(const cfloat* csi, const float* weights, const options& options);
    const correction& pending() const { return d_pending; }
    //! With separate clocks: does to another frame what steady() did to the last, but for
    //! pending().
    void repeat_alignment(const cfloat* csi, cfloat* aligned) const;
    //! That of the probes, in the CSI's units. Only with one clock and several antennas.
    const std::vector<float>& delay_profile() const { return d_delay_profile; }
    const steadiness& report() const { return d_report; }

private:
    //! Sets d_pending. With separate clocks it takes the delays out of d_steadied too.
    void correct(element_reader& reader, const probes& probes, const options& options);
    const cfloat* synchronise(const cfloat* csi, const float* weights, const options& options);
    cfloat* output();
    //! Applies pending() to output().
    void settle();

    grid d_grid;
    cvector d_steadied;
    correction d_pending;
    steadiness d_report;
    std::vector<float> d_delay_profile;
    //! What has been taken out of each symbol of d_steadied.
    std::vector<double> d_delays_cells;
    cvector d_factors;
    //! The RMS of the delays that correct() last took out, in cells.
    double d_delay_spread_cells = 0;
};

} // namespace gr::isac::dsp
