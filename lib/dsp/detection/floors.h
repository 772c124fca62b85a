// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/residual.h"

namespace gr::isac::dsp
{

//! The power that an echo must explain to be believed, in one pass over a frame.
class floors
{
public:
    floors(const range_doppler& data, double pfa, const noise_estimate& noise);

    double noise() const { return d_noise.power; }
    //! What noise alone reaches pfa times per resolution cell, at peaks anywhere between the bins.
    double of_noise() const { return d_threshold; }
    //! The same where a row's own noise is clearly higher, as phase noise makes it.
    double of_row(const cfloat* spectrum, int peak_bin) const;
    //! The same at a peak that may be a sideband of the clutter that was removed from its row.
    double of_sideband(int row, const cfloat* spectrum, int bin) const;
    //! The same where a column is raised by the range sidelobes of something beyond the region.
    double of_column(std::vector<float> powers) const;

    //! What the errors of the model of echoes stronger than `power` may leave at a place.
    double near(const std::vector<echo>& echoes, const scatterer& place, double power) const;
    //! The same for the sidelobes of extended objects, which a few points describe only roughly.
    double near_extended(const std::vector<echo>& echoes, const scatterer& place,
                         double power) const;
    //! What peaks that are not modelled put at a place through their sidelobes.
    double near_unmodelled(const scatterer& place, double power) const;
    void add_unmodelled(const scatterer& place, double power);

private:
    const range_doppler& d_data;
    noise_estimate d_noise;
    double d_factor;
    double d_threshold;
    std::vector<std::pair<scatterer, double>> d_unmodelled;
};

} // namespace gr::isac::dsp
