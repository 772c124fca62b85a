// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/range_doppler.h"

#include <optional>
#include <utility>
#include <vector>

namespace gr::isac::dsp
{

//! What lies anywhere in the unambiguous range, of echoes that stand out in a single symbol.
struct survey {
    bool has_echo = false;
    //! The strongest echo is static, and none lies at range zero.
    bool is_displaced = false;
    bool has_mover_beyond_region = false, is_strongest_mover_beyond = false;
    //! The share of the white noise that the worst echo from outside the prefix explains.
    double share_from_outside_prefix = 0;
    //! The strongest echo over the white noise, on one element.
    double strongest_over_noise = 0;
};

/*!
 * Takes the range profiles of two symbols a and b, with a Hann window. The map covers only the
 * searched region, so it cannot show what lies beyond.
 *
 * Movers are what is left in b - g a, with g the least-squares gain between the two. An echo that
 * fills the share s of the FFT window with its own symbol keeps s^2 of its power in the CSI, and
 * the rest becomes white noise: 1 / s^2 - 1 times what is seen.
 */
class surveyor
{
public:
    explicit surveyor(const grid& grid);

    bool suits(const grid& grid) const { return int(d_window.size()) == grid.subcarriers(); }
    //! With many empty elements, whose sidelobes hide the rest, it tells only of the strongest
    //! mover.
    survey run(const range_doppler& data, std::pair<double, double> whole_span_m);

private:
    //! Unless it is full, only of the elements that the other symbol has too.
    void transform(const range_doppler& data, int symbol, int other, bool is_full,
                   cvector& profile);
    bool has_strongest_mover_in(int first_bin, int end_bin);

    std::vector<float> d_window;
    fft d_fft;
    cvector d_first, d_second;
    std::vector<float> d_power;
};

} // namespace gr::isac::dsp
