// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/findings.h"
#include "dsp/detection/floors.h"

namespace gr::isac::dsp
{

//! Decides which echoes of a finished joint fit are targets, and how precisely they are known.
findings judge(residual& left, const floors& floors, const check_settings& settings);

} // namespace gr::isac::dsp
