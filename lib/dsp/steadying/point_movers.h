// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/sub_bands.h"

namespace gr::isac::dsp
{

/*!
 * Takes point movers out of sub-bands, by least squares together with the radio's gains g and the
 * static scene S:
 *
 *     Q[m, b] / g_m = (1 + e_m) S[b] + s[b] + sum_i a_i exp(j 2 pi (f_i t_m - r_i x_b)) + noise
 *
 * The corrections e and s are projected out of data and model. Movers are added one by one, and all
 * are refined by Gauss-Newton steps. Unlike a free factor in each symbol (gains.h), this costs the
 * gains no noise however near the movers are, and keeps them out of S however few slots there are.
 *
 * \param scene gets s added
 * \param gains those of a fit that is roughly right; zero for a symbol that does not count. Empty
 * for a steady radio, which has no e.
 * \param noise of an element of unit weight
 * \return whether there were any
 */
bool subtract_point_movers(const grid& grid, sub_bands& bands, cvector& scene, const cvector& gains,
                           double noise);

} // namespace gr::isac::dsp
