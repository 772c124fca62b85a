// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/spatial_nulls.h"

namespace gr::isac::dsp
{

/*!
 * Empty unless a quick look shows interference that steadying must avoid. Gains that each antenna
 * takes through it are noisy, and differently so. They would leave of it what no null can take, and
 * spread the static echoes.
 */
std::vector<spatial_null> deep_nulls(const grid& grid, const array_csi& csi);

//! The beam in which the static scene stands highest: W times the leading eigenvector of W C W,
//! with the nulls W and the antennas' covariance C.
spatial_vector strongest_beam(const grid& grid, const array_csi& csi,
                              const std::vector<spatial_null>& nulls);

//! The frame that a beam hears.
void form_beam(const grid& grid, const array_csi& csi, const spatial_vector& beam, cvector& frame);

} // namespace gr::isac::dsp
