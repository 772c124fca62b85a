// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/measurement.h"

namespace gr::isac::dsp::tracking
{

//! How a scatterer fits a body.
struct fit {
    //! The density of the main echo there.
    double as_main;
    //! The intensity of the rigid parts, limbs and twigs, and that of the rotor lines.
    double as_part, as_line;
    //! Whether that is where the parts mostly lie.
    bool is_within;
};

/*!
 * Where a body's echoes fall, in range, velocity, azimuth and level.
 *
 * A body gives one main echo, and further parts as a Poisson process. The parts' intensity is a sum
 * of products of windows:
 *
 *     part     in range                    in velocity               in level
 *     rigid    its length and a gap        its own                   any
 *     limb     its length and the reach    within its swing          well under the main echo
 *     twig     a crown                     within its sway of zero   not far over it
 *     line     its very range              any                       not far over it
 *
 * Densities are per metre, m/s and dB, and in azimuth relative to a uniform one. So an azimuth that
 * was not measured gives a factor of 1 under every hypothesis.
 */
class body
{
public:
    //! What may be true of it: that it is foliage, a rotor, or has turned while it was not seen.
    struct chances {
        double extended = 1, foliage = 0, rotor = 0, jump = 0;
        //! The variance of its parts in velocity.
        double spread_mps2 = 0;
        double most_rise_db = prior::rigid_db;
    };

    //! \param rigid_m2 the variance of its rigid parts in range
    body(const measurement& expected, double rigid_m2, const chances& chances, const scale& scale);

    const measurement& expected() const { return d_expected; }
    //! No echo of it is farther from its range.
    double span_m() const { return d_span_m; }
    fit at(const scatterer& seen) const;

private:
    double as_main(const scatterer& seen, const polar& off, const polar& errors) const;

    const scale& d_scale;
    measurement d_expected;
    double d_rigid_m2;
    chances d_chances;
    //! Half the widths of the windows.
    double d_rigid_m, d_limb_m, d_twig_m, d_swing_mps, d_width_rad;
    double d_span_m;
};

} // namespace gr::isac::dsp::tracking
