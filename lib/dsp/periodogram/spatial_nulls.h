// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/array_csi.h"
#include "dsp/periodogram/spatial_sampling.h"
#include "dsp/tuning/interference.h"

#include <vector>

namespace gr::isac::dsp
{

//! The least that the covariance is measured on.
struct covariance_effort {
    int probes = tuning::least_probes;
    int snapshots = tuning::covariance_snapshots;
};

/*!
 * The nulls that make white what the antennas share of a frame's noise, such as another cell's
 * data. With the eigenvalues l_k and eigenvectors e_k of the noise's covariance R, and s the mean
 * of those that chance explains (Marchenko and Pastur's bound), each larger one gets the factor
 *
 *     f_k = sqrt(s / l_k)
 *
 * That is R^(-1/2) with the small eigenvalues made equal: Steiner and Gerlach, "Fast converging
 * adaptive processor for a structured covariance matrix", IEEE TAES 36(4), 2000. It keeps the SNR
 * a^H R^-1 a, the most that any beam can.
 *
 * A target in R would null itself. So the snapshots are second differences of neighbouring symbols,
 * which hold no static echo and little of a mover, transformed to delay with a Hann window; and
 * the delays that still show an echo are left out. That choice is ours.
 *
 * \param symbols those that may be read
 * \param gains by which the antennas are scaled before the nulls, to about unit size
 * \return the deepest first
 */
std::vector<spatial_null> find_nulls(const grid& grid, const array_csi& csi,
                                     const std::vector<int>& symbols,
                                     const std::vector<double>& gains,
                                     covariance_effort effort = {});

//! Applies a null to `count` values of each antenna. Those of two antennas are `stride` apart.
void apply_null(const spatial_null& null, cfloat* first, long stride, int count);

} // namespace gr::isac::dsp
