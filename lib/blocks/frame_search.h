// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/reference_queue.h"
#include "blocks/rx_timeline.h"
#include "dsp/sync/frame_finder.h"

#include <cstdint>
#include <optional>

namespace gr::isac::radio
{

/*!
 * Where the oldest unsettled frame lies in samples that have no time. Each frame is expected right
 * after the last. If it is not there, the newest samples are correlated with all frames on their
 * way, at growing intervals, until they are found in one or the oldest is overdue.
 */
class frame_search
{
public:
    //! \param first the next sample's position
    //! \param is_given the user has given the delay, so there is nothing to search for
    frame_search(const frame& frame, long max_delay_samples, bool is_given, std::int64_t first);

    //! The frame is placed so that its paths lie within this, and has its margin after it.
    static int aligner_delay_samples(const frame& frame) { return frame.fft_size() + 256; }

    size_t frames_to_hold() const { return d_reach_samples / d_frame_samples + 2; }
    std::int64_t position() const { return d_position; }
    //! Of position() after the frame's place in the sent samples.
    std::int64_t delay_samples() const { return d_position - d_sent_position; }
    std::int64_t oldest_needed() const { return d_position - d_frame_samples; }

    bool is_searching() const { return d_attempt_at.has_value(); }
    //! How far samples must have come for the next attempt, and for the frame to be given up.
    std::int64_t next_attempt_at() const { return *d_attempt_at; }
    std::int64_t overdue_at() const { return d_position + d_reach_samples + 2 * d_frame_samples; }
    //! True if it has found the frames. \param lead the antenna that is tried first
    bool attempt(const rx_timeline& timeline, const reference_queue& references, int lead);
    //! Whether the last attempts found them only with the spectrum mirrored back.
    bool has_heard_mirror_image() const { return d_is_mirrored; }

    //! The frame is not at position(). False if that is final.
    bool look_elsewhere();
    //! The frame was settled.
    void move_on(bool was_there);
    //! Samples have passed with nothing sent.
    void pass_idle_frame() { d_position += d_frame_samples; }

private:
    dsp::frame_finder d_finder;
    const long d_frame_samples, d_lead_samples, d_reach_samples;
    const bool d_is_given;
    std::int64_t d_position, d_sent_position;
    //! So many frames have been placed by a search, and are not searched for again.
    size_t d_placed_frames = 0;
    std::optional<std::int64_t> d_attempt_at;
    long d_attempts = 0;
    bool d_has_given_up = false;
    bool d_is_mirrored = false;
};

} // namespace gr::isac::radio
