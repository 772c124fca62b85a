// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::isac::radio
{

/*!
 * Stands before a Soapy Sink with that many `channels`, of which all but the first get zeros.
 *
 * It clips I and Q at full scale, where the drivers would wrap them. After the last sample come
 * `tail_samples` zeros, since the drivers close with their buffers unsent.
 */
gr::block_sptr make_soapy_feed(int channels, long tail_samples);

} // namespace gr::isac::radio
