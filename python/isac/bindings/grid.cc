// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/isac/grid.h>

void bind_grid(py::module& module)
{
    using gr::isac::grid;
    py::class_<grid>(module, "grid")
        .def(py::init<double, double, int, double, std::vector<bool>, std::vector<double>,
                      std::vector<double>, std::vector<double>>())
        .def_property_readonly("carrier_hz", &grid::carrier_hz)
        .def_property_readonly("spacing_hz", &grid::spacing_hz)
        .def_property_readonly("subcarriers", &grid::subcarriers)
        .def_property_readonly("symbol_s", &grid::symbol_s)
        .def_property_readonly("symbols", &grid::symbols)
        .def_property_readonly("mask",
                               [](const grid& self) { return py::array(py::cast(self.mask())); })
        .def_property_readonly(
            "symbol_times_s",
            [](const grid& self) { return py::array(py::cast(self.symbol_times_s())); })
        .def_property_readonly("antennas_m", &places_of<grid>)
        .def_property_readonly("antennas", &grid::antennas)
        .def_property_readonly("unambiguous_azimuth_deg", &grid::unambiguous_azimuth_deg)
        .def_property_readonly("unambiguous_elevation_deg", &grid::unambiguous_elevation_deg)
        .def_property_readonly("sees_elevation", &grid::sees_elevation)
        .def_property_readonly("duration_s", &grid::duration_s)
        .def_property_readonly("unambiguous_range_m", &grid::unambiguous_range_m)
        .def_property_readonly("unambiguous_speed_mps", &grid::unambiguous_speed_mps)
        .def_property_readonly("range_resolution_m", &grid::range_resolution_m)
        .def_property_readonly("velocity_resolution_mps", &grid::velocity_resolution_mps);
}
