// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <memory>
#include <vector>

namespace gr::isac::dsp::tracking
{

//! A detector's report. NaN stands for what it does not say.
struct target {
    double range_m, velocity_mps, azimuth_deg;
    double range_std_m, velocity_std_mps, azimuth_std_deg;
    double snr_db, integration_s, elevation_deg, elevation_std_deg;
};

//! The fields of these two are the keys of docs/tracking.md. NaN stands for an absent one.
struct object_entry {
    double range_m, velocity_mps, snr_db, range_std_m, velocity_std_mps, extent_m, spread_mps;
    double azimuth_deg, azimuth_std_deg, elevation_deg, elevation_std_deg;
};

struct track_entry {
    long id, body_id;
    //! A `hypothesis`.
    int verdict;
    bool coasting;
    double range_m, velocity_mps, range_std_m, velocity_std_mps, snr_db, extent_m, spread_mps;
    double probability, azimuth_deg, azimuth_std_deg, elevation_deg, elevation_std_deg;
    double x_m, y_m, z_m, vx_mps, vy_mps, vz_mps;
    double x_std_m, y_std_m, z_std_m, xy_correlation, vx_std_mps, vy_std_mps, vz_std_mps;
};

struct result {
    std::vector<object_entry> objects;
    //! For each target, its object.
    std::vector<int> owners;
    //! The confirmed ones by id, and then those that are set aside.
    std::vector<track_entry> tracks;
};

//! Those of python/isac/tracking/settings.py, after the radar's own sizes.
struct settings {
    double cell_m, cell_mps, wavelength_m;
    double object_size_m, object_spread_mps, manoeuvre_mps, coast_s, hold_s;
    int confirm_hits, confirm_frames;
    bool foliage;
    //! NaN if unknown.
    double baseline_m, transmitter_azimuth_deg;
};

//! With x east, y north and z up. The heading is broadside's, clockwise from north.
struct placement {
    std::array<double, 3> receiver_m, transmitter_m;
    double heading_deg, tilt_deg;
};

struct sighting;

/*!
 * Groups scatterers into objects, follows each with one filter, and weighs what it is. A frame:
 *
 *     predict (kalman.h, site.h)  ->  share out the scatterers (body.h, association.h)
 *     ->  objects (object.h)  ->  update (track.h)  ->  what each is (surroundings.h, travel.h,
 *     hypotheses.h)  ->  confirm, coast and delete (life_cycle.h)
 */
class tracker
{
public:
    explicit tracker(const settings& settings);
    ~tracker();

    //! \param alias_mps velocities that differ by this look the same
    result update(double time_s, const std::vector<target>& targets, double alias_mps);
    //! The last frame's bodies, without limbs and multipath, in the order of their range.
    std::vector<sighting> sightings() const;

private:
    struct scene;
    std::unique_ptr<scene> d_scene;
};

} // namespace gr::isac::dsp::tracking
