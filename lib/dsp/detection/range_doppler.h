// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/aperture.h"

namespace gr::isac::dsp
{

/*!
 * The complex periodogram of one frame, and the range-compressed data that it came from.
 *
 * A noiseless echo on a bin gives its own amplitude there, in units of unit(), with its phase at
 * the centre subcarrier and the first symbol.
 */
class range_doppler : public aperture
{
public:
    range_doppler(const isac::grid& grid, const periodogram_settings& settings);

    /*!
     * \param csi must outlive the use of this object's results
     * \throws std::invalid_argument if a downlink symbol has NaN or Inf
     */
    void compute(const cfloat* csi, const shared_filter& filter);

    //! For a frame with the measured elements, clutter filter and unit of another.
    void compute_like(const range_doppler& other, const cfloat* csi);

    //! False if the frame had next to no data; then nothing else here is valid.
    bool is_valid() const { return d_measured.suffices(); }
    const occupancy& measured() const { return d_measured; }
    const cfloat* csi() const { return d_csi; }
    //! Keeps the squares of any input within the range of a float.
    double unit() const { return d_unit; }
    //! Powers below this are rounding error.
    double rounding_floor() const { return d_rounding_floor; }

    //! The series of one row of the map. Rows are stride() apart.
    const cfloat* row(int index) const { return &d_rows[index * d_stride]; }
    long stride() const { return d_stride; }
    const cvector& map() const { return d_map; }
    //! The power that the clutter filter took out of a row.
    double clutter_power(int index) const { return d_clutter_powers[index]; }

    //! The factor that takes a value of the map to the CSI's units and its first subcarrier.
    cdouble to_csi_amplitude(double range_bin) const;

private:
    //! Returns the size of the values. \param known the symbols to take, if not those with data
    float compress_symbols(const occupancy* known);
    void transform_rows(const shared_filter& filter);
    double remove_clutter(cfloat* series, int index, const std::vector<cvector>& profiles) const;

    occupancy d_measured;
    partial_fft d_fft;
    long d_stride;
    volk::vector<cfloat> d_batch, d_rows;
    cvector d_map;
    std::vector<double> d_clutter_powers;
    const cfloat* d_csi = nullptr;
    double d_unit = 1;
    double d_rounding_floor = 0;
};

} // namespace gr::isac::dsp
