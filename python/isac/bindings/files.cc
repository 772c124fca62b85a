// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/usual_region.h"
#include "blocks/whole_frames.h"
#include "dsp/waveform/demodulator.h"

#include <algorithm>
#include <exception>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace
{
using namespace gr::isac;
using complex_array = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

//! A Python object that a scheduler's thread may let go of.
template <typename Object>
std::shared_ptr<Object> share(Object object)
{
    return {new Object(std::move(object)), [](Object* held) {
                const py::gil_scoped_acquire interpreter;
                delete held;
            }};
}

gr::block_sptr frame_sink(const std::string& name, const frame& frame, py::function write)
{
    const auto consume = [frame, write = share(write)](const std::vector<frame_tag>& tags,
                                                       const gr_complex* samples,
                                                       const gr_complex* symbols) {
        const py::gil_scoped_acquire interpreter;
        // With an owner, an array is a view rather than a copy.
        const py::none owner;
        try {
            py::list corrections;
            for (const frame_tag& tag : tags)
                corrections.append(complex_array(tag.correction.size(), tag.correction.data()));
            (*write)(
                py::make_tuple(tags[0].frame, tags[0].time_s, py::tuple(corrections),
                               tags[0].is_uncalibrated),
                complex_array({long{frame.antennas()}, frame.samples()}, samples, owner),
                complex_array({frame.downlink_symbols(), frame.subcarriers()}, symbols, owner));
        } catch (py::error_already_set& error) {
            error.discard_as_unraisable(*write);
        }
    };
    return make_frame_sink(name, frame, consume);
}

gr::block_sptr csi_sink(const std::string& name, const frame& frame, py::function take)
{
    const auto consume = [frame, take = share(take)](const frame_tag& tag,
                                                     const std::vector<const gr_complex*>& antennas,
                                                     const float* weights) {
        const py::gil_scoped_acquire interpreter;
        try {
            complex_array csi({frame.antennas(), frame.symbols(), frame.subcarriers()});
            for (int antenna = 0; antenna < frame.antennas(); ++antenna)
                std::copy_n(antennas[antenna], csi.size() / frame.antennas(),
                            csi.mutable_data(antenna));
            py::object powers = py::none();
            if (weights)
                powers = py::array_t<float>({frame.symbols(), frame.subcarriers()}, weights);
            (*take)(tag.frame, tag.time_s, csi, powers);
        } catch (py::error_already_set& error) {
            error.discard_as_unraisable(*take);
        }
    };
    return make_csi_sink(name, frame, consume);
}

gr::block_sptr frame_source(const std::string& name, const frame& frame, bool symbols,
                            py::function read)
{
    const long size = symbols ? long{frame.symbols()} * frame.subcarriers() : frame.samples();
    return make_frame_source(name, frame, symbols, [size, read = share(read)]() -> whole_frame {
        const py::gil_scoped_acquire interpreter;
        try {
            const py::object next = (*read)();
            if (next.is_none())
                return {};
            const auto [number, time_s, correction, is_uncalibrated, items] =
                next.cast<std::tuple<std::uint64_t, double, complex_array, bool, complex_array>>();
            if (items.size() != size)
                throw std::length_error("a frame has the wrong size");
            return {{number,
                     time_s,
                     {correction.data(), correction.data() + correction.size()},
                     {},
                     0,
                     is_uncalibrated},
                    {share(items), items.data()}};
        } catch (const std::exception& error) {
            gr::logger("frame_source").error("{}", error.what());
            return {};
        }
    });
}

complex_array demodulate(const frame& frame, const complex_array& samples, int window_shift_samples)
{
    if (samples.size() != frame.samples())
        throw std::invalid_argument("samples must hold one frame");
    dsp::demodulator demodulator(frame, window_shift_samples);
    complex_array symbols({frame.symbols(), frame.subcarriers()});
    const gr_complex* first = samples.data();
    gr_complex* row = symbols.mutable_data();
    {
        const py::gil_scoped_release others_may_run;
        for (int symbol = 0; symbol < frame.symbols(); ++symbol, row += frame.subcarriers()) {
            if (frame.mask()[symbol])
                demodulator.demodulate(symbol, first + demodulator.window_start(symbol), row);
            else
                std::fill_n(row, frame.subcarriers(), 0);
        }
    }
    return symbols;
}

} // namespace

void bind_files(py::module& module)
{
    module.def("frame_sink", &frame_sink);
    module.def("csi_sink", &csi_sink);
    module.def("usual_region", [](const frame& frame, int window_shift_samples) {
        const periodogram_settings region = with_usual_region({}, frame, window_shift_samples);
        return std::pair(region.max_range_m, region.max_speed_mps);
    });
    module.def("frame_source", &frame_source);
    module.def("demodulate", &demodulate);
}
