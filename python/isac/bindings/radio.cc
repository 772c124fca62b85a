// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/gain_link.h"
#include "blocks/radio_truth.h"
#include "blocks/soapy_feed.h"
#include <gnuradio/isac/burst_scheduler.h>
#include <gnuradio/isac/frame_sync.h>

void bind_radio(py::module& module)
{
    using namespace gr::isac;
    using without_gil = py::call_guard<py::gil_scoped_release>;

    py::class_<burst_scheduler, gr::block, gr::basic_block, burst_scheduler::sptr>(
        module, "burst_scheduler")
        .def(py::init(&burst_scheduler::make));

    module.def("truth_relay", &radio::make_truth_relay);
    module.def("soapy_feed", &radio::make_soapy_feed);

    py::class_<frame_sync, gr::block, gr::basic_block, frame_sync::sptr>(module, "frame_sync")
        .def(py::init([](const frame& frame, std::optional<double> tuned_hz,
                         std::optional<double> delay_samples, int max_delay_samples,
                         std::vector<gr_complex> response, bool measure_response, bool drop_frames,
                         double timeout_s, std::vector<double> direct_phases_deg, bool radio_time) {
            return frame_sync::make(frame, {tuned_hz, delay_samples, max_delay_samples, response,
                                            measure_response, drop_frames, timeout_s,
                                            direct_phases_deg, radio_time});
        }))
        .def(
            "_hand_over_gain",
            [](frame_sync& self, bool sends, double now_db, double least_db, double most_db,
               const gr::basic_block_sptr& block, const std::string& port) {
                radio::hand_over_gain(self, sends ? radio::direction::tx : radio::direction::rx,
                                      {{now_db, least_db, most_db}, block, pmt::intern(port)});
            },
            without_gil())
        .def("_status", &frame_sync::status, without_gil())
        .def("_measured_response", &frame_sync::measured_response, without_gil());
}
