// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/residual.h"

namespace gr::isac::dsp
{

//! Echoes that were fitted together.
struct group {
    std::vector<echo> echoes;
    //! The energy that they take out of the data.
    double explained = 0;
    //! For each echo, roughly how much less would be explained without it.
    std::vector<double> needed = {};
};

/*!
 * Least squares by Levenberg-Marquardt over amplitude, range, Doppler and acceleration. For a
 * single echo this climbs to the top of the periodogram between its bins.
 */
class fitter
{
public:
    //! \param rest the data that groups are fitted to; it may change between fits
    explicit fitter(const residual& rest);

    //! \param noise the power of a cell, which says how precise is precise enough
    group fit(std::vector<echo> echoes, double noise);
    //! The echo with the amplitude that fits best where it stands, beside `others` as they are.
    echo with_best_amplitude(const scatterer& source, const std::vector<echo>& others);
    //! How many times an echo was compared with the data: the measure of work.
    long evaluations() const { return d_evaluations; }

    //! The chirp of the hardest acceleration that a target is granted.
    double max_chirp() const { return d_max_chirp; }

private:
    struct slope;
    slope evaluate(const std::vector<echo>& echoes);
    std::optional<std::vector<echo>> moved(const std::vector<echo>& echoes,
                                           const double* step) const;

    const residual& d_rest;
    double d_max_chirp;
    long d_evaluations = 0;
};

//! The series times the timeline's times.
cvector times_time(const timeline& timeline, const cvector& series);

} // namespace gr::isac::dsp
