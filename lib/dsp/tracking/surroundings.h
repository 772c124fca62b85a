// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/track.h"

namespace gr::isac::dsp::tracking
{

/*!
 * Gives each scatterer that has a twin at the opposite velocity the velocity between the two.
 * What rotates modulates its echo, which makes such lines about its own, slow velocity.
 */
void find_twins(std::vector<scatterer>& seen, const scale& scale);

//! What the rest of a frame says about each track that was seen in it.
class surroundings
{
public:
    struct finding {
        signs now;
        //! The tracks that it would be a part of, and an echo of, or -1.
        int host = -1, source = -1;
    };

    //! \param bodies each track's parts
    surroundings(const std::vector<track>& tracks, const std::vector<parts>& bodies,
                 const std::vector<scatterer>& seen, const scale& scale);

    finding of(int row) const;

private:
    //! A sum of intensities, and the track that adds most to it.
    struct intensity {
        double sum = 0, most = 0;
        int row = -1;

        void add(double value, int from);
    };

    void add_parts_of(int host);
    double mirror_share(int row) const;
    intensity by_walls(int row) const;
    intensity by_bounces(const track& echo) const;
    double by_way_of(const track& echo, const std::vector<int>& trips) const;

    const std::vector<track>& d_tracks;
    const std::vector<parts>& d_bodies;
    const std::vector<scatterer>& d_seen;
    const scale& d_scale;
    std::vector<int> d_owners;
    std::vector<intensity> d_of_parts;
    //! What may be a mover, by range; and the ways by which the strongest give second bounces.
    std::vector<int> d_sources;
    std::vector<std::vector<int>> d_trips;
};

} // namespace gr::isac::dsp::tracking
