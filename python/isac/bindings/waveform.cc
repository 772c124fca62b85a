// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/bare_ffts.h"
#include "dsp/channel/channel.h"
#include "dsp/channel/scenario_loader.h"
#include "dsp/waveform/signal_pattern.h"
#include "dsp/waveform/symbol_mapper.h"
#include <gnuradio/isac/channel_simulator.h>
#include <gnuradio/isac/csi_estimator.h>
#include <gnuradio/isac/ofdm_demodulator.h>
#include <gnuradio/isac/tdd_ofdm_transmitter.h>

#include <stdexcept>

namespace
{
using namespace gr::isac;

void bind_frame(py::module& module)
{
    py::class_<frame>(module, "frame")
        .def(py::init<double, double, int, int, std::vector<bool>, std::vector<int>, int,
                      std::vector<double>, std::vector<double>>())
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
        .def_property_readonly("antennas_m", &places_of<frame>)
        .def_property_readonly("antennas", &frame::antennas)
        .def("symbol_start", &frame::symbol_start, py::arg("symbol"))
        .def_property_readonly("samples", &frame::samples)
        .def_property_readonly("sample_rate_hz", &frame::sample_rate_hz)
        .def_property_readonly("duration_s", &frame::duration_s)
        .def_property_readonly("prefix_range_m", &frame::prefix_range_m)
        .def_property_readonly("_grid", &frame::grid);
}

//! Which elements of the first frame the transmitter would fill.
py::array_t<bool> sent_elements(const frame& frame, const signal_settings& signal,
                                std::uint32_t seed)
{
    dsp::signal_pattern pattern(frame, signal, seed);
    py::array_t<bool> sent({frame.symbols(), frame.subcarriers()});
    std::vector<gr_complex> points;
    for (int symbol = 0; symbol < frame.symbols(); ++symbol) {
        points.assign(frame.subcarriers(), 1);
        pattern.apply(0, symbol, points.data());
        std::transform(points.begin(), points.end(), sent.mutable_data(symbol),
                       [downlink = frame.mask()[symbol]](gr_complex point) {
                           return downlink && point.real() != 0;
                       });
    }
    return sent;
}

//! A row for each c_init.
py::array_t<std::uint8_t> gold_bytes(const std::vector<std::uint32_t>& c_inits, int count)
{
    py::array_t<std::uint8_t> rows({static_cast<int>(c_inits.size()), count});
    for (size_t row = 0; row < c_inits.size(); ++row)
        dsp::gold_sequence(c_inits[row]).generate(rows.mutable_data(row), count);
    return rows;
}

void bind_link(py::module& module)
{
    module.def("gold_bytes", &gold_bytes);
    module.attr("default_backoff_db") = default_backoff_db;
    py::class_<signal_settings>(module, "signal_settings")
        .def(py::init<std::string, int, int, int, double>(), py::arg("signal"), py::arg("prs_comb"),
             py::arg("dmrs_type"), py::arg("dmrs_symbols"), py::arg("load"));
    module.def("sent_elements", &sent_elements);
    block_class<tdd_ofdm_transmitter>(module, "tdd_ofdm_transmitter")
        .def(py::init([](const frame& frame, std::string modulation, double backoff_db,
                         std::uint32_t seed, std::uint64_t frames, bool byte_input, bool scramble,
                         const signal_settings& signal) {
            return tdd_ofdm_transmitter::make(
                frame, {modulation, backoff_db, seed, frames, byte_input, scramble, signal});
        }));
    block_class<ofdm_demodulator>(module, "ofdm_demodulator")
        .def(py::init(&ofdm_demodulator::make));
    py::class_<csi_settings>(module, "csi_settings")
        .def(py::init<bool, bool, bool>(), py::arg("weighted"), py::arg("cancel_far_echoes"),
             py::arg("cancel_iq_image"));
    block_class<csi_estimator>(module, "csi_estimator").def(py::init(&csi_estimator::make));
}

dsp::scenario load_with_python(const std::string& source)
{
    const py::gil_scoped_acquire interpreter;
    try {
        const py::object scenario =
            py::module::import("gnuradio.isac.simulation").attr("Scenario").attr("load")(source);
        return {scenario.attr("frame").cast<frame>(), scenario.attr("_scene")().cast<scene>(),
                scenario.attr("_settings")().cast<named_numbers>()};
    } catch (const py::error_already_set& error) {
        throw std::invalid_argument(py::str(error.value()));
    }
}

void bind_simulation(py::module& module)
{
    py::class_<scene>(module, "scene")
        .def(py::init(&scene::from))
        .def_static("front_end", &scene::front_end)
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
    module.def("time_bare_ffts", &time_bare_ffts);
}
