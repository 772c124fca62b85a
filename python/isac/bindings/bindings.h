// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

void bind_grid(py::module& module);
void bind_messages(py::module& module);
void bind_waveform(py::module& module);
void bind_detection(py::module& module);
void bind_radio(py::module& module);
void bind_files(py::module& module);
