// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/isac/grid.h>

namespace gr::isac::dsp
{

//! Of one frame on all antennas.
double csi_bytes(const grid& grid);

/*!
 * Refuses frames that need more than the machine, the control group or the process's limits allow.
 * Linux would grant the memory, and end the process when it came to be used.
 *
 * \param buffer_bytes the part of `bytes` in GNU Radio's buffers, which take twice the addresses,
 *     beside those that are in use. Nothing of `bytes` may be allocated yet if there are any.
 * \throws std::invalid_argument with what is needed and what there is
 */
void require_memory(const grid& grid, double bytes, double buffer_bytes = 0);

} // namespace gr::isac::dsp
