// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/isac/frame.h>

#include <memory>

namespace gr::isac
{

/*!
 * \brief Finds and decodes a link_transmitter's frames in the samples of a radio somewhere else.
 *
 * Outputs 0 and 1 are for a radar_receiver: whole frames of samples in the transmitter's time, and
 * what was decoded as their reference. The optional output 2 is the byte stream. `pdus` and
 * `status` are message outputs.
 */
class ISAC_API link_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_receiver>;

    struct config {
        int pilot_spacing = 12;
        //! Ends with the frame in which a transmitter's byte stream does.
        bool stop_at_end = false;
    };

    static sptr make(const frame& frame, const config& settings);

    //! What a `status` message would hold now. May be called from any thread.
    virtual pmt::pmt_t status() const = 0;
};

} // namespace gr::isac
