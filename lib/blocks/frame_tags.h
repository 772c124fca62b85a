// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/stream_block.h"

#include <any>
#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

namespace gr::isac
{

//! What the `isac_frame` tag on the first item of a frame says.
struct frame_tag {
    std::uint64_t frame = 0;
    double time_s = 0;
    //! Empty, or a factor a subcarrier: on samples to be multiplied in, on symbols already so.
    std::vector<gr_complex> correction = {};
    //! Null, or a C++ object that one block hands to the next.
    pmt::pmt_t context = {};
    //! On symbols only: how far the demodulator moved its window.
    int window_shift_samples = 0;
    //! The radio does not know the phases between its receivers.
    bool is_uncalibrated = false;
};

template <typename Context>
std::optional<Context> context_of(const frame_tag& tag)
{
    if (!tag.context || !pmt::is_any(tag.context))
        return std::nullopt;
    const auto held = pmt::any_ref(tag.context);
    // PMT holds Boost's any or the standard one, depending on its version.
    using std::any_cast;
    const Context* context = any_cast<Context>(&held);
    return context ? std::optional(*context) : std::nullopt;
}

const pmt::pmt_t& frame_tag_key();
//! On the last symbol of a frame of CSI: an f32vector with each element's weight. None if equal.
const pmt::pmt_t& weights_tag_key();
pmt::pmt_t to_pmt(const frame_tag& tag);
//! Nothing if the value is malformed.
std::optional<frame_tag> parse_frame_tag(const pmt::pmt_t& value);

//! Tags the first sample of a frame, and notes that place in the tag's srcid for frame_start().
gr::tag_t sample_tag(std::uint64_t offset, const frame_tag& tag);
/*!
 * Where the frame of a tag began. Stock blocks move a tag along with the samples that they delay,
 * but a radar's clock is its transmitter's: a tag that is late by less than a frame marks an echo.
 */
std::uint64_t frame_start(const gr::tag_t& tag, long items_per_frame);

/*!
 * Follows the frames on one input of a general block. Untagged frames are counted on from the
 * last one. A tag that comes early ends a short frame, which is logged; the block sees
 * position() return to 0 before the frame was whole. So it does, unlogged, after a restart.
 *
 *     reader.open(input_items[0], ninput_items[0]);
 *     while (const int count = reader.ready()) {
 *         use(reader.items(), count, reader.position(), reader.tag());
 *         reader.consume(count);
 *     }
 */
class frame_reader
{
public:
    frame_reader(stream_block& block, int port, long items_per_frame, double duration_s);

    //! At the start of each general_work.
    void open(const void* items, int available);
    //! How many items at hand belong to the current frame. Moves on to the next frame when due.
    int ready();
    void consume(int count);
    //! For the block's stop(): logs a last frame that is short.
    void report_unfinished() const;

    const gr_complex* items() const { return reinterpret_cast<const gr_complex*>(d_items); }
    //! Of items() within its frame.
    long position() const { return d_position; }
    const frame_tag& tag() const { return d_tag; }
    //! Changes with every new frame, even where frame numbers repeat.
    std::uint64_t frames_begun() const { return d_frames_begun; }

private:
    friend class frame_pairing;

    void restart();
    void note(const gr::tag_t& found, frame_tag tag);
    void begin_frame(std::optional<frame_tag> tag);
    long items_before_tag() const;
    void skip(int count);

    stream_block& d_block;
    const int d_port;
    const long d_items_per_frame;
    const double d_duration_s;

    const char* d_items = nullptr;
    int d_available = 0;
    std::vector<gr::tag_t> d_found;
    //! The frames not yet reached, by where they start.
    std::map<std::uint64_t, frame_tag> d_ahead;
    //! The start, number and time of the newest tagged frame of this run.
    std::optional<std::pair<std::uint64_t, frame_tag>> d_newest;
    std::uint64_t d_checked_until = 0;

    frame_tag d_tag;
    long d_position = 0;
    bool d_in_frame = false;
    std::uint64_t d_frames_begun = 0;
    //! No tag has come since a restart, so the frame's number is a guess.
    bool d_number_is_guessed = false;
};

//! Pairs the frames of several inputs by number, dropping those that any of them lacks.
class frame_pairing
{
public:
    explicit frame_pairing(std::vector<frame_reader*> readers)
        : d_readers(std::move(readers)), d_paired(d_readers.size())
    {
    }

    //! True if all readers have items ready, of frames that were paired at their start.
    bool ready();

private:
    void share_number();

    std::vector<frame_reader*> d_readers;
    std::vector<std::uint64_t> d_paired;
};

} // namespace gr::isac
