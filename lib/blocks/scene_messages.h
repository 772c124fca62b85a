// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tags.h"
#include "dsp/channel/flight.h"
#include <gnuradio/isac/grid.h>

namespace gr::isac
{

pmt::pmt_t truth_message(const frame_tag& tag, const std::vector<dsp::target_state>& targets,
                         const grid& grid);

/*!
 * From a vector of dicts, or a dict that has one under "targets".
 * \throws std::exception if the message is malformed
 */
std::vector<scene_target> targets_from_message(const pmt::pmt_t& message);

} // namespace gr::isac
