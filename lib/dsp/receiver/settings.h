// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/isac/detection.h>
#include <gnuradio/isac/setting_value.h>

#include <cmath>
#include <string_view>
#include <utility>

namespace gr::isac::dsp
{

//! The step that a setting steers, and so the separate block that takes it.
enum class step { clutter, periodogram, cfar, check, integration, pool };

//! One row of declared_settings.cc. python/isac/settings.py says where each part shows.
struct setting {
    using field = std::variant<bool*, int*, double*, std::optional<double>*, std::string*>;
    //! A word and its label in Companion.
    using choice = std::pair<std::string, std::string>;

    template <typename Value>
    setting(step owner, const char* name, Value& value, const char* label, const char* help)
        : owner(owner), name(name), value(&value), label(label), help(help)
    {
    }

    setting& from(double bound) { return with(low, bound); }
    setting& to(double bound) { return with(high, bound); }
    setting& above(double bound) { return from(bound).with(excludes_low, true); }
    setting& below(double bound) { return to(bound).with(excludes_high, true); }
    setting& one_of(std::vector<choice> words) { return with(choices, std::move(words)); }
    setting& file_to_read() { return with(file, "read"); }
    setting& file_to_write() { return with(file, "write"); }
    setting& live() { return with(is_live, true); }
    setting& prominent() { return with(is_prominent, true); }
    setting& by_default(const char* meaning) { return with(default_means, meaning); }
    setting& option(const char* spelling) { return with(flag, spelling); }
    setting& advise(const char* text) { return with(advice, text); }

    setting_value get() const;

    step owner;
    std::string name;
    field value;
    std::string_view label, help, advice, default_means, flag, file;
    double low = -HUGE_VAL, high = HUGE_VAL;
    bool excludes_low = false, excludes_high = false, is_live = false, is_prominent = false;
    std::vector<choice> choices;

private:
    template <typename Part, typename Value>
    setting& with(Part& part, Value given)
    {
        part = std::move(given);
        return *this;
    }
};

//! Every setting of the detector, each pointing at its field of `settings`.
std::vector<setting> declared_settings(detector_settings& settings);

// These throw std::invalid_argument, naming the setting and its value.

//! Checks each value against its declaration. What depends on the grid is left to the steps.
detector_settings checked(detector_settings settings);
//! Returns the step that the setting steers.
step assign(detector_settings& settings, const std::string& name, const setting_value& value);
//! The same for a running block, which takes the live settings of `owner`, or of all steps.
step change(detector_settings& settings, const std::string& name, const setting_value& value,
            std::optional<step> owner = {});

std::vector<std::string> live_settings(std::optional<step> owner);

} // namespace gr::isac::dsp
