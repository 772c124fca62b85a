// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/measurement.h"

namespace gr::isac::dsp::tracking
{

//! A body's scatterers, its main echo first.
using parts = std::vector<const scatterer*>;

/*!
 * A body in one frame, placed by those of its parts that have the velocity of its main echo.
 *
 * The strongest of these give the velocity and the level. Weaker ones count for the range too, by
 * amplitude, so that it stays near the middle of a long body while its scatterers fade. Limbs count
 * for the azimuth: where two bodies share a cell, theirs may be the only unmixed ones.
 */
struct object : measurement {
    object(const parts& parts, const scale& scale);

    //! The variance of its rigid parts in range.
    double rigid_m2;
    bool is_point;
};

//! The SNR of all parts, and their variances in range and in velocity, less the noise.
struct shape {
    double snr_db = 0, m2 = 0, mps2 = 0;
};

shape shape_of(const object& whole, const parts& parts, const scale& scale);
object_entry describe(const object& whole, const shape& shape);

} // namespace gr::isac::dsp::tracking
