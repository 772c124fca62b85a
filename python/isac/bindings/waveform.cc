// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/isac/frame.h>

namespace
{
using namespace gr::isac;

void bind_frame(py::module& module)
{
    py::class_<frame>(module, "frame")
        .def(py::init<double, double, int, int, std::vector<bool>, std::vector<int>, int>())
        .def_property_readonly("carrier_hz", &frame::carrier_hz)
        .def_property_readonly("spacing_hz", &frame::spacing_hz)
        .def_property_readonly("fft_size", &frame::fft_size)
        .def_property_readonly("subcarriers", &frame::subcarriers)
        .def_property_readonly("symbols", &frame::symbols)
        .def_property_readonly("mask",
                               [](const frame& self) { return py::array(py::cast(self.mask())); })
        .def_property_readonly(
            "prefix_samples",
            [](const frame& self) { return py::array(py::cast(self.prefix_samples())); })
        .def_property_readonly("dc_subcarriers", &frame::dc_subcarriers)
        .def("symbol_start", &frame::symbol_start, py::arg("symbol"))
        .def_property_readonly("samples", &frame::samples)
        .def_property_readonly("sample_rate_hz", &frame::sample_rate_hz)
        .def_property_readonly("duration_s", &frame::duration_s)
        .def_property_readonly("prefix_range_m", &frame::prefix_range_m)
        .def_property_readonly("_grid", &frame::grid);
}

} // namespace

void bind_waveform(py::module& module)
{
    bind_frame(module);
}
