// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/require.h"
#include <gnuradio/isac/scene.h>

#include <type_traits>

// A table is a function that calls `visit(name, member, low, high)` for each setting of a struct.
namespace gr::isac::dsp::setting_tables
{

template <typename Number>
void assign(const std::string& name, Number& member, double value)
{
    if constexpr (!std::is_floating_point_v<Number>)
        require(value == std::floor(value), name, "a whole number", value);
    member = static_cast<Number>(value);
}

template <typename Number>
void assign(const std::string& name, std::optional<Number>& member, double value)
{
    assign(name, member.emplace(), value);
}

template <typename Struct, typename Settings>
Struct read(named_numbers given, Settings settings, Struct result = {})
{
    std::string known;
    settings(result, [&](const std::string& name, auto& member, double low, double high) {
        known += (known.empty() ? "" : ", ") + name;
        if (const auto entry = given.extract(name)) {
            require_between(name, entry.mapped(), low, high);
            assign(name, member, entry.mapped());
        }
    });
    if (!given.empty())
        throw std::invalid_argument(
            text(given.begin()->first.substr(0, 60), " is not a setting; there are ", known));
    return result;
}

inline constexpr auto check_limits = [](const char* name, auto value, double low, double high) {
    if constexpr (std::is_enum_v<decltype(value)>)
        require_between(name, static_cast<int>(value), low, high);
    else if (const std::optional<double> number = value)
        require_between(name, *number, low, high);
};

//! Calls `action` with each index, and puts the place in the list before its errors.
template <typename Action>
void for_each_place(const std::string& list, size_t count, Action action)
{
    for (size_t index = 0; index < count; ++index) {
        try {
            action(index);
        } catch (const std::invalid_argument& error) {
            throw std::invalid_argument(text(list, "[", index, "].", error.what()));
        }
    }
}

//! Takes the keys that begin with `prefix` out of `given`, and returns them without it.
inline named_numbers take_part(named_numbers& given, const std::string& prefix)
{
    named_numbers part;
    for (auto entry = given.lower_bound(prefix);
         entry != given.end() && entry->first.compare(0, prefix.size(), prefix) == 0;
         entry = given.erase(entry))
        part.emplace(entry->first.substr(prefix.size()), entry->second);
    return part;
}

//! From keys such as "list[0].key", which it takes out of `given`.
template <typename Struct, typename Settings>
std::vector<Struct> take_list(named_numbers& given, const std::string& list, Settings settings)
{
    std::vector<named_numbers> parts;
    for (named_numbers part;
         !(part = take_part(given, text(list, "[", parts.size(), "]."))).empty();)
        parts.push_back(part);
    std::vector<Struct> entries;
    for_each_place(list, parts.size(),
                   [&](size_t index) { entries.push_back(read<Struct>(parts[index], settings)); });
    return entries;
}

} // namespace gr::isac::dsp::setting_tables
