// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/isac/api.h>
#include <gnuradio/isac/grid.h>

#include <vector>

namespace gr::isac
{

/*!
 * \brief The TDD OFDM frame that every block of a flowgraph is configured with.
 *
 * Column k of a symbol vector is subcarrier k - subcarriers / 2.
 */
class ISAC_API frame
{
public:
    static constexpr int max_fft_size = 65536;
    static constexpr long max_samples = 1L << 28;

    /*!
     * \param mask one entry a symbol, true for downlink
     * \param prefix_samples the cyclic prefix of each symbol
     * \param dc_subcarriers how many subcarriers at the centre stay empty
     * \param antennas_m, antenna_heights_m as for a grid
     * \throws std::invalid_argument naming the setting and its value
     */
    frame(double carrier_hz, double spacing_hz, int fft_size, int subcarriers,
          std::vector<bool> mask, std::vector<int> prefix_samples, int dc_subcarriers = 0,
          std::vector<double> antennas_m = {}, std::vector<double> antenna_heights_m = {});

    double carrier_hz() const { return d_grid.carrier_hz(); }
    double spacing_hz() const { return d_grid.spacing_hz(); }
    int fft_size() const { return d_fft_size; }
    int subcarriers() const { return d_grid.subcarriers(); }
    int symbols() const { return d_grid.symbols(); }
    const std::vector<bool>& mask() const { return d_grid.mask(); }
    const std::vector<int>& prefix_samples() const { return d_prefix_samples; }
    int dc_subcarriers() const { return d_dc_subcarriers; }
    int first_dc_column() const { return subcarriers() / 2 - d_dc_subcarriers / 2; }
    const std::vector<double>& antennas_m() const { return d_grid.antennas_m(); }
    const std::vector<double>& antenna_heights_m() const { return d_grid.antenna_heights_m(); }
    int antennas() const { return d_grid.antennas(); }

    //! Where the prefix of a symbol begins, in samples. symbol_start(symbols()) is samples().
    long symbol_start(int symbol) const { return d_symbol_starts.at(symbol); }
    long samples() const { return d_symbol_starts.back(); }
    double sample_rate_hz() const { return spacing_hz() * d_fft_size; }
    double duration_s() const { return samples() / sample_rate_hz(); }

    int downlink_symbols() const;
    int shortest_prefix_samples() const { return d_shortest_prefix_samples; }
    //! Echoes from further away lose power and leak into the next symbol.
    double prefix_range_m() const
    {
        return speed_of_light_mps * shortest_prefix_samples() / (2 * sample_rate_hz());
    }

    //! With the times of the FFT windows, which uneven prefixes move off the mean.
    const isac::grid& grid() const { return d_grid; }

private:
    int d_fft_size;
    int d_dc_subcarriers;
    std::vector<int> d_prefix_samples;
    std::vector<long> d_symbol_starts;
    isac::grid d_grid;
    int d_shortest_prefix_samples;
};

} // namespace gr::isac
