// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/isac/frame.h>
#include <gnuradio/isac/scene.h>

#include <cstdint>
#include <memory>
#include <string>

namespace gr::isac
{

/*!
 * \brief Sends bytes and PDUs to a link_receiver, in frames with a preamble and pilots.
 *
 * It never waits for data, and pads instead. The optional input is a byte stream, and `pdus` a
 * message input. Output 0 has the samples, and the optional output 1 the sent symbols.
 */
class ISAC_API link_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_transmitter>;

    struct config {
        int pilot_spacing = 12;
        //! qpsk, 16qam, 64qam or 256qam
        std::string modulation = "qpsk";
        //! convolutional or none
        std::string coding = "convolutional";
        double backoff_db = default_backoff_db;
        //! Zero goes on until the byte stream has ended, or for ever if there is none.
        std::uint64_t frames = 0;
        //! Of padding before the first data and after the last, while a radio settles and empties.
        std::uint64_t idle_frames = 0;
        //! By which a receiver tells a new transmitter from a repeat. Zero draws one at random.
        std::uint32_t sender_id = 0;
    };

    static sptr make(const frame& frame, const config& settings);

    //! How much of a stream a frame carries.
    virtual long bytes_per_frame() const = 0;
};

} // namespace gr::isac
