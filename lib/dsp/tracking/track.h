// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/body.h"
#include "dsp/tracking/hypotheses.h"
#include "dsp/tracking/site.h"

#include <deque>

namespace gr::isac::dsp::tracking
{

//! A candidate, a confirmed track, or something that is set aside.
struct track {
    track(const object& first, double time_s, const site& site);

    kalman state;
    //! The measurement that the state leads one to expect, and the mean level of the main echo.
    measurement expected;
    //! The last one, with the variances that the filter gave it, and the time before it.
    measurement measured;
    std::vector<measurement> echoes;
    double step_s = 0;
    //! Running means: the variance of its rigid parts, and by how much more than stated its
    //! measurements stray.
    double rigid_m2 = 0;
    polar glint;
    shape look;
    evidence seen;
    belief believed;
    hypothesis verdict = undecided;
    //! `body_id` is that of the track that it may be an echo of.
    long id = 0, body_id = 0;

    long hits = 0, misses = 0;
    //! The weight of the last hit in the running means.
    double share = 1;
    //! Where and when it was first and last seen.
    polar first_place, last_place;
    double first_s, last_s;
    //! How long it has been missed where it could have been seen.
    double unseen_s = 0;
    //! The shortest time over which one of its echoes was found; 0 for a single frame.
    double integration_s = INFINITY;
    std::deque<bool> recent;
    //! Whether it stands in the clutter filter's notch, and whether a far stronger body is beside
    //! it.
    bool has_stopped = false, is_masked = false;

    bool is_confirmed() const { return verdict <= rotor; }
    //! Half the length of the rigid body.
    double half_m() const { return std::sqrt(3 * rigid_m2); }
    body as_body(const scale& scale) const;
    sighting as_sighting(const scale& scale) const;

    void predict(double ahead_s, const site& site, const scale& scale);
    //! Moves `found` to the track's alias. `now` is what its surroundings say.
    void update(object& found, const parts& parts, const signs& now, double time_s,
                const site& site, const scale& scale);
    void add_shape(const shape& now);
    void expect(const site& site);
    track_entry describe(const site& site) const;

private:
    //! The body's own place and velocity, which are between the lines if it is a rotor.
    measurement measure(const object& found, const parts& parts, const scale& scale) const;
    void add_signs(const object& found, const parts& parts, signs now, const scale& scale);
    void filter(measurement found, double found_m2, const site& site, const scale& scale);
};

} // namespace gr::isac::dsp::tracking
