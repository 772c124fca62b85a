// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/isac/api.h>
#include <gnuradio/isac/frame.h>

#include <memory>

namespace gr::isac
{

/*!
 * \brief Turns each frame of samples into one timed burst for a UHD Sink.
 *
 * The sink's length tag must be `packet_len`. Message input `clock` and output `bursts` connect to
 * the ports of the same names on a frame_sync. Nothing is sent until the radio has been heard from.
 */
class ISAC_API burst_scheduler : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_scheduler>;

    /*!
     * \param lead_s how far ahead of the radio's clock the first burst lies; after a late
     *        burst, half of this is skipped
     * \param padding_s zeros before and after each burst, while the radio's front end settles
     * \param aligned frames start where the radio's time is a whole number of frame periods
     */
    static sptr make(const frame& frame, double lead_s = 0.1, double padding_s = 20e-6,
                     bool aligned = false);
};

} // namespace gr::isac
