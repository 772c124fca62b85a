// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/map_layout.h"
#include "dsp/vectors.h"

namespace gr::isac::dsp
{

//! What weights along one axis of the frame do to an echo and to noise.
class point_spread
{
public:
    point_spread() = default;
    /*!
     * \param weights sum to 1
     * \param turns_per_bin how the phase of each weighted sample follows an echo's position
     * \param kernel, noise_kernel the transforms of the weights and of their squares
     */
    point_spread(const map_axis& axis, const std::vector<float>& weights,
                 const std::vector<double>& turns_per_bin, const cvector& kernel,
                 const cvector& noise_kernel);

    //! The most power that an echo has within a cell of this distance, up to half the circle.
    float envelope(double distance_bins) const
    {
        return d_envelope[static_cast<int>(std::abs(distance_bins) + 0.5)];
    }
    //! The size of the correlation of white noise at each distance in bins.
    const std::vector<float>& noise_correlation() const { return d_noise_correlation; }
    //! Near its peak, an echo's power falls as 1 - curvature * bins^2.
    double curvature() const { return d_curvature; }
    //! The same for the correlation of noise. Without a window the two are equal.
    double noise_curvature() const { return d_noise_curvature; }

private:
    std::vector<float> d_envelope, d_noise_correlation;
    double d_curvature = 0, d_noise_curvature = 0;
};

} // namespace gr::isac::dsp
