// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "dsp/channel/channel.h"
#include "virtual_soapy/models.h"
#include "virtual_usrp/models.h"

#include <map>
#include <string>
#include <vector>

namespace
{

//! The SNR that the simulator gives a scene's first target at each of the ranges.
std::vector<double> echo_snrs_db(const gr::isac::scene& scene, const gr::isac::frame& frame,
                                 std::vector<double> ranges_m)
{
    const auto signal = gr::isac::dsp::illumination::of(frame);
    for (double& value : ranges_m)
        value = gr::isac::dsp::snr_db_at(scene.targets.at(0), value, scene, signal.carrier_hz,
                                         signal.integration_s);
    return ranges_m;
}

//! Of the virtual radios, by model.
std::map<std::string, gr::isac::named_numbers> radio_levels()
{
    std::map<std::string, gr::isac::named_numbers> all;
    const auto add = [&](const auto& models) {
        for (const auto& model : models)
            all[model.name] = {{"most_sent_dbm", model.levels.most_sent_dbm},
                               {"noise_figure_db", model.levels.noise_figure_db},
                               {"converter_noise_dbfs_hz", model.levels.converter_noise_dbfs_hz}};
    };
    add(gr::isac::virtual_usrp::models());
    add(gr::isac::virtual_soapy::models());
    return all;
}

} // namespace

void bind_planning(py::module& module)
{
    module.def("scene_settings", [](const gr::isac::named_numbers& given) {
        return gr::isac::scene::from(given, {}, {}).settings();
    });
    module.def("echo_snrs_db", &echo_snrs_db);
    module.def("radio_levels", &radio_levels);
}
