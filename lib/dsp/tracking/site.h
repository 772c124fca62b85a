// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/kalman.h"

namespace gr::isac::dsp::tracking
{

/*!
 * What a site measures of a state. With a body at the distances r from the receiver and d from the
 * transmitter, which are B apart:
 *
 *     range = (r + d - B) / 2        velocity = -d range / dt
 *
 * A range and a direction then meet on an ellipsoid, at r = (L^2 - B^2) / (2 (L - B cos b)), with
 * L = 2 range + B and the angle b from the transmitter. Antennas in a line measure only the angle
 * from the plane across them, which is the azimuth of what is level with them and in front.
 */
class site
{
public:
    explicit site(const placement& placement);
    //! About its own receiver. If the transmitter's place is unknown, states stay in bistatic
    //! range.
    explicit site(const settings& settings);

    bool gives_places() const { return d_gives_places; }
    const Eigen::Vector3d& receiver_m() const { return d_receiver_m; }
    Eigen::Vector3d transmitter_m() const { return d_receiver_m + d_baseline_m; }
    //! The mean of a body's distances from both antennas.
    double mean_distance_m(double range_m) const { return range_m + d_baseline_m.norm() / 2; }
    //! Range, velocity, azimuth and elevation; the angles only if `like` has them.
    Eigen::Vector4d sees(const state_vector& flight, const measurement& like) const;
    //! Where a range meets a direction.
    Eigen::Vector3d place_at(double range_m, double azimuth_rad, double elevation_rad) const;

    //! The expected measurement, and its derivatives.
    std::pair<polar, slopes> measure(const kalman& state) const;
    //! \param later_s from the state's time to the measurement's
    std::pair<polar, slopes> measure(const cartesian& state, double later_s,
                                     const measurement& like) const;
    //! A vague state at a measurement's place, which an update with it makes a first one.
    kalman start(const measurement& first) const;

private:
    bool d_gives_places = true;
    //! The baseline leads from the receiver to the transmitter.
    Eigen::Vector3d d_receiver_m, d_baseline_m;
    //! Its rows point along the antennas, broadside and up.
    Eigen::Matrix3d d_axes;
};

} // namespace gr::isac::dsp::tracking
