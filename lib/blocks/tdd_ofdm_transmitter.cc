// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tags.h"
#include "blocks/streams.h"
#include "dsp/modulator.h"
#include "dsp/products.h"
#include "dsp/require.h"
#include "dsp/symbol_mapper.h"
#include <gnuradio/isac/tdd_ofdm_transmitter.h>

namespace gr::isac
{
namespace
{

int bits_per_point(const std::string& modulation)
{
    const std::map<std::string, int> known{{"qpsk", 2}, {"16qam", 4}, {"64qam", 6}, {"256qam", 8}};
    dsp::require(known.count(modulation), "modulation", "qpsk, 16qam, 64qam or 256qam", modulation);
    return known.at(modulation);
}

class transmitter_impl : public tdd_ofdm_transmitter
{
public:
    transmitter_impl(const std::string& name, const frame& frame, const config& settings)
        : gr::block(name, io_signature::make(settings.byte_input, settings.byte_input, 1),
                    io_signature::makev(1, 2, {sizeof(gr_complex), symbol_bytes(frame)})),
          d_frame(frame), d_settings(settings),
          d_mapper(bits_per_point(settings.modulation),
                   frame.subcarriers() - frame.dc_subcarriers(), settings.seed, settings.scramble),
          d_modulator(frame, settings.backoff_db), d_unwanted_reference(frame.subcarriers()),
          d_held(2 * frame.fft_size())
    {
        dsp::require(settings.scramble || settings.byte_input, "scramble",
                     "on unless there is a byte input", "off");
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, sample_buffer_items(frame));
        set_min_output_buffer(1, symbol_buffer_items(frame));
    }

    void forecast(int, gr_vector_int& required) override
    {
        if (d_settings.byte_input)
            required[0] = d_held_count == 0 && waits_for_bytes() && !input_is_closed(*this);
    }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        // The scheduler gives one count for both outputs, whose items differ a thousandfold.
        stream samples{static_cast<gr_complex*>(outputs[0]), space(0)};
        stream reference{nullptr, std::numeric_limits<int>::max()};
        if (outputs.size() > 1)
            reference = {static_cast<gr_complex*>(outputs[1]), space(1)};
        const int bytes = d_settings.byte_input ? available[0] : 0;
        const bool last_bytes = d_settings.byte_input && input_ends_after(*this, bytes);

        int used = 0;
        bool finished = false;
        while (release_held(samples) && reference.count < reference.space) {
            finished = all_frames_sent() ||
                       (last_bytes && used == bytes && d_symbol == 0 && d_mapper.empty());
            if (finished)
                break;
            if (d_settings.byte_input && waits_for_bytes()) {
                const int count = std::min(bytes - used, d_mapper.bytes_wanted());
                d_mapper.feed(static_cast<const std::uint8_t*>(inputs[0]) + used, count);
                used += count;
                if (waits_for_bytes() && !last_bytes)
                    break;
            }
            send_symbol(samples, reference);
        }

        if (used > 0)
            consume(0, used);
        produce(0, samples.count);
        if (reference.items)
            produce(1, reference.count);
        return finished ? WORK_DONE : WORK_CALLED_PRODUCE;
    }

private:
    struct stream {
        gr_complex* items;
        int space;
        int count = 0;
    };

    // Half of a buffer at a time, so that the reader works while the other half is filled.
    int space(int port)
    {
        const auto buffer = detail()->output(port);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return std::min<int>(buffer->space_available(), buffer->bufsize() / 2);
    }

    bool all_frames_sent() const
    {
        return d_settings.frames > 0 && d_frame_number == d_settings.frames;
    }

    // A frame is not begun without data, even if it begins with the uplink.
    bool waits_for_bytes() const
    {
        return !all_frames_sent() && (d_symbol == 0 || d_frame.mask()[d_symbol]) &&
               d_mapper.bytes_wanted() > 0;
    }

    //! Passes on the rest of a symbol that did not fit. True when none is left.
    bool release_held(stream& samples)
    {
        const int count = std::min(d_held_count, samples.space - samples.count);
        std::copy_n(d_held.data() + d_held_first, count, samples.items + samples.count);
        samples.count += count;
        d_held_first += count;
        d_held_count -= count;
        return d_held_count == 0;
    }

    void send_symbol(stream& samples, stream& reference)
    {
        if (d_symbol == 0) {
            const pmt::pmt_t tag = to_pmt(frame_tag{
                d_frame_number, static_cast<double>(d_frame_number) * d_frame.duration_s()});
            add_item_tag(0, nitems_written(0) + samples.count, frame_tag_key(), tag);
            if (reference.items)
                add_item_tag(1, nitems_written(1) + reference.count, frame_tag_key(), tag);
        }
        const int prefix = d_frame.prefix_samples()[d_symbol];
        const int length = prefix + d_frame.fft_size();
        gr_complex* points = reference.items
                                 ? reference.items + reference.count++ * long{d_frame.subcarriers()}
                                 : d_unwanted_reference.data();
        gr_complex* body = samples.items + samples.count;
        if (length <= samples.space - samples.count) {
            samples.count += length;
        } else {
            body = d_held.data();
            d_held_first = 0;
            d_held_count = length;
        }

        if (d_frame.mask()[d_symbol]) {
            fill_subcarriers(points);
            d_modulator.modulate(points, prefix, body);
        } else {
            dsp::set_zero(points, d_frame.subcarriers());
            dsp::set_zero(body, length);
        }
        if (++d_symbol == d_frame.symbols()) {
            d_symbol = 0;
            ++d_frame_number;
        }
    }

    void fill_subcarriers(gr_complex* points)
    {
        d_mapper.map(points);
        if (const int gap = d_frame.dc_subcarriers()) {
            gr_complex* end = points + d_frame.subcarriers();
            std::copy_backward(points + d_frame.first_dc_column(), end - gap, end);
            dsp::set_zero(points + d_frame.first_dc_column(), gap);
        }
    }

    const frame d_frame;
    const config d_settings;
    dsp::symbol_mapper d_mapper;
    dsp::modulator d_modulator;
    volk::vector<gr_complex> d_unwanted_reference;
    volk::vector<gr_complex> d_held;
    int d_held_first = 0;
    int d_held_count = 0;
    std::uint64_t d_frame_number = 0;
    int d_symbol = 0;
};

} // namespace

tdd_ofdm_transmitter::sptr tdd_ofdm_transmitter::make(const frame& frame, const config& settings)
{
    return make_named_block<transmitter_impl>("tdd_ofdm_transmitter", frame, settings);
}

} // namespace gr::isac
