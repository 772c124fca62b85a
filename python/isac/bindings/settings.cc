// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/receiver/settings.h"

#include "bindings.h"

#include <map>

namespace
{
using namespace gr::isac;
using namespace py::literals;

//! The keywords of a Python `Setting`.
py::dict row_of(const dsp::setting& setting)
{
    // In the order of dsp::setting::field and of dsp::step.
    const char* types[] = {"bool", "int", "float", "float", "str"};
    const char* steps[] = {"clutter", "periodogram", "cfar", "check", "integration", "pool"};
    setting_value usual = setting.get();
    if (usual == setting_value(std::string()) || usual == setting_value(std::string("none")))
        usual = {};
    py::dict choices;
    for (const auto& [word, label] : setting.choices)
        choices[py::str(word)] = label;
    return py::dict("name"_a = setting.name,
                    "type"_a = py::module::import("builtins").attr(types[setting.value.index()]),
                    "default"_a = usual, "help"_a = setting.help, "low"_a = setting.low,
                    "high"_a = setting.high, "excludes_low"_a = setting.excludes_low,
                    "excludes_high"_a = setting.excludes_high, "choices"_a = choices,
                    "file"_a = std::string(setting.file), "label"_a = setting.label,
                    "advice"_a = std::string(setting.advice),
                    "default_means"_a = std::string(setting.default_means),
                    "flag"_a = std::string(setting.flag), "live"_a = setting.is_live,
                    "prominent"_a = setting.is_prominent,
                    "step"_a = steps[static_cast<int>(setting.owner)]);
}

py::list declared_settings()
{
    detector_settings defaults;
    py::list rows;
    for (const dsp::setting& setting : dsp::declared_settings(defaults))
        rows.append(row_of(setting));
    return rows;
}

detector_settings from_keywords(const std::map<std::string, setting_value>& given)
{
    detector_settings settings;
    for (const auto& [name, value] : given)
        dsp::assign(settings, name, value);
    return settings;
}

} // namespace

void bind_settings(py::module& module)
{
    module.def("declared_settings", &declared_settings);
    module.attr("default_clutter_frames") = clutter_settings::default_frames;
    py::class_<periodogram_settings>(module, "periodogram_settings");
    py::class_<check_settings>(module, "check_settings");
    py::class_<clutter_settings>(module, "clutter_settings");
    py::class_<detector_settings>(module, "detector_settings")
        .def(py::init(&from_keywords))
        .def_readonly("periodogram", &detector_settings::periodogram)
        .def_readonly("check", &detector_settings::check)
        .def_readonly("clutter", &detector_settings::clutter);
}
