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

py::list rows_of(const std::vector<peak>& peaks)
{
    py::list rows;
    for (const peak& peak : peaks)
        rows.append(py::make_tuple(peak.range_m, peak.velocity_mps, peak.amplitude, peak.snr_db,
                                   peak.range_std_m, peak.velocity_std_mps, peak.reason,
                                   peak.integration_s, peak.azimuth_deg, peak.azimuth_std_deg,
                                   py::tuple(py::cast(peak.amplitudes)), peak.elevation_deg,
                                   peak.elevation_std_deg));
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
    return py::make_tuple(
        py::array_t<double>(rows, drawn->range_m.data()),
        py::array_t<double>(columns, drawn->velocity_mps.data()), image(drawn->raw_db),
        image(drawn->cleaned_db), image(drawn->residual_db),
        py::array_t<gr_complex>({rows, drawn->profiles.size() / rows}, drawn->profiles.data()),
        py::array_t<gr_complex>(drawn->static_profile.size(), drawn->static_profile.data()));
}

py::tuple fields_of(const sensitivity& seen)
{
    return py::make_tuple(seen.state, seen.range_m, seen.weakest_db, seen.thermal_limit_db,
                          seen.noise_power, seen.shortfall_db, seen.static_db, seen.static_range_m,
                          seen.cause, seen.advice);
}

py::object fields_of(const std::optional<array_state>& state)
{
    if (!state)
        return py::none();
    py::list interferers;
    for (const interferer& source : state->interferers)
        interferers.append(py::make_tuple(source.azimuth_deg, source.elevation_deg, source.inr_db));
    return py::make_tuple(state->unambiguous_azimuth_deg, state->calibrated, state->silent_antennas,
                          state->unambiguous_elevation_deg, interferers);
}

//! The caller has checked the array's shape.
py::tuple detect(detector& self, const py::array_t<gr_complex, py::array::c_style>& csi,
                 const std::optional<py::array_t<float, py::array::c_style>>& weights,
                 bool with_maps)
{
    detections found;
    {
        const py::gil_scoped_release release;
        found = self.detect(csi.data(), weights ? weights->data() : nullptr, with_maps);
    }
    return py::make_tuple(rows_of(found.targets), rows_of(found.rejected), found.truncated,
                          found.learning, arrays_of(found.maps), fields_of(found.sensitivity),
                          found.unambiguous_range_m, found.unambiguous_speed_mps,
                          fields_of(found.array), found.range_resolution_m,
                          found.velocity_resolution_mps, found.carrier_hz, found.synchronised);
}

template <typename Class>
Class& with_set(Class& block)
{
    return block.def("_set", &Class::type::set, unlocked());
}

template <typename Class>
void add_learning(Class& block)
{
    block.def("_learn_clutter", &Class::type::learn_clutter, unlocked())
        .def("_save_clutter", &Class::type::save_clutter, unlocked());
}

} // namespace

void bind_detection(py::module& module)
{
    py::class_<detector>(module, "detector")
        .def(py::init<const grid&, const detector_settings&>())
        .def("detect", &detect)
        .def("set_time", &detector::set_time)
        .def("learn_clutter", &detector::learn_clutter)
        .def("save_clutter", &detector::save_clutter);

    py::class_<radar_receiver, gr::hier_block2, radar_receiver::sptr> receiver(module,
                                                                               "radar_receiver");
    add_learning(with_set(receiver).def(py::init(&radar_receiver::make)));
    block_class<clutter_removal> removal(module, "clutter_removal");
    add_learning(with_set(removal).def(py::init(&clutter_removal::make)));
    block_class<periodogram>(module, "periodogram").def(py::init(&periodogram::make));
    block_class<ca_cfar> cfar(module, "ca_cfar");
    with_set(cfar).def(py::init(py::overload_cast<const detector_settings&>(&ca_cfar::make)));
    block_class<tdd_peak_check> check(module, "tdd_peak_check");
    with_set(check).def(py::init(&tdd_peak_check::make));
}
