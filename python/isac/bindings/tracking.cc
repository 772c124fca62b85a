// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "dsp/tracking/fusion.h"

#include <array>
#include <optional>
#include <tuple>
#include <vector>

namespace
{

namespace tracking = gr::isac::dsp::tracking;

template <typename Entry>
py::array_t<Entry> as_records(const std::vector<Entry>& entries)
{
    return py::array_t<Entry>(entries.size(), entries.data());
}

tracking::settings tracker_settings(const py::kwargs& given)
{
    const auto real = [&](const char* name) { return given[name].cast<double>(); };
    return {real("cell_m"),
            real("cell_mps"),
            real("wavelength_m"),
            real("object_size_m"),
            real("object_spread_mps"),
            real("manoeuvre_mps"),
            real("coast_s"),
            real("hold_s"),
            given["confirm_hits"].cast<int>(),
            given["confirm_frames"].cast<int>(),
            given["foliage"].cast<bool>(),
            real("baseline_m"),
            real("transmitter_azimuth_deg")};
}

void bind_fusion(py::module& module)
{
    PYBIND11_NUMPY_DTYPE(tracking::fused_entry, id, sites, is_rotor, coasting, x_m, y_m, z_m,
                         vx_mps, vy_mps, vz_mps, x_std_m, y_std_m, z_std_m, xy_correlation,
                         vx_std_mps, vy_std_mps, vz_std_mps);
    PYBIND11_NUMPY_DTYPE(tracking::unplaced_entry, site, range_m, velocity_mps);

    using place = std::array<double, 3>;
    using sites = std::vector<std::tuple<place, place, double, double>>;
    py::class_<tracking::fusion>(module, "fusion")
        .def(py::init([](const sites& listed, double height_m, bool is_height_fixed,
                         const std::optional<place>& start_m, const py::kwargs& given) {
            std::vector<tracking::placement> placements;
            for (const auto& [receiver_m, transmitter_m, heading_deg, tilt_deg] : listed)
                placements.push_back({receiver_m, transmitter_m, heading_deg, tilt_deg});
            return new tracking::fusion(placements, tracker_settings(given), height_m,
                                        is_height_fixed, start_m);
        }))
        .def("update", &tracking::fusion::update)
        .def("advance", &tracking::fusion::advance)
        .def("report", [](tracking::fusion& self) {
            const auto tracks = as_records(self.report());
            return py::make_tuple(tracks, as_records(self.unplaced()));
        });
}

} // namespace

void bind_tracking(py::module& module)
{
    PYBIND11_NUMPY_DTYPE(tracking::target, range_m, velocity_mps, azimuth_deg, range_std_m,
                         velocity_std_mps, azimuth_std_deg, snr_db, integration_s, elevation_deg,
                         elevation_std_deg);
    PYBIND11_NUMPY_DTYPE(tracking::object_entry, range_m, velocity_mps, snr_db, range_std_m,
                         velocity_std_mps, extent_m, spread_mps, azimuth_deg, azimuth_std_deg,
                         elevation_deg, elevation_std_deg);
    PYBIND11_NUMPY_DTYPE(tracking::track_entry, id, body_id, verdict, coasting, range_m,
                         velocity_mps, range_std_m, velocity_std_mps, snr_db, extent_m, spread_mps,
                         probability, azimuth_deg, azimuth_std_deg, elevation_deg,
                         elevation_std_deg, x_m, y_m, z_m, vx_mps, vy_mps, vz_mps, x_std_m, y_std_m,
                         z_std_m, xy_correlation, vx_std_mps, vy_std_mps, vz_std_mps);

    using targets = py::array_t<tracking::target, py::array::c_style>;
    py::class_<tracking::tracker>(module, "tracker")
        .def(py::init(
            [](const py::kwargs& given) { return new tracking::tracker(tracker_settings(given)); }))
        .def_property_readonly_static(
            "target", [](const py::object&) { return py::dtype::of<tracking::target>(); })
        .def("update",
             [](tracking::tracker& self, double time_s, const targets& seen, double alias_mps) {
                 const tracking::result found =
                     self.update(time_s, {seen.data(), seen.data() + seen.size()}, alias_mps);
                 return py::make_tuple(as_records(found.objects), as_records(found.owners),
                                       as_records(found.tracks));
             });
    bind_fusion(module);
}
