// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/track.h"

namespace gr::isac::dsp::tracking
{

/*!
 * Confirmation, ids, coasting and deletion.
 *
 * A candidate gets a verdict once it has its M hits in N frames. It is confirmed if it is surely a
 * body of its own, and stays so until that is surely untrue. Time in which a track could not have
 * been seen, in the clutter filter's notch or beside a far stronger body, does not count as missed.
 */
class life_cycle
{
public:
    life_cycle(const site& site, const scale& scale) : d_site(site), d_scale(scale) {}

    void advance(std::vector<track>& tracks, double time_s, double step_s);
    //! The source has started again.
    void forget() { d_lost.clear(); }

private:
    void find_masked(std::vector<track>& tracks) const;
    void coast(std::vector<track>& tracks, double step_s) const;
    void change_alias(track& one) const;
    hypothesis verdict_on(const track& one, double time_s) const;
    void start_rotor(track& one, const std::vector<track>& tracks) const;
    long id_for(const track& found, std::vector<track>& tracks);
    bool lives(const track& one, double time_s) const;

    const site& d_site;
    const scale& d_scale;
    long d_last_id = 0;
    //! Tracks that were deleted at a walk, and so may stand there still.
    std::vector<track> d_lost;
};

} // namespace gr::isac::dsp::tracking
