// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tags.h"

#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::isac
{
namespace
{

const pmt::pmt_t frame_key = pmt::intern("frame");
const pmt::pmt_t time_key = pmt::intern("time_s");
const pmt::pmt_t correction_key = pmt::intern("correction");
const pmt::pmt_t context_key = pmt::intern("context");

void report_short(const gr::block& block, const frame_tag& tag, long items, long expected)
{
    gr::logger(block.name())
        .warn("frame {} is short, {} of {} items, and is skipped", tag.frame, items, expected);
}

} // namespace

const pmt::pmt_t& frame_tag_key()
{
    static const pmt::pmt_t key = pmt::intern("isac_frame");
    return key;
}

pmt::pmt_t to_pmt(const frame_tag& tag)
{
    pmt::pmt_t dict = pmt::make_dict();
    dict = pmt::dict_add(dict, frame_key, pmt::from_uint64(tag.frame));
    dict = pmt::dict_add(dict, time_key, pmt::from_double(tag.time_s));
    if (!tag.correction.empty())
        dict = pmt::dict_add(dict, correction_key,
                             pmt::init_c32vector(tag.correction.size(), tag.correction));
    if (tag.context)
        dict = pmt::dict_add(dict, context_key, tag.context);
    return dict;
}

std::optional<frame_tag> parse_frame_tag(const pmt::pmt_t& value)
{
    try {
        frame_tag tag{pmt::to_uint64(pmt::dict_ref(value, frame_key, pmt::PMT_NIL)),
                      pmt::to_double(pmt::dict_ref(value, time_key, pmt::PMT_NIL))};
        const pmt::pmt_t correction = pmt::dict_ref(value, correction_key, pmt::PMT_NIL);
        if (!pmt::is_null(correction))
            tag.correction = pmt::c32vector_elements(correction);
        tag.context = pmt::dict_ref(value, context_key, nullptr);
        if (std::isfinite(tag.time_s))
            return tag;
    } catch (const std::exception&) {
    }
    return std::nullopt;
}

frame_reader::frame_reader(gr::block& block, int port, long items_per_frame, double duration_s)
    : d_block(block), d_port(port), d_items_per_frame(items_per_frame), d_duration_s(duration_s)
{
}

void frame_reader::open(const void* items, int available)
{
    d_items = static_cast<const char*>(items);
    d_available = available;
    const std::uint64_t first = d_block.nitems_read(d_port);
    // A restarted flowgraph counts its items from zero again.
    if (d_checked_until > first + available) {
        d_checked_until = first;
        d_ahead.clear();
    }
    d_block.detail()->get_tags_in_range(d_found, d_port, std::max(first, d_checked_until),
                                        first + available, frame_tag_key(), d_block.unique_id());
    d_checked_until = first + available;
    for (const gr::tag_t& found : d_found) {
        if (auto tag = parse_frame_tag(found.value))
            d_ahead.emplace(d_ahead.begin(), found.offset, std::move(*tag));
        else
            gr::logger(d_block.name())
                .warn("ignoring an isac_frame tag that is no dict of frame and time_s");
    }
}

long frame_reader::items_before_tag() const
{
    return d_ahead.empty() ? std::numeric_limits<long>::max()
                           : static_cast<long>(d_ahead.back().first - d_block.nitems_read(d_port));
}

void frame_reader::begin_frame(std::optional<frame_tag> tag)
{
    if (d_in_frame && d_position > 0)
        report_short(d_block, d_tag, d_position, d_items_per_frame);
    if (tag) {
        d_tag = std::move(*tag);
    } else if (d_frames_begun > 0) {
        ++d_tag.frame;
        d_tag.time_s += d_duration_s;
    }
    d_position = 0;
    d_in_frame = true;
    ++d_frames_begun;
}

int frame_reader::ready()
{
    if (d_available == 0)
        return 0;
    if (const long stray = items_before_tag();
        !d_in_frame && stray > 0 && stray < d_items_per_frame) {
        gr::logger(d_block.name()).warn("skipping {} items that belong to no frame", stray);
        skip(static_cast<int>(stray));
    }
    while (items_before_tag() == 0) {
        begin_frame(std::move(d_ahead.back().second));
        d_ahead.pop_back();
    }
    if (!d_in_frame)
        begin_frame(std::nullopt);
    return static_cast<int>(
        std::min<long>({d_available, d_items_per_frame - d_position, items_before_tag()}));
}

bool frame_reader::ends_short() const
{
    return items_before_tag() < d_items_per_frame - d_position;
}

void frame_reader::skip(int count)
{
    d_items += static_cast<size_t>(count) * d_block.input_signature()->sizeof_stream_item(d_port);
    d_available -= count;
    d_block.consume(d_port, count);
}

void frame_reader::consume(int count)
{
    skip(count);
    d_position += count;
    if (d_position == d_items_per_frame)
        d_in_frame = false;
}

void frame_reader::report_unfinished() const
{
    // A flowgraph that is told to stop is always in some frame, which is no fault of the stream.
    if (d_in_frame && d_block.detail() && d_block.detail()->done())
        report_short(d_block, d_tag, d_position, d_items_per_frame);
}

bool frame_pairing::ready()
{
    while (d_first.ready() > 0 && d_second.ready() > 0) {
        const std::pair begun{d_first.frames_begun(), d_second.frames_begun()};
        if (begun == d_paired)
            return true;
        const bool both_at_start = d_first.position() == 0 && d_second.position() == 0;
        if (both_at_start && d_first.tag().frame == d_second.tag().frame) {
            d_paired = begun;
            return true;
        }
        const bool first_is_behind =
            both_at_start ? d_first.tag().frame < d_second.tag().frame : d_first.position() > 0;
        frame_reader& behind = first_is_behind ? d_first : d_second;
        behind.consume(behind.ready());
    }
    return false;
}

} // namespace gr::isac
