// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/isac/ca_cfar.h>
#include <gnuradio/isac/clutter_removal.h>
#include <gnuradio/isac/detector.h>
#include <gnuradio/isac/periodogram.h>
#include <gnuradio/isac/radar_receiver.h>
#include <gnuradio/isac/tdd_peak_check.h>

namespace
{
using namespace gr::isac;
using unlocked = py::call_guard<py::gil_scoped_release>;
using limit = std::optional<double>;

void bind_settings(py::module& module)
{
    py::class_<periodogram_settings>(module, "periodogram_settings")
        .def(py::init<limit, limit, std::string, double, double>());
    py::class_<check_settings>(module, "check_settings")
        .def(py::init<std::string, double, int, int>());
    py::class_<clutter_settings>(module, "clutter_settings")
        .def(py::init<std::string, double, int, int, std::string, std::string>());
    py::class_<detector_settings>(module, "detector_settings")
        .def(py::init<periodogram_settings, double, check_settings, clutter_settings>());
}

py::list rows_of(const std::vector<peak>& peaks)
{
    py::list rows;
    for (const peak& peak : peaks)
        rows.append(py::make_tuple(peak.range_m, peak.velocity_mps, peak.amplitude, peak.snr_db,
                                   peak.range_std_m, peak.velocity_std_mps, peak.reason));
    return rows;
}

py::object arrays_of(const std::optional<maps>& drawn)
{
    if (!drawn)
        return py::none();
    const size_t rows = drawn->range_m.size(), columns = drawn->velocity_mps.size();
    const auto image = [&](const std::vector<float>& levels) {
        return py::array_t<float>({rows, columns}, levels.data());
    };
    return py::make_tuple(py::array_t<double>(rows, drawn->range_m.data()),
                          py::array_t<double>(columns, drawn->velocity_mps.data()),
                          image(drawn->raw_db), image(drawn->cleaned_db),
                          image(drawn->residual_db));
}

//! The caller has checked the array's shape.
py::tuple detect(detector& self, const py::array_t<gr_complex, py::array::c_style>& csi,
                 bool with_maps)
{
    detections found;
    {
        const py::gil_scoped_release release;
        found = self.detect(csi.data(), with_maps);
    }
    return py::make_tuple(rows_of(found.targets), rows_of(found.rejected), found.truncated,
                          found.learning, arrays_of(found.maps));
}

template <typename Class>
void add_clutter_setters(Class& block)
{
    using Block = typename Class::type;
    block.def("set_clutter", &Block::set_clutter, unlocked())
        .def("set_clutter_band_mps", &Block::set_clutter_band_mps, unlocked())
        .def("learn_clutter", &Block::learn_clutter, unlocked())
        .def("save_clutter", &Block::save_clutter, unlocked());
}

template <typename Class>
void add_check_setters(Class& block)
{
    block.def("set_method", &Class::type::set_method, unlocked())
        .def("set_gamma", &Class::type::set_gamma, unlocked());
}

} // namespace

void bind_detection(py::module& module)
{
    bind_settings(module);
    module.attr("default_clutter_frames") = clutter_settings::default_frames;
    py::class_<detector>(module, "detector")
        .def(py::init<const grid&, const detector_settings&>())
        .def("detect", &detect)
        .def("learn_clutter", &detector::learn_clutter)
        .def("save_clutter", &detector::save_clutter);

    py::class_<radar_receiver, gr::hier_block2, radar_receiver::sptr> receiver(module,
                                                                               "radar_receiver");
    receiver.def(py::init(&radar_receiver::make))
        .def("set_pfa", &radar_receiver::set_pfa, unlocked());
    add_clutter_setters(receiver);
    add_check_setters(receiver);

    block_class<clutter_removal> removal(module, "clutter_removal");
    add_clutter_setters(removal.def(py::init(&clutter_removal::make)));
    block_class<periodogram>(module, "periodogram").def(py::init(&periodogram::make));
    block_class<ca_cfar>(module, "ca_cfar")
        .def(py::init(&ca_cfar::make))
        .def("set_pfa", &ca_cfar::set_pfa);
    block_class<tdd_peak_check> check(module, "tdd_peak_check");
    add_check_setters(check.def(py::init(&tdd_peak_check::make)));
}
