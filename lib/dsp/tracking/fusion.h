// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/tracker.h"

#include <optional>

namespace gr::isac::dsp::tracking
{

//! The fields are the keys of docs/fusion.md. NaN stands for an absent one.
struct fused_entry {
    long id;
    int sites;
    bool is_rotor, coasting;
    double x_m, y_m, z_m, vx_mps, vy_mps, vz_mps;
    double x_std_m, y_std_m, z_std_m, xy_correlation, vx_std_mps, vy_std_mps, vz_std_mps;
};

//! A body that a site has confirmed, and that has no place.
struct unplaced_entry {
    int site;
    double range_m, velocity_mps;
};

/*!
 * One set of tracks from several sites.
 *
 * Each site's frames pass a `tracker`, which makes bodies of scatterers and leaves out limbs and
 * multipath. The bodies' own measurements, not its filtered ones, then update one Cartesian state
 * through that site's model (site.h), as they come. What is left starts tracks (multilateration.h).
 */
class fusion
{
public:
    /*!
     * \param height_m of all movers, or NaN if it is to be measured. Without `is_height_fixed`, an
     *        elevation overrides it.
     * \param start_m where the one mover starts. No other track is then made.
     */
    fusion(const std::vector<placement>& sites, const settings& settings, double height_m,
           bool is_height_fixed, const std::optional<std::array<double, 3>>& start_m);
    ~fusion();

    //! Takes the last frame of a site's tracker. `time_s` is its middle, and may be in the past.
    void update(int site, double time_s, const tracker& own, double alias_mps);
    //! A site has had a frame, but no target yet.
    void advance(double time_s);
    //! The tracks at the latest time so far.
    std::vector<fused_entry> report();
    std::vector<unplaced_entry> unplaced() const;

private:
    struct scene;
    std::unique_ptr<scene> d_scene;
};

} // namespace gr::isac::dsp::tracking
