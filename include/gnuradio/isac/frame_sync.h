// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/isac/api.h>
#include <gnuradio/isac/frame.h>

#include <memory>
#include <optional>

namespace gr::isac
{

/*!
 * \brief Cuts a radio's samples into whole, calibrated frames, each with its sent symbols.
 *
 * Inputs and outputs are each antenna's samples, and then the reference. Message inputs: `bursts`
 * from a burst_scheduler and `async_msgs` from the UHD Sink. Outputs: `clock` for the scheduler,
 * `status`. Without a scheduler it needs no time, and finds the frames by correlating with the
 * reference.
 */
class ISAC_API frame_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_sync>;

    struct settings {
        //! What the radio should be tuned to, if not the frame's carrier.
        std::optional<double> tuned_hz;
        //! From transmitter to receiver. Without it, the direct path is measured.
        std::optional<double> delay_samples;
        int max_delay_samples = 2048;
        //! Empty, or the radio's gain on each subcarrier, to be divided out.
        std::vector<gr_complex> response;
        bool measure_response = false;
        //! Drop frames that the next block is not ready for. Otherwise wait for it.
        bool drop_frames = true;
        //! The block ends after this long without samples.
        double timeout_s = 10;
        //! Empty, or the direct path's true phase on each antenna, which calibrates them.
        std::vector<double> direct_phases_deg = {};
        //! `time_s` is the radio's own clock, and not the time since the first burst.
        bool radio_time = false;
    };

    static sptr make(const frame& frame, const settings& settings);

    //! What a `status` message would hold now.
    virtual pmt::pmt_t status() const = 0;
    //! The mean frequency response so far, with `measure_response`. Empty before the first frame.
    virtual std::vector<gr_complex> measured_response() const = 0;
};

} // namespace gr::isac
