// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/paced_port.h"
#include "blocks/scene_messages.h"
#include "blocks/streams.h"
#include "dsp/channel/array_channel.h"
#include "dsp/channel/separate_clock.h"
#include <gnuradio/isac/channel_simulator.h>

#include <deque>
#include <exception>
#include <mutex>
#include <optional>
#include <utility>

namespace gr::isac
{
namespace
{

class simulator_impl : public channel_simulator, public stream_block
{
public:
    simulator_impl(const std::string& name, const frame& frame, const scene& scene)
        : gr::block(name, io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(frame.antennas(), frame.antennas(), sizeof(gr_complex))),
          d_frame(frame), d_signal(dsp::illumination::of(frame)),
          d_channel(d_signal, frame.antennas_m(), scene, frame.antenna_heights_m()),
          d_next_scene(scene)
    {
        if (scene.clock_offset_ppm)
            d_clock.emplace(scene, d_signal.sample_rate_hz, d_signal.carrier_hz,
                            d_signal.occupancy);
        // Samples that are held back over a restart would leave the scheduler's copies misplaced.
        set_tag_propagation_policy(TPP_DONT);
        // Whole blocks make the output the same to the last bit however the scheduler cuts it up.
        set_min_noutput_items(d_channel.block_at(0));
        for (int port = 0; port < frame.antennas(); ++port)
            size_output(port, {2L * d_channel.block_at(0) + 2, sample_buffer_items(frame)});
        on_start([this] { abandon_frame(); });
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
        required[0] = d_sent + static_cast<std::int64_t>(d_retimed.size()) <
                          sent_needed(d_channel.block_at(d_received)) &&
                      !input_is_closed(*this);
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto* input = static_cast<const gr_complex*>(inputs[0]);
        const bool last = input_ends_after(*this, available[0]);
        if (d_clock)
            return work_with_separate_clock(input, available[0], last, outputs, space);
        const int usable = items_before_misplaced_frame(available[0]);
        const bool cut_short = usable < available[0];
        const auto [used, produced] = carry(input, usable, cut_short || last, outputs, space);
        consume_each(used);
        return last && !cut_short && produced == 0 ? WORK_DONE : produced;
    }

private:
    //! Tags do not reach a receiver that has a clock of its own.
    int work_with_separate_clock(const gr_complex* input, int available, bool last,
                                 const gr_vector_void_star& outputs, int space)
    {
        const int wanted = 2 * d_channel.block_at(0) + d_channel.lookahead_samples();
        const int taken =
            static_cast<int>(d_retimed.size()) < wanted ? std::min(available, wanted) : 0;
        d_clock->send(input, taken, d_retimed);
        consume_each(taken);
        const bool flush = last && taken == available;
        if (flush)
            d_clock->finish(d_retimed);
        const auto [used, produced] =
            carry(d_retimed.data(), static_cast<int>(d_retimed.size()), flush, outputs, space);
        d_retimed.erase(d_retimed.begin(), d_retimed.begin() + used);
        return flush && produced == 0 ? WORK_DONE : produced;
    }

    //! Returns how many samples it used and produced. With `flush`, silence follows the input.
    std::pair<int, int> carry(const gr_complex* input, int usable, bool flush,
                              const gr_vector_void_star& outputs, int space)
    {
        int used = 0;
        int produced = 0;
        for (;;) {
            int length = std::min(d_channel.block_at(d_received), space);
            const auto count = static_cast<int>(
                std::clamp<std::int64_t>(sent_needed(length) - d_sent, 0, usable - used));
            send(input, used, count, produced);
            used += count;
            if (flush)
                length = static_cast<int>(std::min<std::int64_t>(length, d_sent - d_received));
            if (length == 0 || length > space - produced ||
                (d_sent < sent_needed(length) && !flush))
                break;
            if (d_received % d_frame.samples() == 0)
                begin_frame(d_received / d_frame.samples());
            for (int port = 0; port < d_frame.antennas(); ++port)
                d_channel.receive(port, d_received,
                                  static_cast<gr_complex*>(outputs[port]) + produced, length);
            d_received += length;
            produced += length;
        }
        return {used, produced};
    }

    template <typename Value>
    void change(Value scene::*member, const Value& value)
    {
        scene changed = d_next_scene;
        changed.*member = value;
        dsp::channel::check(d_signal, changed);
        d_next_scene = std::move(changed);
    }

    void abandon_frame()
    {
        const long length = d_frame.samples();
        d_received = d_sent = (d_sent + length - 1) / length * length;
        d_tags.clear();
        d_retimed.clear();
        d_may_have_lost_frames = d_sent > 0;
    }

    //! The scene's time goes on through the frames that a restart took, as the tags' time does.
    void skip_lost_frames(const frame_tag& next)
    {
        constexpr std::uint64_t most_lost_frames = 1 << 20;
        const std::uint64_t lost = next.frame - d_tag.frame;
        if (lost < most_lost_frames)
            d_received = d_sent = std::max<std::int64_t>(
                d_sent, (d_next_index + static_cast<std::int64_t>(lost)) * d_frame.samples());
    }

    //! How far a stock Delay has moved a tag from its frame's start.
    long lateness(const gr::tag_t& found) const
    {
        return static_cast<long>(found.offset - frame_start(found, d_frame.samples()));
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
            const std::optional<frame_tag> tag = parse_frame_tag(found.value);
            if (tag && nitems_read(0) == 0 && std::exchange(d_may_have_lost_frames, false))
                skip_lost_frames(*tag);
            const long into_frame = (d_sent + before) % d_frame.samples();
            if (!tag || into_frame == 0 || into_frame == lateness(found))
                continue;
            if (before > 0 || d_received < d_sent)
                return before;
            d_received = d_sent += d_frame.samples() - into_frame;
        }
        return available;
    }

    void send(const gr_complex* input, int offset, int count, int produced)
    {
        if (!d_clock)
            get_tags_in_window(d_found, 0, offset, offset + count);
        for (gr::tag_t& found : d_found) {
            const std::int64_t position = d_sent + (found.offset - nitems_read(0) - offset);
            if (const auto tag = parse_frame_tag(found.value); tag && found.key == frame_tag_key())
                d_tags.emplace_back(position - lateness(found), *tag);
            found.offset = nitems_written(0) + produced + (position - d_received);
            for (int port = 0; port < d_frame.antennas(); ++port)
                add_item_tag(port, found);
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
        for (; !d_tags.empty() && d_tags.front().first <= d_received; d_tags.pop_front()) {
            // A delayed tag may come only after its frame has begun.
            const auto& [start, tag] = d_tags.front();
            const std::int64_t since = (d_received - start) / d_frame.samples();
            d_tag = {tag.frame + since, tag.time_s + since * d_frame.duration_s()};
        }
        d_next_index = index + 1;
        d_truth.publish(truth_message(d_tag, d_channel.truth(index), d_frame.grid()));
        d_tag = {d_tag.frame + 1, d_tag.time_s + d_frame.duration_s()};
    }

    paced_port d_truth{*this, "truth"};
    const pmt::pmt_t d_targets_port = pmt::intern("targets");
    const frame d_frame;
    const dsp::illumination d_signal;
    dsp::array_channel d_channel;
    std::optional<dsp::separate_clock> d_clock;
    //! What d_clock has given and the channel has not yet taken.
    std::vector<gr_complex> d_retimed;
    std::int64_t d_sent = 0;
    std::int64_t d_received = 0;

    std::vector<gr::tag_t> d_found;
    std::deque<std::pair<std::int64_t, frame_tag>> d_tags;
    //! Of the next frame, unless the input has a tag for it.
    frame_tag d_tag;
    std::int64_t d_next_index = 0;
    bool d_may_have_lost_frames = false;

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
