// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/csi_model.h"

#include "bindings.h"
#include "blocks/scene_messages.h"

#include <cstdint>

void bind_csi_model(py::module& module)
{
    using gr::isac::dsp::csi_model;
    py::class_<csi_model>(module, "csi_model")
        .def(py::init<const gr::isac::frame&, const gr::isac::scene&, int, int>())
        .def("make",
             [](csi_model& self, std::int64_t frame) {
                 py::array_t<gr_complex> csi(
                     {self.frame().antennas(), self.symbols(), self.columns()});
                 self.make(frame, csi.mutable_data());
                 return csi;
             })
        .def("truth", [](const csi_model& self, std::int64_t frame) {
            return gr::isac::truth_message({}, self.truth(frame), self.frame().grid());
        });
}
