// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/isac/link_receiver.h>
#include <gnuradio/isac/link_transmitter.h>

void bind_data_link(py::module& module)
{
    using namespace gr::isac;

    block_class<link_transmitter>(module, "link_transmitter")
        .def(py::init([](const frame& frame, int pilot_spacing, std::string modulation,
                         std::string coding, double backoff_db, std::uint64_t frames,
                         std::uint64_t idle_frames, std::uint32_t sender_id) {
            return link_transmitter::make(frame, {pilot_spacing, modulation, coding, backoff_db,
                                                  frames, idle_frames, sender_id});
        }))
        .def_property_readonly("bytes_per_frame", &link_transmitter::bytes_per_frame);

    block_class<link_receiver>(module, "link_receiver")
        .def(py::init([](const frame& frame, int pilot_spacing, bool stop_at_end) {
            return link_receiver::make(frame, {pilot_spacing, stop_at_end});
        }))
        .def("_status", &link_receiver::status, py::call_guard<py::gil_scoped_release>());
}
