// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/point_spread.h"
#include "dsp/vectors.h"

namespace gr::isac::dsp
{

//! The subcarriers that were measured, their window, and the point spread in range that follows.
class band
{
public:
    //! The overlap of two range responses, and its derivatives with respect to the first's range.
    struct overlap {
        cdouble value, slope, curvature;
    };

    //! \param window zero on the subcarriers that were not measured
    band(const map_axis& axis, std::vector<float> window);

    //! They sum to 1.
    const std::vector<float>& weights() const { return d_weights; }
    double window_sum() const { return d_window_sum; }
    //! The response to a unit echo, on every row of the map.
    void profile(double range_bin, cfloat* rows) const;
    overlap overlap_at(double distance_bins) const;
    //! The rows of the map for one value a subcarrier.
    cvector compress(const cfloat* subcarriers) const;

    const point_spread& spread() const { return d_spread; }

private:
    cvector transform(const cvector& subcarriers) const;

    map_axis d_axis;
    std::vector<float> d_weights;
    double d_window_sum;
    //! From -d_zero to d_zero bins.
    int d_zero;
    cvector d_kernel, d_kernel_slope;
    point_spread d_spread;
};

} // namespace gr::isac::dsp
