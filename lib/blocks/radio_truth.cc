// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_truth.h"

#include "blocks/radio_messages.h"
#include "blocks/scene_messages.h"
#include "blocks/streams.h"

#include <atomic>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

namespace gr::isac::radio
{
namespace
{

class truth_relay : public stream_block
{
public:
    explicit truth_relay(const frame& frame)
        : gr::block("truth_relay", io_signature::make(1, 1, symbol_bytes(frame)),
                    io_signature::make(0, 0, 0)),
          d_frame(frame), d_sent(*this, 0, frame.symbols(), frame.duration_s())
    {
        message_port_register_out(d_port);
        message_port_register_in(bursts_port);
        on_start([this] {
            d_has_just_started = true;
            d_bursts.clear();
            while (delete_head_nowait(bursts_port)) {
            }
        });
    }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        d_sent.open(inputs[0], available[0]);
        while (const int count = d_sent.ready()) {
            if (d_sent.position() == 0 && std::exchange(d_has_just_started, false))
                d_first_frame = d_sent.tag().frame;
            d_sent.consume(count);
        }
        return 0;
    }

    //! In the radio's thread.
    void tell(std::int64_t index, const std::vector<dsp::target_state>& targets)
    {
        while (const pmt::pmt_t message = delete_head_nowait(bursts_port))
            if (pmt::is_tuple(message))
                d_bursts.push_back(burst::from(message));
        if (index == 0)
            d_origin.reset();
        if (!d_origin && !d_bursts.empty())
            d_origin = d_bursts.front().position;
        if (!d_origin)
            publish(d_first_frame + index, index, 0, targets);
        // After a late burst, the frames no longer start where the scene's do.
        for (; !d_bursts.empty(); d_bursts.pop_front()) {
            const std::int64_t late =
                d_bursts.front().position - *d_origin - index * d_frame.samples();
            if (late >= d_frame.samples())
                break;
            publish(d_bursts.front().frame, index,
                    static_cast<double>(late) / d_frame.sample_rate_hz(), targets);
        }
    }

private:
    void publish(std::uint64_t frame, std::int64_t index, double later_s,
                 std::vector<dsp::target_state> targets)
    {
        for (dsp::target_state& target : targets) {
            target.range_m -= target.velocity_mps * later_s;
            if (auto& pose = target.in_world)
                pose->place_m = pose->place_m + pose->velocity_mps * later_s;
        }
        const frame_tag tag{frame, static_cast<double>(index) * d_frame.duration_s() + later_s};
        message_port_pub(d_port, truth_message(tag, targets, d_frame.grid()));
    }

    const pmt::pmt_t d_port = pmt::intern("truth");
    const frame d_frame;
    frame_reader d_sent;
    bool d_has_just_started = true;
    std::atomic<std::uint64_t> d_first_frame = 0;
    std::deque<burst> d_bursts;
    std::optional<std::int64_t> d_origin;
};

std::mutex relays_mutex;
std::map<std::string, std::weak_ptr<truth_relay>> relays;

} // namespace

gr::block_sptr make_truth_relay(const frame& frame, const std::string& serial)
{
    const auto relay = gnuradio::make_block_sptr<truth_relay>(frame);
    const std::lock_guard held(relays_mutex);
    relays[serial] = relay;
    return relay;
}

void tell_truth(const std::string& serial, std::int64_t index,
                const std::vector<dsp::target_state>& targets)
{
    const std::lock_guard held(relays_mutex);
    if (const auto found = relays.find(serial); found != relays.end())
        if (const auto relay = found->second.lock())
            relay->tell(index, targets);
}

} // namespace gr::isac::radio
