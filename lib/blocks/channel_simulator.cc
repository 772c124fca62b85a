// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/paced_port.h"
#include "blocks/scene_messages.h"
#include "blocks/streams.h"
#include "dsp/channel.h"
#include <gnuradio/isac/channel_simulator.h>

#include <deque>
#include <mutex>

namespace gr::isac
{
namespace
{

class simulator_impl : public channel_simulator
{
public:
    simulator_impl(const std::string& name, const frame& frame, const scene& scene)
        : gr::block(name, io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_frame(frame), d_signal(dsp::illumination::of(frame)), d_channel(d_signal, scene),
          d_next_scene(scene)
    {
        // Samples that are held back over a restart would leave the scheduler's copies misplaced.
        set_tag_propagation_policy(TPP_DONT);
        // Whole blocks make the output the same to the last bit however the scheduler cuts it up.
        set_min_noutput_items(d_channel.block_at(0));
        set_min_output_buffer(0, sample_buffer_items(frame));
        message_port_register_out(pmt::intern("truth"));
        message_port_register_in(d_targets_port);
        set_msg_handler(d_targets_port, [this](const pmt::pmt_t& message) {
            try {
                set_targets(targets_from_message(message));
            } catch (const std::exception& error) {
                d_logger->warn("ignoring a targets message: {:.400}", error.what());
            }
        });
    }

    void set_targets(const std::vector<scene_target>& targets) override
    {
        const std::scoped_lock lock(d_scene_mutex);
        change(&scene::targets, targets);
        d_targets_changed = true;
    }

    void set_noise_rise_db(double rise_db) override
    {
        const std::scoped_lock lock(d_scene_mutex);
        change(&scene::noise_rise_db, rise_db);
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] =
            d_sent < sent_needed(d_channel.block_at(d_received)) && !input_is_closed(*this);
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int usable = items_before_misplaced_frame(available[0]);
        const bool cut_short = usable < available[0];
        const bool flush = cut_short || input_ends_after(*this, available[0]);
        int used = 0;
        int produced = 0;
        for (;;) {
            int length = std::min(d_channel.block_at(d_received), space);
            const auto count = static_cast<int>(
                std::clamp<std::int64_t>(sent_needed(length) - d_sent, 0, usable - used));
            send(static_cast<const gr_complex*>(inputs[0]), used, count, produced);
            used += count;
            if (flush)
                length = static_cast<int>(std::min<std::int64_t>(length, d_sent - d_received));
            if (length == 0 || length > space - produced ||
                (d_sent < sent_needed(length) && !flush))
                break;
            if (d_received % d_frame.samples() == 0)
                begin_frame(d_received / d_frame.samples());
            d_channel.receive(d_received, static_cast<gr_complex*>(outputs[0]) + produced, length);
            d_received += length;
            produced += length;
        }
        consume_each(used);
        return flush && !cut_short && produced == 0 ? WORK_DONE : produced;
    }

private:
    template <typename Value>
    void change(Value scene::*member, const Value& value)
    {
        scene changed = d_next_scene;
        changed.*member = value;
        dsp::channel::check(d_signal, changed);
        d_next_scene = std::move(changed);
    }

    std::int64_t sent_needed(int length) const
    {
        return d_received + length + d_channel.lookahead_samples();
    }

    /*!
     * After a short frame, the scene skips to its own next frame, so that the truth and the
     * targets' changes stay in step with the stream. What is held back must go out first.
     */
    int items_before_misplaced_frame(int available)
    {
        get_tags_in_window(d_found, 0, 0, available, frame_tag_key());
        for (const gr::tag_t& found : d_found) {
            const auto before = static_cast<int>(found.offset - nitems_read(0));
            const long into_frame = (d_sent + before) % d_frame.samples();
            if (into_frame == 0 || !parse_frame_tag(found.value))
                continue;
            if (before > 0 || d_received < d_sent)
                return before;
            d_received = d_sent += d_frame.samples() - into_frame;
        }
        return available;
    }

    void send(const gr_complex* input, int offset, int count, int produced)
    {
        get_tags_in_window(d_found, 0, offset, offset + count);
        for (gr::tag_t& found : d_found) {
            const std::int64_t position = d_sent + (found.offset - nitems_read(0) - offset);
            if (const auto tag = parse_frame_tag(found.value); tag && found.key == frame_tag_key())
                d_tags.emplace_back(position, *tag);
            found.offset = nitems_written(0) + produced + (position - d_received);
            add_item_tag(0, found);
        }
        d_channel.send(d_sent, input + offset, count);
        d_sent += count;
    }

    void begin_frame(std::int64_t index)
    {
        {
            const std::scoped_lock lock(d_scene_mutex);
            d_channel.set_noise_rise_db(d_next_scene.noise_rise_db);
            if (std::exchange(d_targets_changed, false))
                d_channel.set_targets(d_next_scene.targets, index);
        }
        for (; !d_tags.empty() && d_tags.front().first <= d_received; d_tags.pop_front())
            d_tag = d_tags.front().second;
        d_truth.publish(truth_message(d_tag, d_channel.truth(index)));
        d_tag = {d_tag.frame + 1, d_tag.time_s + d_frame.duration_s()};
    }

    paced_port d_truth{*this, "truth"};
    const pmt::pmt_t d_targets_port = pmt::intern("targets");
    const frame d_frame;
    const dsp::illumination d_signal;
    dsp::channel d_channel;
    std::int64_t d_sent = 0;
    std::int64_t d_received = 0;

    std::vector<gr::tag_t> d_found;
    std::deque<std::pair<std::int64_t, frame_tag>> d_tags;
    //! Of the next frame, unless the input has a tag for it.
    frame_tag d_tag;

    std::mutex d_scene_mutex;
    scene d_next_scene;
    bool d_targets_changed = false;
};

} // namespace

channel_simulator::sptr channel_simulator::make(const frame& frame, const scene& scene)
{
    return make_named_block<simulator_impl>("channel_simulator", frame, scene);
}

} // namespace gr::isac
