// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/isac/api.h>

#include <vector>

namespace gr::isac
{

inline constexpr double speed_of_light_mps = 299792458.0;

//! Where a frame of CSI was sampled in time, frequency and space: all that detection needs to know.
class ISAC_API grid
{
public:
    static constexpr int max_subcarriers = 32768;
    static constexpr int max_symbols = 65536;
    static constexpr long max_elements = 1L << 26;
    static constexpr int max_antennas = 64;

    /*!
     * \param mask one entry a symbol, true for downlink
     * \param symbol_times_s when each symbol was sampled, if not every symbol_s exactly
     * \param antennas_m the receive antennas' places along x; none means one antenna
     * \param antenna_heights_m their places along z, which is up; none means a level line
     * \throws std::invalid_argument naming the setting and its value
     */
    grid(double carrier_hz, double spacing_hz, int subcarriers, double symbol_s,
         std::vector<bool> mask, std::vector<double> symbol_times_s = {},
         std::vector<double> antennas_m = {}, std::vector<double> antenna_heights_m = {});

    double carrier_hz() const { return d_carrier_hz; }
    double spacing_hz() const { return d_spacing_hz; }
    int subcarriers() const { return d_subcarriers; }
    double symbol_s() const { return d_symbol_s; }
    int symbols() const { return static_cast<int>(d_mask.size()); }
    const std::vector<bool>& mask() const { return d_mask; }
    //! Counted from the first symbol.
    const std::vector<double>& symbol_times_s() const { return d_symbol_times_s; }
    const std::vector<double>& antennas_m() const { return d_antennas_m; }
    const std::vector<double>& antenna_heights_m() const { return d_antenna_heights_m; }
    int antennas() const
    {
        return d_antennas_m.empty() ? 1 : static_cast<int>(d_antennas_m.size());
    }

    double duration_s() const { return symbols() * d_symbol_s; }
    double unambiguous_range_m() const { return speed_of_light_mps / (2 * d_spacing_hz); }
    //! Velocities are unambiguous within plus and minus this.
    double unambiguous_speed_mps() const
    {
        return speed_of_light_mps / (4 * d_carrier_hz * d_symbol_s);
    }
    double range_resolution_m() const { return unambiguous_range_m() / d_subcarriers; }
    double velocity_resolution_mps() const { return 2 * unambiguous_speed_mps() / symbols(); }
    //! Azimuths are unambiguous within plus and minus this. Zero for one antenna.
    double unambiguous_azimuth_deg() const;
    //! The same for elevations at broadside. Zero if all antennas have one height.
    double unambiguous_elevation_deg() const;
    bool sees_elevation() const;

private:
    double d_carrier_hz;
    double d_spacing_hz;
    int d_subcarriers;
    double d_symbol_s;
    std::vector<bool> d_mask;
    std::vector<double> d_symbol_times_s;
    std::vector<double> d_antennas_m;
    std::vector<double> d_antenna_heights_m;
};

} // namespace gr::isac
