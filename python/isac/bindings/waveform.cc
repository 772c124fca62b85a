// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "dsp/bare_ffts.h"
#include "dsp/channel.h"
#include "dsp/scenario_loader.h"
#include <gnuradio/isac/channel_simulator.h>
#include <gnuradio/isac/csi_estimator.h>
#include <gnuradio/isac/ofdm_demodulator.h>
#include <gnuradio/isac/tdd_ofdm_transmitter.h>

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

void bind_link(py::module& module)
{
    module.attr("default_backoff_db") = default_backoff_db;
    block_class<tdd_ofdm_transmitter>(module, "tdd_ofdm_transmitter")
        .def(py::init([](const frame& frame, std::string modulation, double backoff_db,
                         std::uint32_t seed, std::uint64_t frames, bool byte_input, bool scramble) {
            return tdd_ofdm_transmitter::make(
                frame, {modulation, backoff_db, seed, frames, byte_input, scramble});
        }));
    block_class<ofdm_demodulator>(module, "ofdm_demodulator")
        .def(py::init(&ofdm_demodulator::make));
    block_class<csi_estimator>(module, "csi_estimator").def(py::init(&csi_estimator::make));
}

dsp::scenario load_with_python(const std::string& source)
{
    const py::gil_scoped_acquire interpreter;
    try {
        const py::object scenario =
            py::module::import("gnuradio.isac.simulation").attr("Scenario").attr("load")(source);
        return {scenario.attr("frame").cast<frame>(), scenario.attr("_scene")().cast<scene>()};
    } catch (const py::error_already_set& error) {
        throw std::invalid_argument(py::str(error.value()));
    }
}

void bind_simulation(py::module& module)
{
    py::class_<scene>(module, "scene")
        .def(py::init(&scene::from))
        .def("check_for", [](const scene& self, const frame& frame) {
            dsp::channel::check(dsp::illumination::of(frame), self);
        });
    block_class<channel_simulator>(module, "channel_simulator")
        .def(py::init(&channel_simulator::make))
        .def("set_targets",
             [](channel_simulator& self, const std::vector<named_numbers>& targets) {
                 self.set_targets(targets_from(targets));
             })
        .def("set_noise_rise_db", &channel_simulator::set_noise_rise_db);
    dsp::set_scenario_loader(load_with_python);
}

} // namespace

void bind_waveform(py::module& module)
{
    bind_frame(module);
    bind_link(module);
    bind_simulation(module);
    module.def("time_bare_ffts", &dsp::time_bare_ffts);
}
