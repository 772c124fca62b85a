// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_search.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::radio
{
namespace
{

// A radio's buffers may hold a second. Unless more is asked for, that gets about 100 MB at most.
long usual_reach_samples(const frame& frame)
{
    return std::min(std::lround(frame.sample_rate_hz()), 8'000'000L);
}

} // namespace

frame_search::frame_search(const frame& frame, long max_delay_samples, bool is_given,
                           std::int64_t first)
    : d_finder(frame), d_frame_samples(frame.samples()), d_lead_samples(frame.fft_size() / 2),
      d_reach_samples(std::max(max_delay_samples, usual_reach_samples(frame))),
      d_is_given(is_given), d_position(first), d_sent_position(first)
{
    if (!is_given)
        d_attempt_at = first + d_frame_samples;
}

bool frame_search::attempt(const rx_timeline& timeline, const reference_queue& references, int lead)
{
    // What came last lies after the slip. Later attempts must not all fall into an uplink.
    const std::int64_t end = std::min(timeline.end(), *d_attempt_at);
    const std::vector<dsp::received_frame> all = timeline.all_around(end, nullptr);
    const long before = std::max(-all.front().first, 0L);
    const long count = std::min(before, d_frame_samples / (d_attempts == 0 ? 2 : 1));
    const auto find_in = [&](const dsp::cfloat* samples) {
        return d_finder.find(samples, count, d_attempts % 3 != 2, references.all());
    };
    const auto newest = [&](size_t step) {
        return all[(lead + step) % all.size()].samples + before - count;
    };
    auto found = find_in(newest(0));
    // A look costs much, so the other antennas and the mirror image take turns.
    for (size_t step = 1; !found && d_attempts % 2 == 0 && step < all.size(); ++step)
        found = find_in(newest(step));
    d_is_mirrored &= !found;
    if (!found && d_attempts % 2 == 1 && !d_is_mirrored) {
        std::vector<dsp::cfloat> mirrored(count);
        std::transform(newest(0), newest(0) + count, mirrored.begin(),
                       [](dsp::cfloat sample) { return std::conj(sample); });
        d_is_mirrored = find_in(mirrored.data()).has_value();
    }
    if (!found) {
        // An attempt costs as much as the frames on their way, so the intervals grow with those.
        const auto frames = static_cast<long>(std::max<size_t>(references.size() / 2, 1));
        d_attempt_at = end + d_frame_samples * std::min(frames, 1L << std::min(d_attempts, 20L));
        // No search gives up its first frame without a last look.
        if (!d_has_given_up && end < overdue_at())
            d_attempt_at = std::min(*d_attempt_at, overdue_at());
        ++d_attempts;
        return false;
    }
    d_position = end - count + found->start - d_lead_samples -
                 static_cast<long>(found->frame) * d_frame_samples;
    d_placed_frames = found->frame + 1;
    d_attempt_at.reset();
    return true;
}

bool frame_search::look_elsewhere()
{
    if (d_is_given || d_placed_frames > 0 || is_searching())
        return false;
    d_attempt_at = d_position + d_frame_samples;
    d_attempts = 0;
    return true;
}

void frame_search::move_on(bool was_there)
{
    d_position += d_frame_samples;
    d_sent_position += d_frame_samples;
    d_placed_frames -= d_placed_frames > 0;
    if (was_there)
        d_attempt_at.reset();
    d_has_given_up = is_searching();
}

} // namespace gr::isac::radio
