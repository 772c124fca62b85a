// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/findings.h"

namespace gr::isac::dsp
{

//! Every CFAR peak is a target.
findings accept_all(const range_doppler& data, const std::vector<map_peak>& candidates,
                    workspace& space);

/*!
 * CFAR on the mean of the periodograms of the single downlink bursts, which have no comb. Each of
 * its peaks is then placed by the whole frame's periodogram, within half a sidelobe spacing.
 */
findings search_single_bursts(const range_doppler& data, double pfa, workspace& space);

} // namespace gr::isac::dsp
