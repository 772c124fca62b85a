// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(isac_python, module)
{
    // Registers the base classes of the blocks.
    py::module::import("gnuradio.gr");

    bind_grid(module);
    bind_messages(module);
    bind_waveform(module);
    bind_bodies(module);
    bind_csi_model(module);
    bind_planning(module);
    bind_settings(module);
    bind_detection(module);
    bind_radio(module);
    bind_files(module);
    bind_data_link(module);
    bind_tracking(module);
}
