// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/sub_bands.h"

namespace gr::isac::dsp
{

/*!
 * The weighted projection P of sub-bands off all that small errors of the gains and of the static
 * scene S explain: e_m S[b] + s[b], for any e and s. With P_m the projection of one symbol off S,
 * and W_m its weights,
 *
 *     (P z)_m = P_m (z_m - s)        where        sum_m W_m P_m s = sum_m W_m P_m z_m
 *
 * Conjugate gradients give s. Runs of symbols with about equal weights count as one pattern.
 */
class scene_projection
{
public:
    //! The values series[m] shape[b].
    struct term {
        cvector series, shape;
    };

    //! Symbols whose gain is zero get no weight.
    scene_projection(const sub_bands& bands, const cvector& scene, const cvector& gains);

    double total_weight() const { return d_total_weight; }
    //! W P z. \param scene gets s added, unless it is null
    cvector weighted_rest(cvector values, cvector* scene = nullptr) const;
    //! The terms' products z_i^H W P z_j, with i running fastest.
    std::vector<cdouble> gram(const std::vector<term>& terms) const;
    //! With a result of weighted_rest().
    cdouble product(const term& term, const cvector& rest) const;

private:
    struct pattern {
        int first, end;
        const float* weights;
        //! W S / (S^H W S)
        cvector filter;
    };

    //! W_m P_m shape
    cvector apart(const pattern& pattern, const cfloat* shape) const;
    //! Its sum over all symbols.
    cvector summed_apart(const cvector& shape) const;
    cvector solve_static(cvector sums) const;

    const cvector d_scene;
    int d_count;
    std::vector<pattern> d_patterns;
    //! Each sub-band's summed weight, and its inverse.
    std::vector<float> d_weights, d_inverses;
    //! The filters' conjugates, a row a sub-band; and -W S summed over each pattern, a row for
    //! each.
    cvector d_filters, d_scenes;
    double d_total_weight = 0;
};

} // namespace gr::isac::dsp
