// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clutter/antenna_scenes.h"

#include <string>

// The format is described in docs/clutter.md. Its keys "courses" and "patterns" count the vectors
// of the slow-time and the frequency basis.

namespace gr::isac::dsp
{

//! Throws if the file exists or its folder cannot be written.
void require_new_file(const std::string& path);
void write_clutter(const std::string& path, const grid& grid, const learnt_clutter& learnt);
//! Throws, naming the setting, if the file was learnt for another grid.
learnt_clutter read_clutter(const std::string& path, const grid& grid);

} // namespace gr::isac::dsp
