// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/aperture.h"

namespace gr::isac::dsp
{

//! Takes clutter out of the CSI itself. A detector does the same on range profiles, for less.
class clutter_remover
{
public:
    explicit clutter_remover(const grid& grid);

    //! What was not measured comes out as zero. \throws std::invalid_argument for NaN or Inf
    void remove(const cfloat* csi, const shared_filter& filter, cfloat* filtered);

private:
    aperture d_aperture;
    occupancy d_measured;
};

} // namespace gr::isac::dsp
