// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/matched_filter.h"
#include "dsp/periodogram/range_doppler.h"

namespace gr::isac::dsp
{

//! A point target in the map's units, at the middle of the frame and of the band.
struct scatterer {
    double range_bin = 0;
    double doppler_bin = 0;
    cdouble amplitude = 0;

    //! Acceleration, as turns per squared unit of slow time. It is fitted if `accelerates`.
    double chirp = 0;
    bool accelerates = false;
    //! Range walk, in bins per unit of slow time, interpolated between this many ranges.
    double walk = 0;
    int nodes = 1;
    //! Phase noise: empty, or turns for each measured symbol.
    std::vector<float> phase_noise = {};

    //! Set by the fit, in squared bins per unit of noise power.
    double range_variance = 0;
    double doppler_variance = 0;
    //! Not fitted, and so off by up to half a bin.
    bool is_on_bin = false;

    //! How the amplitude divides among the antennas: a plane wave's signature, or a free one.
    spatial_vector signature = {};
    bool is_plane_wave = false;
    plane_vector sines = {};
    //! Empty, or how many bins further each antenna has it.
    std::vector<double> skew = {};
    //! As the other variances: of a free echo's amplitude in any beam, and of a plane wave's sines.
    double spatial_variance = 0;
    plane_covariance sine_covariance = {};

    cdouble amplitude_on(int antenna) const
    {
        return signature.empty() ? amplitude : amplitude * signature[antenna];
    }
    //! Empty for one antenna.
    spatial_vector amplitudes() const;
    //! Makes it free. A single value is its amplitude.
    void set_amplitudes(spatial_vector values);
    void set_plane_wave(const spatial_sampling& space, plane_vector sines);
};

//! In place of an antenna's number.
inline constexpr int all_antennas = -1;

//! The part of the range-compressed data that is one range profile times one series.
struct term {
    cvector profile;
    cvector series;
    int antenna = all_antennas;
};

/*!
 * A scatterer as it shows in the range-compressed data, after mask, window and clutter projection
 * Q. With U the PSF in range and t_m the slow times, a unit echo is, in row r,
 *
 *     e_r[m] = Q U(r - range - walk t_m) s_m
 *     s_m    = sqrt(w_m) exp(j 2 pi (doppler t_m + chirp t_m^2 + phase_noise_m))
 *
 * Without range walk that is one range profile times one series. With it, U is interpolated over
 * time between Chebyshev nodes t_i, by Lagrange's polynomials l_i, so a few such terms remain:
 *
 *     U(r - range - walk t) = sum_i U(r - range - walk t_i) l_i(t)
 *
 * Antenna n has that times its part of the signature. With skew, as a wide band or unequal cables
 * give it, each antenna has terms of its own.
 *
 * The steady point is the model of periodogram/range_doppler.h; the rest is ours.
 */
class echo
{
public:
    //! Before the clutter filter, a unit echo is the sum of range responses times these series.
    struct node {
        double range_bin;
        cvector series;
        int antenna = all_antennas;
    };

    echo(const time_frequency_sampling& sampling, scatterer source);

    const scatterer& source() const { return d_source; }
    void set_amplitude(cdouble amplitude) { d_source.amplitude = amplitude; }
    void set_variances(double range, double doppler, double spatial, plane_covariance sines = {});
    //! The amplitude that a beam gets from a term.
    cdouble amplitude_in(const spatial_vector& beam, const term& term) const
    {
        return term.antenna == all_antennas
                   ? d_source.amplitude * overlap(beam, d_source.signature)
                   : std::conj(beam[term.antenna]) * d_source.amplitude_on(term.antenna);
    }

    //! The Doppler steering vector.
    const cvector& steering() const { return d_steering; }
    const std::vector<node>& nodes() const { return d_nodes; }
    //! For unit amplitude.
    const std::vector<term>& terms() const { return d_terms; }
    //! Each term's series, transformed, on the columns of the map.
    const std::vector<cvector>& term_columns(const time_frequency_sampling& sampling) const;
    //! The share of its power that the clutter filter leaves.
    double gain() const { return d_gain; }
    double power() const { return std::norm(d_source.amplitude) * d_gain; }

private:
    void remove_learnt_frames(const time_frequency_sampling& sampling, int antenna);

    scatterer d_source;
    cvector d_steering;
    std::vector<node> d_nodes;
    std::vector<term> d_terms;
    mutable std::vector<cvector> d_term_columns;
    double d_gain = 1;
};

//! The nodes of a scatterer from its Doppler steering vector, sampled at `times`.
std::vector<echo::node> nodes_of(const scatterer& source, const cvector& steering,
                                 const std::vector<double>& times, double first_time);

//! Whether the map has the rows that reading the data at this scatterer takes.
bool is_within_rows(const time_frequency_sampling& sampling, const scatterer& source);

//! In range and Doppler.
double distance_cells(const map_layout& layout, const scatterer& a, const scatterer& b);
//! The same with the angle, if both are plane waves. Orthogonal signatures are a cell apart.
double separation_cells(const map_layout& layout, const scatterer& a, const scatterer& b);

//! Whether two places are near enough to be parts of one body.
bool are_close(const map_layout& layout, const scatterer& a, const scatterer& b);

//! A bound on the share of one's power that shows at the other's place.
double coupling(const time_frequency_sampling& sampling, const scatterer& a, const scatterer& b);

//! At the place of a cell of the map, without amplitude.
scatterer scatterer_at(const map_layout& layout, int row, int column);

//! Its amplitude in each antenna's CSI, at the first subcarrier and the middle of the frame.
spatial_vector csi_amplitudes(const range_doppler& data, const scatterer& source, double range_bin);

//! The scatterer in one antenna's CSI, unfiltered.
std::vector<csi_term> in_csi(const range_doppler& data, const scatterer& source, int antenna);

//! Subtracts that from the measured symbols of the antenna's frame.
void subtract_from_csi(const range_doppler& data, const scatterer& source, int antenna,
                       cfloat* csi);

} // namespace gr::isac::dsp
