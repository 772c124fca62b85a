// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/flight.h"
#include <gnuradio/isac/frame.h>
#include <gnuradio/runtime_types.h>

#include <cstdint>
#include <string>
#include <vector>

// UHD and SoapySDR have no way to pass a scene's truth on, so it goes past them, by the serial.
namespace gr::isac::radio
{

/*!
 * Publishes "truth" for the virtual radio with this serial. Its input is the reference that goes
 * to the radio, whose first frame after each start is the scene's first. A Burst Scheduler's
 * "bursts", where there is one, say when each frame is sent.
 */
gr::block_sptr make_truth_relay(const frame& frame, const std::string& serial);

//! For a virtual radio, as it starts to receive the scene's frame `index`. It never waits.
void tell_truth(const std::string& serial, std::int64_t index,
                const std::vector<dsp::target_state>& targets);

} // namespace gr::isac::radio
