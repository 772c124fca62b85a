// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/residual.h"

#include <utility>

namespace gr::isac::dsp
{

/*!
 * The residual reduction that an echo must give to be believed, in one pass over a frame.
 *
 * The fit finds the top of a peak wherever it lies, so false alarms are the maxima of a continuous
 * chi-squared field. Their number over x times the noise is close to the field's expected Euler
 * characteristic (Vitells and Gross, "Estimating the significance of a signal in a
 * multi-dimensional search", arXiv:1105.4355). Per resolution cell, with the PSF's curvatures in
 * cells, that is
 *
 *     sqrt(range curvature * Doppler curvature) / (2 pi) * (2 x - 1) exp(-x)
 *
 * With N antennas, a beam that may take any direction has a field of 2 N degrees of freedom. One
 * that is bound to plane waves has 2, over a third axis: the sine, of length L and with the
 * curvature C. The last two factors are then (Adler and Taylor's densities, as Vitells and Gross
 * use them)
 *
 *     x^(N - 1) / (N - 1)! * (2 x - 2 N + 1) exp(-x)        L sqrt(C x / pi) (2 x - 3) exp(-x)
 *
 * A plane of antennas has a fourth axis. Its sines have the area A, and the factors are
 *
 *     A sqrt(C_x C_z) / (2 pi) * (4 x^2 - 12 x + 3) exp(-x)
 *
 * and those of a line for half of that area's rim.
 *
 * x is set for a share of pfa. As the noise is an estimate from n cells, the threshold is
 * n (exp(x / n) - 1) times it, as in cell-averaging CFAR. The local rises below are ours.
 */
class thresholds
{
public:
    thresholds(const range_doppler& data, double pfa, noise_estimate noise,
               bool for_plane_waves = false);

    double noise() const { return d_noise.power; }
    //! What noise alone reaches pfa times per resolution cell, at peaks anywhere between the bins.
    double of_noise() const { return d_threshold; }
    bool are_for_plane_waves() const { return d_for_plane_waves; }
    //! How many times the mean noise a beam has, where antennas share noise.
    double rise_in(const spatial_vector& beam) const { return d_noise.shared.in(beam); }
    //! The same where a row's own noise is clearly higher, as phase noise makes it.
    double of_row(const cfloat* spectrum, int peak_bin) const;
    /*!
     * The most power that a front end can have put into a sideband of a row's clutter. A front end
     * modulates every static echo and a rotor only its own, so the depth that the other rows show
     * at this Doppler bounds it.
     */
    double most_in_sideband(int row, int bin) const;
    //! `of_noise` at a peak that may be a sideband of the clutter that was removed from its row.
    double of_sideband(int row, const cfloat* spectrum, int bin) const;
    //! The same where a column is raised by the range sidelobes of something beyond the region.
    //! \param looks how many antennas' powers each value is the sum of
    double of_column(std::vector<float> powers, int looks = 1) const;

    //! The same for a row that holds bodies, from all antennas' power in its columns.
    double of_map_row(const float* powers) const;

    //! The share of an echo's power that the errors of its model may leave at a place.
    double share_near(const scatterer& source, const scatterer& place) const;
    //! What the errors of the model of echoes stronger than `power` may leave at a place.
    double near(const std::vector<echo>& echoes, const scatterer& place, double power) const;
    //! The same for the sidelobes of extended objects, which a few points describe only roughly.
    double near_extended(const std::vector<echo>& echoes, const scatterer& place,
                         double power) const;
    //! What peaks that are not modelled put at a place through their sidelobes.
    double near_unmodelled(const scatterer& place, double power) const;
    void add_unmodelled(const scatterer& place, double power);

private:
    double of_line(std::vector<float> powers, double bins_per_cell, int looks) const;

    const range_doppler& d_data;
    noise_estimate d_noise;
    bool d_for_plane_waves;
    double d_factor;
    double d_threshold;
    std::vector<std::pair<scatterer, double>> d_unmodelled;
};

} // namespace gr::isac::dsp
