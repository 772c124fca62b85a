// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/radio.h"

#include <uhd/exception.hpp>
#include <uhd/stream.hpp>
#include <uhd/version.hpp>
#include <volk/volk.h>

namespace gr::isac::virtual_usrp
{

inline bool host_uses_floats(const uhd::stream_args_t& args)
{
    if (args.cpu_format != "fc32" && args.cpu_format != "sc16")
        throw uhd::value_error("the virtual USRP streams fc32 or sc16, not " + args.cpu_format);
    return args.cpu_format == "fc32";
}

//! Every channel hears the same.
class rx_streamer : public uhd::rx_streamer
{
public:
    rx_streamer(std::shared_ptr<radio> radio, const uhd::stream_args_t& args)
        : d_radio(std::move(radio)), d_channels(std::max<size_t>(args.channels.size(), 1)),
          d_floats(host_uses_floats(args))
    {
    }

    size_t get_num_channels() const override { return d_channels; }
    size_t get_max_num_samps() const override { return radio::packet_samples; }
    void issue_stream_cmd(const uhd::stream_cmd_t& command) override { d_radio->command(command); }

    size_t recv(const buffs_type& buffers, size_t count, uhd::rx_metadata_t& metadata,
                double timeout_s, bool one_packet) override
    {
        d_wire.resize(std::max(count, d_wire.size()));
        count = d_radio->receive(d_wire.data(), count, metadata, timeout_s, one_packet);
        for (size_t channel = 0; channel < d_channels; ++channel) {
            if (d_floats)
                volk_16i_s32f_convert_32f(static_cast<float*>(buffers[channel]),
                                          reinterpret_cast<const std::int16_t*>(d_wire.data()),
                                          full_scale, 2 * count);
            else
                std::copy_n(d_wire.data(), count, static_cast<sc16*>(buffers[channel]));
        }
        return count;
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override {}
#endif

private:
    std::shared_ptr<radio> d_radio;
    size_t d_channels;
    bool d_floats;
    std::vector<sc16> d_wire;
};

//! Only the first channel reaches the air.
class tx_streamer : public uhd::tx_streamer
{
public:
    tx_streamer(std::shared_ptr<radio> radio, const uhd::stream_args_t& args)
        : d_radio(std::move(radio)), d_channels(std::max<size_t>(args.channels.size(), 1)),
          d_floats(host_uses_floats(args))
    {
        d_radio->expect_bursts();
    }

    size_t get_num_channels() const override { return d_channels; }
    size_t get_max_num_samps() const override { return radio::packet_samples; }

    size_t send(const buffs_type& buffers, size_t count, const uhd::tx_metadata_t& metadata,
                double timeout_s) override
    {
        const auto* wire = static_cast<const sc16*>(buffers[0]);
        if (d_floats && count > 0) {
            d_wire.resize(std::max(count, d_wire.size()));
            volk_32f_s32f_convert_16i(reinterpret_cast<std::int16_t*>(d_wire.data()),
                                      static_cast<const float*>(buffers[0]), full_scale, 2 * count);
            wire = d_wire.data();
        }
        return d_radio->send(wire, count, metadata, timeout_s);
    }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout_s) override
    {
        return d_radio->next_event(event, timeout_s);
    }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override {}
#endif

private:
    std::shared_ptr<radio> d_radio;
    size_t d_channels;
    bool d_floats;
    std::vector<sc16> d_wire;
};

} // namespace gr::isac::virtual_usrp
