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

//! Fills in what objects and tracks both have.
template <typename Entry>
void describe(const measurement& whole, const shape& shape, Entry& entry)
{
    entry.range_m = whole.place.m;
    entry.velocity_mps = whole.place.mps;
    entry.snr_db = shape.snr_db;
    entry.range_std_m = std::sqrt(whole.variance.m);
    entry.velocity_std_mps = std::sqrt(whole.variance.mps);
    entry.extent_m = std::sqrt(12 * shape.m2);
    entry.spread_mps = std::sqrt(shape.mps2);
    const double across = whole.has_azimuth() ? 180 / M_PI : NAN,
                 up = whole.has_elevation() ? 180 / M_PI : NAN;
    entry.azimuth_deg = across * wrapped(whole.place.rad, 2 * M_PI);
    entry.azimuth_std_deg = across * std::sqrt(whole.variance.rad);
    entry.elevation_deg = up * whole.place.up_rad;
    entry.elevation_std_deg = up * std::sqrt(whole.variance.up_rad);
}

} // namespace gr::isac::dsp::tracking
