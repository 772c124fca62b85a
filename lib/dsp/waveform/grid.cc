// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/array_geometry.h"
#include "dsp/math/require.h"
#include <gnuradio/isac/grid.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

namespace gr::isac
{
namespace
{

//! The beams that are scanned grow with an array's length, or with its area.
constexpr int most_span_wavelengths = 500, most_area_wavelengths = 2500;

double span_of(const std::vector<double>& places)
{
    const auto [lowest, highest] = std::minmax_element(places.begin(), places.end());
    return places.empty() ? 0 : *highest - *lowest;
}

void check_antennas(const std::vector<double>& x_m, const std::vector<double>& z_m,
                    double wavelength_m)
{
    using namespace dsp;
    require(x_m.size() <= grid::max_antennas, "the number of antennas_m",
            text("at most ", grid::max_antennas), x_m.size());
    require(z_m.empty() || z_m.size() == x_m.size(), "the number of antenna_heights_m",
            text(x_m.size(), ", as of antennas_m"), z_m.size());
    for (const std::vector<double>* places_m : {&x_m, &z_m}) {
        for (const double place_m : *places_m)
            require(std::isfinite(place_m), "antennas_m", "finite", place_m);
        const double most_m = most_span_wavelengths * wavelength_m;
        require(span_of(*places_m) <= most_m, "the span of antennas_m",
                text("at most ", most_span_wavelengths, " wavelengths, ", most_m, " m"),
                span_of(*places_m));
    }
    const double area_m2 = span_of(x_m) * span_of(z_m);
    const double most_m2 = most_area_wavelengths * wavelength_m * wavelength_m;
    require(area_m2 <= most_m2, "the width times the height of antennas_m",
            text("at most ", most_area_wavelengths, " square wavelengths, ", most_m2, " m^2"),
            area_m2);

    const std::vector<plane_vector> places = in_wavelengths(x_m, z_m, wavelength_m);
    for (size_t n = 0; n < places.size(); ++n)
        for (size_t other = 0; other < n; ++other)
            if ((places[n] - places[other]).length() < 1e-3)
                throw std::invalid_argument(
                    text("antennas_m has two antennas at one place, ",
                         z_m.empty() ? text(x_m[n]) : text("(", x_m[n], ", ", z_m[n], ")"), " m"));
}

double unambiguous_deg(const grid& grid, dsp::plane_vector axis)
{
    const dsp::array_geometry geometry(dsp::in_wavelengths(
        grid.antennas_m(), grid.antenna_heights_m(), speed_of_light_mps / grid.carrier_hz()));
    return std::asin(geometry.sine_limit(axis)) * 180 / M_PI;
}

} // namespace

grid::grid(double carrier_hz, double spacing_hz, int subcarriers, double symbol_s,
           std::vector<bool> mask, std::vector<double> symbol_times_s,
           std::vector<double> antennas_m, std::vector<double> antenna_heights_m)
    : d_carrier_hz(carrier_hz), d_spacing_hz(spacing_hz), d_subcarriers(subcarriers),
      d_symbol_s(symbol_s), d_mask(std::move(mask)), d_symbol_times_s(std::move(symbol_times_s)),
      d_antennas_m(std::move(antennas_m)), d_antenna_heights_m(std::move(antenna_heights_m))
{
    using namespace dsp;
    require_positive("carrier_hz", carrier_hz);
    require_positive("spacing_hz", spacing_hz);
    require_positive("symbol_s", symbol_s);
    require_between("subcarriers", subcarriers, 8, max_subcarriers);
    require_between("the number of symbols in mask", d_mask.size(), 8, max_symbols);
    const long elements = static_cast<long>(subcarriers) * symbols();
    require(elements <= max_elements, "symbols x subcarriers", text("at most ", max_elements),
            elements);
    const long downlink = std::count(d_mask.begin(), d_mask.end(), true);
    require(downlink >= 4, "the number of downlink symbols in mask", "at least 4", downlink);
    check_antennas(d_antennas_m, d_antenna_heights_m, speed_of_light_mps / carrier_hz);

    if (d_symbol_times_s.empty())
        for (int symbol = 0; symbol < symbols(); ++symbol)
            d_symbol_times_s.push_back(symbol * symbol_s);
    require(d_symbol_times_s.size() == d_mask.size(), "the length of symbol_times_s",
            text(symbols()), d_symbol_times_s.size());
    const double first_s = d_symbol_times_s.front();
    for (int symbol = 0; symbol < symbols(); ++symbol) {
        double& time_s = d_symbol_times_s[symbol];
        time_s -= first_s;
        if (!(std::abs(time_s - symbol * symbol_s) <= symbol_s / 2))
            require(false, text("symbol_times_s[", symbol, "]"),
                    text("within half a symbol of ", symbol * symbol_s), time_s);
    }
}

double grid::unambiguous_azimuth_deg() const
{
    return antennas() == 1 ? 0 : unambiguous_deg(*this, {1, 0});
}

double grid::unambiguous_elevation_deg() const
{
    return sees_elevation() ? unambiguous_deg(*this, {0, 1}) : 0;
}

bool grid::sees_elevation() const
{
    return span_of(d_antenna_heights_m) >
           2 * dsp::line_tolerance * speed_of_light_mps / d_carrier_hz;
}

} // namespace gr::isac
