// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/time_frequency_sampling.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * Each receiver's gain and health, from one frame's echoes once all noises are equal.
 *
 * A plane wave has the same size on every antenna, so the sizes m of a lone echo, at unit length,
 * are the receivers' responses r. An echo may also be several waves or lie in the near field, and
 * then m is anything. With both equally likely, the echoes make r more likely by
 *
 *     prod over the echoes of (1 + (B / V)^((N - 1) / 2) exp(-|m - r|^2 / 2 V)) / 2
 *
 * where V is the variance of a size in a plane wave, and B that under Rayleigh fading. The
 * hypotheses are: equal gains; gains that go with the noise; and each echo's own sizes.
 */
struct receivers {
    /*!
     * \param map, statics each antenna's, scaled by `gains`
     * \param gains what has made their noises equal
     * \param noise of a cell
     */
    receivers(const time_frequency_sampling& sampling, const cvector& map,
              const std::vector<const cfloat*>& statics, const std::vector<double>& gains,
              double noise);

    //! r, up to a factor.
    std::vector<double> responses;
    //! The places of those that lack the others' strongest echo, and have none of their own.
    std::vector<int> dead;
};

} // namespace gr::isac::dsp
