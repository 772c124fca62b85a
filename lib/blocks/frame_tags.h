// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <any>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::isac
{

//! What the `isac_frame` tag on the first item of a frame says.
struct frame_tag {
    std::uint64_t frame = 0;
    double time_s = 0;
    //! On samples only: empty, or a factor a subcarrier for the demodulator to multiply in.
    std::vector<gr_complex> correction = {};
    //! On CSI and maps only: null, or a C++ object that one block hands to the next.
    pmt::pmt_t context = {};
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
pmt::pmt_t to_pmt(const frame_tag& tag);
//! Nothing if the value is malformed.
std::optional<frame_tag> parse_frame_tag(const pmt::pmt_t& value);

/*!
 * Follows the frames on one input of a general block. Untagged frames are counted on from the
 * last one. A tag that comes early ends a short frame, which is logged; the block sees
 * position() return to 0 before the frame was whole.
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
    frame_reader(gr::block& block, int port, long items_per_frame, double duration_s);

    //! At the start of each general_work.
    void open(const void* items, int available);
    //! How many items at hand belong to the current frame. Moves on to the next frame when due.
    int ready();
    //! Whether the current frame ends early, after the ready() items.
    bool ends_short() const;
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
    void begin_frame(std::optional<frame_tag> tag);
    long items_before_tag() const;
    void skip(int count);

    gr::block& d_block;
    const int d_port;
    const long d_items_per_frame;
    const double d_duration_s;

    const char* d_items = nullptr;
    int d_available = 0;
    std::vector<gr::tag_t> d_found;
    //! The tags not yet reached, last first.
    std::vector<std::pair<std::uint64_t, frame_tag>> d_ahead;
    std::uint64_t d_checked_until = 0;

    frame_tag d_tag;
    long d_position = 0;
    bool d_in_frame = false;
    std::uint64_t d_frames_begun = 0;
};

//! Pairs the frames of two inputs by number, dropping those that only one input has.
class frame_pairing
{
public:
    frame_pairing(frame_reader& first, frame_reader& second) : d_first(first), d_second(second) {}

    //! True if both readers have items ready, of frames that were paired at their start.
    bool ready();

private:
    frame_reader& d_first;
    frame_reader& d_second;
    std::pair<std::uint64_t, std::uint64_t> d_paired{0, 0};
};

} // namespace gr::isac
