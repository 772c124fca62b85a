// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/random_field.h"
#include "dsp/channel/space.h"
#include <gnuradio/isac/scene.h>

#include <vector>

namespace gr::isac::dsp
{

//! An antenna with its own axes: x along its elements, y broadside, and z up.
class mounted_antenna
{
public:
    mounted_antenna(const scene_antenna& antenna, double usual_gain_dbi);

    vector3 place_m() const { return place_of(d_antenna); }
    vector3 in_own_axes(const vector3& v) const
    {
        return {v.dot(d_right), v.dot(d_broadside), v.dot(d_up)};
    }
    /*!
     * The amplitude of the element of 3GPP TR 38.901, table 7.3-1, in a direction of the world:
     *
     *     gain_dbi - min(12 (az / beamwidth)^2 + 12 (el / vertical_beamwidth)^2, front_to_back_db)
     *
     * A column of N has |sum_n exp(j (phase_n + 2 pi n pitch sin el))| / sqrt(N) times that.
     */
    double gain(const vector3& direction) const;

private:
    scene_antenna d_antenna;
    double d_gain_dbi;
    vector3 d_right, d_broadside, d_up;
};

//! One way between an antenna and a point.
struct leg {
    double length_m;
    //! The directions in which it leaves the antenna and reaches the point.
    vector3 leaving, reaching;
    //! The amplitude, with the antenna's and over the length. A reflection may make it negative.
    double gain;
    bool is_scattered = false;
};

//! As if there were no walls.
leg straight_leg(const mounted_antenna& antenna, const vector3& point_m);

/*!
 * The straight leg, and then those that one wall or the ground reflects, by the method of images.
 * The field is vertical, so at the angle t from the normal, with r = sqrt(eps - sin^2 t), Fresnel's
 * coefficients are
 *
 *     wall (cos t - r) / (cos t + r)        ground (eps cos t - r) / (eps cos t + r)
 */
std::vector<leg> legs_between(const mounted_antenna& antenna, const vector3& point_m,
                              const scene_geometry& geometry);

//! Stands for one of TR 38.901's clusters. `share` is its power against the straight leg's.
struct cluster {
    vector3 place_m;
    double share;
};

//! Each lies where a leg by way of it to `point_m` has the delay and the direction that were drawn.
std::vector<cluster> draw_clusters(const mounted_antenna& antenna, const vector3& point_m,
                                   const scene_multipath& multipath, const random_field& random);
leg leg_by_way_of(const cluster& cluster, const mounted_antenna& antenna, const vector3& point_m);

} // namespace gr::isac::dsp
