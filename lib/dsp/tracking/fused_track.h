// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/assignment.h"
#include "dsp/tracking/site.h"

namespace gr::isac::dsp::tracking
{

//! A site, and the bodies of its last frame.
struct view {
    explicit view(const placement& at) : place(at) {}
    void take(double now_s, std::vector<sighting> bodies);

    site place;
    double time_s = -INFINITY, step_s = 0, alias_mps = 0;
    //! In the order of their range.
    std::vector<sighting> seen;
    //! For each, how many redundant measurements its track has, or -1 if it has no track.
    std::vector<int> claims;
    //! Its bodies per metre and m/s.
    double crowd = 0;

    //! Whether a new track may be made of it.
    bool is_free(size_t at) const { return seen[at].is_confirmed && claims[at] < 1; }
};

//! A track of several sites.
struct fused_track {
    //! How a site has seen it.
    struct contact {
        double last_s = -INFINITY;
        int hits = 0, misses = 0;
        //! The number of its coordinates that this site measures.
        int coordinates = 0;
    };

    cartesian state;
    double time_s = 0;
    std::vector<contact> contacts;
    long id = 0;
    bool is_rotor = false, was_confirmed = false;

    int dimensions() const { return 2 + state.has_height(); }
    double last_s() const;
    bool is_seen_by(size_t site, double coast_s) const;
    //! The measurements beyond those that any place would fit; 1 for a site that fixes it alone.
    int redundancy(double coast_s) const;
    //! Whether its place is known to half its distance from the farthest site that has seen it.
    bool is_placed(const std::vector<view>& views) const;
    //! Whether two deviations are within half its distance from their nearest antenna, so that each
    //! site's model is linear.
    bool is_fixed(const std::vector<view>& views) const;

    //! For each of a view's bodies that fit: the log likelihood ratio against a new body.
    std::vector<offer> offers(const view& view, double manoeuvre_mps) const;
    //! \param is_first whether it makes the track, and so has no earlier errors to repeat
    void update(size_t site, const view& view, size_t at, double manoeuvre_mps,
                bool is_first = false);
};

} // namespace gr::isac::dsp::tracking
