// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/residual.h"

#include <cmath>

namespace gr::isac::dsp
{

//! Echoes that were fitted together.
struct group {
    std::vector<echo> echoes;
    //! The energy that they take out of the residual.
    double residual_reduction = 0;
    //! For each echo, roughly how much of that reduction would be lost without it.
    std::vector<double> wald_statistics = {};
};

//! The inner products of a unit echo with one antenna's residual.
struct correlation {
    //! Before its group is subtracted.
    cdouble with_data = 0;
    //! After: with the slope in range, and with the residual times each power of time.
    cdouble with_slope = 0, with_moment[3] = {};
};
using correlations = std::vector<correlation>;

correlations correlate(const residual& residual, const echo& echo,
                       const std::vector<dsp::echo>& group);

/*!
 * Nonlinear least squares for a group of echoes, which in white noise is maximum likelihood. The
 * parameters x are each echo's complex amplitude a, and its place (parameters.h):
 *
 *     J(x) = |y - sum_k a_k e_k|^2        residual reduction = |y|^2 - J
 *
 * The amplitudes are linear, so wherever the echoes stand they are solved for (variable
 * projection):
 *
 *     G a = b        G_kl = e_k^H e_l,   b_k = e_k^H y
 *
 * Else close echoes, whose amplitudes partly cancel, crawl along a curved valley of J. The places
 * move by Levenberg-Marquardt steps (trust_region.h). With D the model's derivatives, those follow
 * from
 *
 *     C = Re D^H D        g = Re D^H (y - sum_k a_k e_k)
 *
 * The covariance of x is noise / 2 * C^-1. An echo's Wald statistic is |a|^2 over the variance of
 * |a|, scaled to the units of J. For a single echo the fit climbs to the top of the periodogram
 * between its bins.
 *
 * This takes the place of the Newton refinements of Mamandipoor, Ramasamy and Madhow, "Newtonized
 * Orthogonal Matching Pursuit: Frequency Estimation over the Continuum", arXiv:1509.01942. They
 * refine one sinusoid after another; we step all echoes of a group at once, since echoes on each
 * other's Doppler replicas are too strongly coupled to take turns.
 */
class fitter
{
public:
    //! \param residual the data that groups are fitted to; it may change between fits
    //! \param least_reduction a fit ends once its steps are too short to reach this
    explicit fitter(const residual& residual, double least_reduction = -INFINITY);

    //! \param noise the power of a cell, which says how precise is precise enough
    group fit(std::vector<echo> echoes, double noise);
    //! The echo with the amplitude that fits best where it stands, beside `others` as they are.
    echo with_best_amplitude(const scatterer& source, const std::vector<echo>& others);
    cdouble best_amplitude(const echo& own, const std::vector<echo>& others);
    //! How many times an echo was compared with the data: the measure of work.
    long evaluations() const { return d_evaluations; }
    /*!
     * Fits of points converge in a few steps, and those of the parts of a body hardly do. So groups
     * with close echoes share a budget, and after it no fit takes a step.
     */
    bool is_spent() const;

    //! The chirp of the hardest acceleration that a target is granted.
    double max_chirp() const { return d_max_chirp; }

private:
    struct slope;
    //! Solves for their amplitudes first.
    slope evaluate(std::vector<echo>& echoes);

    const residual& d_residual;
    double d_least_reduction, d_max_chirp;
    long d_evaluations = 0, d_evaluations_in_crowds = 0;
};

//! The series times slow time, t_m x_m.
cvector times_time(const slow_time_sampling& slow_time, const cvector& series);

} // namespace gr::isac::dsp
