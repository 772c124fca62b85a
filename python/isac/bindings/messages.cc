// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/composite.h"
#include "blocks/hier_ports.h"
#include "blocks/paced_port.h"
#include "blocks/stream_block.h"

#include <complex>

namespace
{

template <typename Value>
py::object array_of(const Value* (*elements)(pmt::pmt_t, size_t&), const pmt::pmt_t& vector)
{
    size_t size = 0;
    const Value* values = elements(vector, size);
    return py::array_t<Value>(size, values);
}

// pmt.to_python takes milliseconds for a frame's detections, and tenths of a second for a map.
py::object from_pmt(const pmt::pmt_t& value)
{
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    if (pmt::is_symbol(value))
        return py::str(pmt::symbol_to_string(value));
    if (pmt::is_complex(value))
        return py::cast(pmt::to_complex(value));
    if (pmt::is_f32vector(value))
        return array_of<float>(pmt::f32vector_elements, value);
    if (pmt::is_f64vector(value))
        return array_of<double>(pmt::f64vector_elements, value);
    if (pmt::is_c32vector(value))
        return array_of<std::complex<float>>(pmt::c32vector_elements, value);
    if (pmt::is_vector(value)) {
        py::list items;
        for (size_t index = 0; index < pmt::length(value); ++index)
            items.append(from_pmt(pmt::vector_ref(value, index)));
        return items;
    }
    if (pmt::is_pair(value) && pmt::is_dict(value)) {
        py::dict entries;
        // A PMT dict lists its newest entry first.
        for (auto rest = pmt::reverse(value); pmt::is_pair(rest); rest = pmt::cdr(rest))
            entries[from_pmt(pmt::caar(rest))] = from_pmt(pmt::cdar(rest));
        return entries;
    }
    return py::module::import("pmt").attr("to_python")(value);
}

//! Converts what messages mostly hold, and leaves the rest to `other`.
pmt::pmt_t pmt_of(const py::handle& value, const py::function& other)
{
    PyObject* const object = value.ptr();
    if (PyFloat_Check(object))
        return pmt::from_double(PyFloat_AsDouble(object));
    if (PyComplex_Check(object))
        return pmt::from_complex(PyComplex_RealAsDouble(object), PyComplex_ImagAsDouble(object));
    if (PyBool_Check(object))
        return pmt::from_bool(object == Py_True);
    if (PyUnicode_Check(object))
        return pmt::intern(value.cast<std::string>());
    if (PyLong_Check(object)) {
        int overflow = 0;
        const long number = PyLong_AsLongAndOverflow(object, &overflow);
        if (!overflow)
            return pmt::from_long(number);
    }
    if (PyDict_Check(object)) {
        // Keys are distinct already, which spares dict_add's search.
        pmt::pmt_t entries = pmt::make_dict();
        for (const auto& entry : py::reinterpret_borrow<py::dict>(value))
            entries = pmt::acons(pmt_of(entry.first, other), pmt_of(entry.second, other), entries);
        return entries;
    }
    if (PyList_Check(object) || PyTuple_Check(object)) {
        const py::ssize_t size = PySequence_Fast_GET_SIZE(object);
        const pmt::pmt_t items = pmt::make_vector(size, pmt::PMT_NIL);
        for (py::ssize_t index = 0; index < size; ++index)
            pmt::vector_set(items, index, pmt_of(PySequence_Fast_GET_ITEM(object, index), other));
        return items;
    }
    return other(value).cast<pmt::pmt_t>();
}

//! A message handler is the one place where a stock block can be given something to hold.
void keep_alive(gr::basic_block& holder, gr::basic_block_sptr held)
{
    const pmt::pmt_t port = pmt::intern("holds_" + held->symbol_name());
    holder.message_port_register_in(port);
    holder.set_msg_handler(port, [held](const pmt::pmt_t&) {});
}

} // namespace

void bind_messages(py::module& module)
{
    using gr::isac::paced_port;
    py::class_<paced_port>(module, "paced_port")
        .def(py::init<gr::basic_block&, const std::string&>())
        .def_static("mark_reliable", &paced_port::mark_reliable)
        .def_static("mark_needing_all", &paced_port::mark_needing_all)
        .def("publish", &paced_port::publish, py::call_guard<py::gil_scoped_release>());
    using composite = gr::isac::composite<gr::hier_block2>;
    py::class_<composite, gr::hier_block2, std::shared_ptr<composite>>(module, "composite")
        .def(py::init([](const std::string& name, gr::io_signature::sptr inputs,
                         gr::io_signature::sptr outputs) {
            return gnuradio::make_block_sptr<composite>(name, inputs, outputs);
        }))
        .def("add_part", &composite::add_part);
    module.def("expose_message_input", &gr::isac::expose_message_input);
    module.def("require_cores", &gr::isac::require_cores);
    module.def("withdraw_endings", &gr::isac::withdraw_endings);
    module.def("from_pmt", &from_pmt);
    module.def("to_pmt", &pmt_of);
    module.def("expose_message_output", &gr::isac::expose_message_output);
    module.def("keep_alive", &keep_alive);
}
