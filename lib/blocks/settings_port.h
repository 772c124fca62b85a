// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>

#include <functional>
#include <map>

namespace gr::isac
{

inline constexpr const char* settings_port = "settings";

//! What each key of a `settings` message does with its value.
using setters = std::map<std::string, std::function<void(const pmt::pmt_t&)>>;

//! Applies a dict, or a pair of key and value. What is malformed or refused is logged and dropped.
void apply_settings(const gr::basic_block& block, const setters& setters,
                    const pmt::pmt_t& message);

//! True stands for 0, which asks for the usual number of frames.
int frames_to_learn(const pmt::pmt_t& value);

template <typename Block>
setters clutter_setters(Block& block)
{
    return {
        {"clutter",
         [&](auto& value) {
             block.set_clutter(pmt::is_null(value) ? "none" : pmt::symbol_to_string(value));
         }},
        {"clutter_band_mps",
         [&](auto& value) { block.set_clutter_band_mps(pmt::to_double(value)); }},
        {"learn_clutter", [&](auto& value) { block.learn_clutter(frames_to_learn(value)); }},
        {"save_clutter", [&](auto& value) { block.save_clutter(pmt::symbol_to_string(value)); }}};
}

template <typename Block>
setters pfa_setters(Block& block)
{
    return {{"pfa", [&](auto& value) { block.set_pfa(pmt::to_double(value)); }}};
}

template <typename Block>
setters check_setters(Block& block)
{
    return {{"method", [&](auto& value) { block.set_method(pmt::symbol_to_string(value)); }},
            {"gamma", [&](auto& value) { block.set_gamma(pmt::to_double(value)); }}};
}

//! Gives a block its `settings` input.
inline void add_settings_port(gr::basic_block& block, setters setters)
{
    block.message_port_register_in(pmt::intern(settings_port));
    block.set_msg_handler(pmt::intern(settings_port),
                          [&block, setters = std::move(setters)](const pmt::pmt_t& message) {
                              apply_settings(block, setters, message);
                          });
}

} // namespace gr::isac
