// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/echo.h"
#include "dsp/math/row_matrix.h"

#include <vector>

namespace gr::isac::dsp
{

/*!
 * A frame's map less many echoes that stay in place while their amplitudes change. With the range
 * profiles p_t of all their rank-one terms as one matrix, and the Doppler spectra q_t as another,
 *
 *     R[row, column] = P[row, column] - sum_t a_t p_t[row] q_t[column]
 *
 * so a cell, or a cut through one, costs a product a term, however long the frame is. Doppler bins
 * that the map leaves out are worked out from the rows. Each antenna has amplitudes of its own.
 */
class residual_map
{
public:
    //! Kept from frame to frame, since it would be slow to allocate.
    struct storage {
        row_matrix profiles, spectra, series;
        cvector line;
    };

    residual_map(const range_doppler& data, storage& storage);

    //! It comes in with no amplitude.
    void add(const echo& echo);
    //! \param amplitudes for each echo in turn, one for each antenna
    void set_amplitudes(const cdouble* amplitudes);

    //! The inner product of a unit echo with each antenna's data.
    spatial_vector correlation(const echo& echo);
    //! Adds the inner product of each echo here with that one.
    void add_overlaps(const echo& echo, cdouble* overlaps) const;

    //! On all antennas together.
    float power_at(int row, int doppler_bin);
    //! Turns the beam of the cuts to where a cell has all of its power.
    void aim(int row, int doppler_bin);
    const spatial_vector& beam() const { return d_beam; }
    //! Cuts along Doppler and along range. Off the map, the second's common phase is arbitrary.
    void doppler_cut(int row, int first_bin, int count, cfloat* cut);
    void range_cut(int first_row, int doppler_bin, int count, cfloat* cut);
    //! One antenna's cells after the other's.
    void draw(cvector& map) const;
    //! The powers of all antennas together: on a row's columns, or on a run of any Doppler bins.
    void row_powers(int row, float* out);
    void spectrum_powers(int row, int first_bin, int count, float* out);
    void spectrum_powers_in_beam(int row, int first_bin, int count, float* out);

private:
    //! The columns of one row of an antenna's map. \param factors room for one for each term
    void draw_row(int row, int antenna, cvector& factors, cfloat* cells) const;
    //! Leaves the antennas' values in d_cell.
    void read_cell(int row, int doppler_bin);
    //! Every Doppler bin of a row, valid until the next transform.
    const cfloat* spectrum(int row, int antenna);
    const cfloat* spectrum_in_beam(int row);
    //! Sums `count` values of each antenna, from `values(antenna)`, in the beam or as powers.
    template <class Values>
    void sum_in_beam(Values values, int count, cfloat* out) const;
    template <class Values>
    void sum_powers(Values values, int count, float* out);
    //! Subtracts each term's row of a matrix from the column `first`, times its amplitude and
    //! `factor(term)`. \param factors room for one for each term
    template <class Factor>
    void subtract(const cvector& amplitudes, const row_matrix& matrix, long first, Factor factor,
                  cfloat* values, int count, cvector& factors) const;
    const cvector& beam_amplitudes() const
    {
        return d_beam.empty() ? d_amplitudes.front() : d_beam_amplitudes;
    }

    const range_doppler& d_data;
    storage& d_storage;
    const long d_rows, d_columns, d_length;
    //! For each term.
    std::vector<int> d_echoes;
    //! For each antenna, and then for each term.
    std::vector<cvector> d_amplitudes;
    cvector d_beam_amplitudes, d_factors;
    spatial_vector d_beam, d_cell;
};

} // namespace gr::isac::dsp
