// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/path_finder.h"

#include <tuple>

namespace gr::isac::dsp
{

struct alignment {
    //! Where the frame is cut from the samples, after the time at which it was sent.
    long offset = 0;
    //! Takes out the rest of the delay, and the radio's frequency response.
    std::vector<cfloat> correction;
    //! The downlink symbols to use. None if the frame is lost.
    std::vector<int> symbols;
    //! Whether enough was received to look for the direct path.
    bool examined = false;
    //! Whether it lost its beginning or its end to a fault.
    bool is_broken = false;
    //! Both per sample, against full scale.
    std::optional<double> direct_power;
    std::optional<double> noise_power;
};

/*!
 * Finds the delay between a radio's transmitter and receiver, and holds it from frame to frame.
 *
 * The direct path (path_finder.h) marks range zero. Its delay is split into a whole `offset`, at
 * which the frame is cut, and a remainder, which a phase slope takes out with the radio's response:
 *
 *     correction[k] = exp(j 2 pi (k - K/2) (delay - offset) / N) / response[k]
 */
class frame_aligner
{
public:
    static constexpr int min_delay_samples = -256;
    //! Or a second, if that is more.
    static constexpr int delay_limit_samples = 65536;

    struct config {
        //! Used in place of the measured delay.
        std::optional<double> delay_samples;
        int max_delay_samples;
        //! Empty, or the radio's gain on each subcarrier.
        std::vector<cfloat> response;
    };

    //! \throws std::invalid_argument naming the setting and its value
    frame_aligner(const frame& frame, const config& config);

    //! What align() wants to see before and after the time at which a frame was sent.
    long margin_before_samples() const { return d_guard_samples + 1 - min_delay_samples; }
    long margin_after_samples() const { return d_config.max_delay_samples + 1; }

    //! \param fraction the samples were taken this much after their whole positions
    alignment align(const received_frame& received, double fraction);
    //! Whether the frame is anywhere within the delays that are searched.
    bool hears(const received_frame& received) { return search(received).has_value(); }
    //! The frames will be placed to within this, and their delay change by whole samples.
    void expect_slips(int max_delay_samples);
    //! The delay may have changed.
    void doubt() { d_in_doubt = true; }
    std::optional<double> delay_samples() const { return d_delay_samples; }
    void add_to_response(const received_frame& received, const alignment& aligned);
    //! The mean over the frames that were added, with unit gain and no delay. Empty if there were
    //! none.
    std::vector<cfloat> measured_response() const;

private:
    //! The samples, their number and the offset.
    using survey_place = std::tuple<const cfloat*, long, long>;

    long offset_for(double delay_samples) const;
    std::optional<static_paths> survey(const received_frame& received, long offset);
    std::optional<static_paths> survey(const received_frame& received, long offset,
                                       const std::vector<int>& symbols);
    bool is_clear(const std::optional<static_paths>& paths) const;
    std::optional<double> search(const received_frame& received);
    bool has_moved(double delay_samples, double by_samples) const;
    bool adopt(double delay_samples);
    void follow_direct_path(const received_frame& received, double fraction);
    std::vector<cfloat> correction_for(double delay_samples) const;
    alignment cut(const received_frame& received, const received_frame& surveyed, double fraction);
    bool place_kept_side(const received_frame& received, double fraction, alignment& aligned);

    frame d_frame;
    config d_config;
    std::vector<cfloat> d_inverse_response;
    path_finder d_finder;
    int d_guard_samples;
    std::optional<double> d_delay_samples;
    survey_place d_surveyed_at = {};
    std::optional<static_paths> d_surveyed;
    bool d_expects_slips = false;
    bool d_in_doubt = false;
    bool d_path_was_seen = false;
    std::vector<cfloat> d_response_sum;
    long d_response_frames = 0;
};

} // namespace gr::isac::dsp
