// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/gains.h"

namespace gr::isac::dsp
{

/*!
 * Finds the ranges at which something moves, so that the gains can be fitted without them.
 *
 * A mover with range response A adds <S, A> / <S, S> of itself to the gains. Dividing by those
 * would copy it onto every static echo. The rest of A stays in the residual, as a peak in Doppler
 * where it has the whole frame's SNR. Orthogonal least squares (a matching pursuit that projects
 * each candidate off those before it, and here off S too) takes that column apart into ranges. An
 * extended or distorted echo simply takes several.
 */
class mover_search
{
public:
    mover_search(const grid& grid, const sub_bands& bands, bool with_timing);

    //! Adds what the residual of a fit shows, and returns the energy of the strongest, or zero.
    double extend(const gain_fit& fit, const cvector& scene);

    const std::vector<mover_shape>& shapes() const { return d_shapes; }
    //! The noise of an element of unit weight, as of the last extend().
    double noise() const { return d_noise; }

private:
    void transform(const gain_fit& fit);
    //! Makes `values` a further vector of the basis, and takes it out of the columns' energies.
    bool include(const cvector& values, bool is_in_spectra);
    //! Adds the strongest range of a column if it has this energy, and returns that, or zero.
    double add_range(int bin, double least_energy);
    //! For each range, the energy that an echo there takes out of a column, beyond the basis.
    std::vector<float> scores_of(int bin);
    double estimate_noise(double scene_energy) const;

    const sub_bands& d_bands;
    bool d_with_timing;
    //! Those that have a weight, on average.
    double d_bands_in_symbol;
    fft d_fft;
    range_profile d_profile;
    //! Sub-bands are multiplied by these, the roots of their mean weights, so that noise is white.
    std::vector<float> d_roots;
    //! By sub-band and Doppler bin.
    cvector d_spectra;
    std::vector<float> d_energies;
    //! Orthonormal: the scene's columns with the movers, and the movers alone.
    std::vector<cvector> d_basis, d_mover_basis;
    //! On each bin of d_profile: the energy of a unit echo that lies outside d_basis.
    std::vector<float> d_outside;
    //! The scene at unit energy, less what the movers span.
    cvector d_distinct;
    std::vector<mover_shape> d_shapes;
    std::vector<double> d_found_energies;
    double d_noise = 0;
};

//! The same noise from a few sub-bands. It is too high if movers' sidelobes fill the spectrum.
double noise_in(const grid& grid, const sub_bands& bands, const gain_fit& fit);

} // namespace gr::isac::dsp
