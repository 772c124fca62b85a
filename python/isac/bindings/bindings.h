// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>

namespace py = pybind11;

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

//! Of a grid or a frame, as they were given: numbers along a line, or pairs (x, z).
template <typename Array>
py::tuple places_of(const Array& array)
{
    const auto &x = array.antennas_m(), &z = array.antenna_heights_m();
    py::list places;
    for (size_t n = 0; n < x.size(); ++n)
        places.append(z.empty() ? py::cast(x[n]) : py::object(py::make_tuple(x[n], z[n])));
    return py::tuple(places);
}

void bind_grid(py::module& module);
void bind_messages(py::module& module);
void bind_waveform(py::module& module);
void bind_bodies(py::module& module);
void bind_csi_model(py::module& module);
void bind_planning(py::module& module);
void bind_settings(py::module& module);
void bind_detection(py::module& module);
void bind_radio(py::module& module);
void bind_files(py::module& module);
void bind_data_link(py::module& module);
void bind_tracking(py::module& module);
