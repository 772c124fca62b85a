// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/array_csi.h"
#include "dsp/periodogram/spatial_sampling.h"
#include "dsp/periodogram/time_frequency_sampling.h"

namespace gr::isac::dsp
{

/*!
 * The complex periodogram of one frame, and the range-compressed data that it came from.
 *
 * A point at range r that approaches at v adds to the CSI, at subcarrier offset f_k and time t_m,
 *
 *     H[m, k] = a exp(-j 4 pi f_k r / c) exp(j 4 pi f_carrier v t_m / c)
 *
 * The periodogram is the filter matched to that, in two steps with the clutter projection Q
 * between them. The windows u and w are zero where nothing was measured, and each sums to 1:
 *
 *     y_r[m]  = sqrt(w_m) sum_k u_k H[m, k] exp(j 4 pi f_k r / c)                     row()
 *     P(r, v) = sum_m sqrt(w_m) (Q y)_r[m] exp(-j 4 pi f_carrier v t_m / c)           map()
 *
 * So a noiseless echo on a bin gives its own amplitude there, in units of unit(), with its phase at
 * the centre subcarrier and the first symbol. Each antenna has rows and a map of its own,
 * with the weights of space(). All share the measured elements, and so the PSF.
 *
 * Source: Henninger et al., "Target Detection for ISAC with TDD Transmission", arXiv:2504.19260,
 * "System Model" and "Peak Detection". The scaling and the cropping to a region are ours.
 */
class range_doppler : public time_frequency_sampling
{
public:
    range_doppler(const isac::grid& grid, const periodogram_settings& settings);

    /*!
     * \param csi whose values must outlive the use of this object's results
     * \return false, with no results, if the antennas have measured different elements
     * \throws std::invalid_argument if a downlink symbol has NaN or Inf
     */
    bool compute(const array_csi& csi, const shared_filter& filter);

    //! The same for finite values whose elements are known. Others are not read, or must be finite.
    void compute(const array_csi& csi, const occupancy& measured, const shared_filter& filter);
    //! For a frame with the measured elements, clutter filter, gains and unit of another.
    void compute_like(const range_doppler& other, const array_csi& csi);

    //! False if the frame had next to no data; then nothing else here is valid.
    bool is_valid() const { return d_measured.suffices(); }
    const occupancy& measured() const { return d_measured; }
    //! As it was given. Antennas are counted here by their place in this.
    const array_csi& csi() const { return d_csi; }
    int antennas() const { return d_space.size(); }
    const spatial_sampling& space() const { return d_space; }
    //! The numbers in the grid of those that hear nothing of what the others hear.
    const std::vector<int>& dead_antennas() const { return d_dead; }
    //! Keeps the squares of any input within the range of a float.
    double unit() const { return d_unit; }
    //! Powers below this are rounding error.
    double rounding_floor() const { return d_rounding_floor; }

    //! The series of one row of the map. Rows are stride() apart.
    const cfloat* row(int index, int antenna = 0) const
    {
        return &d_rows[(long{antenna} * layout().range.size + index) * d_stride];
    }
    long stride() const { return d_stride; }
    //! The energy of a row on all antennas.
    float row_energy(int index) const { return d_row_energies[index]; }
    //! One antenna's cells after the other's.
    const cvector& map() const { return d_map; }
    //! The power that the clutter filter took out of a row, on all antennas.
    double clutter_power(int index) const;
    //! Each row's amplitude along the filter's first series. Zero without a filter.
    const cvector& static_profile(int antenna) const { return d_removed[antenna].static_profile; }

    //! The factor that takes a value of a map to the CSI's units and its first subcarrier.
    cdouble to_csi_amplitude(double range_bin, int antenna = 0) const;

private:
    //! Of one antenna, for each row.
    struct removed_clutter {
        cvector static_profile;
        std::vector<double> powers;
    };

    void take(const array_csi& csi);
    //! Fills an antenna's rows, and returns the size of its values.
    //! \param found if any, takes the symbols that turn out to be measured, and only those stay
    float compress_symbols(int antenna, const std::vector<int>& symbols, occupancy* found);
    //! The same for the symbols from the index `first`, which begins a batch, to before `end`.
    float compress_run(int antenna, const std::vector<int>& symbols, long first, long end,
                       const std::vector<float>& window, occupancy* found);
    //! For the symbols of measured(), on all antennas.
    float compress_known();
    void set_unit(float largest);
    //! \param window_sum that of the window with which the symbols were compressed
    void transform_rows(double window_sum);
    void transform_antenna(int antenna, const std::vector<float>& factors, float* energies);
    void remove_clutter(cfloat* series, int index, const std::vector<cvector>& profiles,
                        removed_clutter& removed) const;
    void apply_gains(const std::vector<double>& gains);
    void apply_nulls();
    void equalise_antennas();

    occupancy d_measured;
    partial_fft d_fft;
    long d_stride;
    volk::vector<cfloat> d_rows;
    cvector d_map;
    std::vector<removed_clutter> d_removed;
    std::vector<float> d_row_energies;
    array_csi d_csi;
    spatial_sampling d_space;
    std::vector<int> d_dead;
    double d_unit = 1;
    double d_rounding_floor = 0;
};

} // namespace gr::isac::dsp
