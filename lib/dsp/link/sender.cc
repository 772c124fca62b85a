// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/sender.h"

#include "dsp/math/products.h"

#include <algorithm>
#include <utility>

namespace gr::isac::dsp::link
{

sender::sender(const layout& layout, error_control& checks, int bits_per_point, bool coded,
               double backoff_db, std::uint64_t first_data_frame, std::uint32_t sender_id)
    : d_layout(layout), d_checks(checks), d_codec(layout, checks, bits_per_point, coded),
      d_modulator(layout.frame(), backoff_db), d_packer(sender_id),
      d_first_data_frame(first_data_frame)
{
}

void sender::send_symbol(stream_input& stream, cfloat* samples, cfloat* reference)
{
    const frame& frame = d_layout.frame();
    const auto counter = static_cast<int>(d_frame_number % header::counter_period);
    const cfloat* points = reference;
    set_zero(reference, frame.subcarriers());
    if (d_symbol == d_layout.sync_symbol()) {
        points = d_layout.sync_points().data();
    } else if (d_symbol == d_layout.header_symbol()) {
        header{counter, d_codec.bits_per_point(), d_codec.coded(), header::digest(d_layout)}.map(
            d_layout, d_checks, reference);
    } else if (d_layout.carries_data(d_symbol)) {
        if (d_frame_number < d_first_data_frame)
            std::fill_n(d_codec.block(), block_bytes(), 0);
        else
            d_packer.fill(d_codec.block(), block_bytes(), stream);
        d_codec.map(counter, d_symbol, reference);
    }

    if (frame.mask()[d_symbol])
        d_modulator.modulate(points, frame.prefix_samples()[d_symbol], samples);
    else
        set_zero(samples, d_layout.symbol_samples(d_symbol));
    if (++d_symbol == frame.symbols())
        abandon_frame();
}

void sender::abandon_frame()
{
    d_frame_number += std::exchange(d_symbol, 0) > 0;
}

} // namespace gr::isac::dsp::link
