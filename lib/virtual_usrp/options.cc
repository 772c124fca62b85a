// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/options.h"

namespace gr::isac::virtual_usrp
{
namespace
{
// UHD's defaults for a B2xx, in b200_impl.cpp.
constexpr long usb_frames = 16;
constexpr long usb_frame_bytes = 8176;
constexpr long usb_header_bytes = 16;

const option_limits usrp_limits{200,
                                8192,
                                {fault_kind::overflow, fault_kind::underflow, fault_kind::late,
                                 fault_kind::packet, fault_kind::retune}};

} // namespace

options::options(argument_reader reader) : virtual_radio::options(reader, usrp_limits)
{
    reader.word("type");
    model = reader.model(models());
    master_clock_hz = reader.number("master_clock_rate", 1, 1e12);

    const auto usb_samples = [&](const std::string& way) {
        const long bytes = reader.whole(way + "_frame_size", 64, 1e5, usb_frame_bytes);
        return reader.whole("num_" + way + "_frames", 1, 1e5, usb_frames) *
               ((bytes - usb_header_bytes) / 4);
    };
    usb_rx_samples = usb_samples("recv");
    usb_tx_samples = usb_samples("send");
    for (const char* key : {"second_addr", "third_addr", "fourth_addr"})
        links += reader.word(key).has_value();

    has_external_pps = reader.choice("pps", {"1", "0"}) == 0;
    const size_t gps = reader.choice("gps", {"locked", "unlocked", "none"});
    gps_is_locked = gps == 0;
    has_gpsdo = gps != 2;
    host_error_s = reader.number("host_error_s", -1e6, 1e6).value_or(0);
    if (model.is_x410())
        gpio_is_routed = reader.choice("gpio_routed", {"0", "1"}) == 1;
    reader.refuse_the_rest();
}

} // namespace gr::isac::virtual_usrp
