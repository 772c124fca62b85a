// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/kalman.h"

namespace gr::isac::dsp::tracking
{

/*!
 * What a site measures of a state: range, velocity and azimuth.
 *
 * With a transmitter B away, at the angle b from the target as the receiver sees them, range and
 * velocity are bistatic. In the state (r, v, a, u), with d the way from the transmitter:
 *
 *     d^2 = r^2 + B^2 - 2 r B cos b
 *     range = (r + d - B) / 2        velocity = (v + (v (r - B cos b) - u B sin b) / d) / 2
 *
 * A range and an azimuth then meet on an ellipse, at r = (L^2 - B^2) / (2 (L - B cos b)) with
 * L = 2 range + B. Without an azimuth, or without the transmitter's place, the state is kept in
 * bistatic range.
 */
class site
{
public:
    explicit site(const settings& settings);

    bool gives_places() const { return d_gives_places; }
    //! The expected measurement, and its derivatives.
    std::pair<triple, slopes> measure(const kalman& state) const;
    //! A vague state at a measurement's place, which an update with it makes a first one.
    kalman start(const measurement& first) const;

private:
    bool d_gives_places;
    double d_baseline_m, d_transmitter_rad;
};

} // namespace gr::isac::dsp::tracking
