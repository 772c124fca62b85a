// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/range_doppler.h"

namespace gr::isac::dsp
{

/*!
 * Fills the empty elements of partly used symbols, whose pattern would give every strong echo
 * sidelobes of its own. What goes in is the static part of the scene and the echoes that a joint
 * search finds, a few decibels deeper in each round.
 */
class hole_filler
{
public:
    hole_filler(const grid& grid, periodogram_settings settings);

    //! Returns the filled frame, which lasts until the next call.
    const cfloat* fill(const range_doppler& frame);

private:
    range_doppler d_plain;
    cvector d_filled;
};

/*!
 * Turns `model` into the frame `csi` with its holes filled by the model and by each subcarrier's
 * mean difference from it. With `amplify`, a symbol's difference is scaled up by the share of it
 * that is missing, so that echoes not yet in the model keep their strength.
 */
void fill_from(const occupancy& measured, long subcarriers, const cfloat* csi, bool amplify,
               cfloat* model);

} // namespace gr::isac::dsp
