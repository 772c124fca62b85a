// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/clutter_context.h"
#include "blocks/csi_frames.h"
#include "blocks/held_output.h"
#include "blocks/map_stream.h"
#include "blocks/usual_region.h"
#include "dsp/periodogram/map_memory.h"
#include "dsp/receiver/settings.h"
#include <gnuradio/isac/periodogram.h>

namespace gr::isac
{
namespace
{

class periodogram_impl : public periodogram, public stream_block
{
public:
    periodogram_impl(const std::string& name, const frame& frame, const detector_settings& settings)
        : gr::block(name, symbol_ports(frame), io_signature::make(1, 1, sizeof(gr_complex))),
          d_grid(frame.grid()),
          d_settings(with_usual_region(dsp::checked(settings).periodogram, frame)),
          d_frames(*this, frame), d_output(*this, 1)
    {
        dsp::require_memory(d_grid, dsp::csi_bytes(d_grid) +
                                        dsp::search_bytes(d_grid, {d_grid, d_settings}));
        set_tag_propagation_policy(TPP_DONT);
        size_output(0, map_buffer);
        free_frame();
    }

    void forecast(int, gr_vector_int& required) override
    {
        required.assign(required.size(), d_output.is_sent());
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.is_sent())
            d_frames.read(inputs, available,
                          [&](const frame_tag& tag, const csi_frames::antennas& csi,
                              const frame_weights& weights) { transform(tag, csi, weights); });
        return d_output.send(outputs[0], space);
    }

    bool stop() override
    {
        d_frames.report_unfinished();
        return stream_block::stop();
    }

private:
    //! The stream's back-pressure bounds how many are in use.
    std::shared_ptr<transformed_frame> free_frame()
    {
        for (const auto& frame : d_pool)
            if (frame.use_count() == 1)
                return frame;
        return d_pool.emplace_back(std::make_shared<transformed_frame>(d_grid, d_settings));
    }

    void transform(const frame_tag& tag, const csi_frames::antennas& csi,
                   const frame_weights& weights)
    {
        const auto clutter = context_of<clutter_context>(tag).value_or(clutter_context{});
        if (clutter.filter && !clutter.filter->time_basis.empty() &&
            static_cast<int>(clutter.filter->time_basis.front().size()) != d_grid.symbols())
            throw std::invalid_argument("Clutter Removal was given another frame description");
        const map_context context{{tag.frame, tag.time_s},
                                  clutter.learning,
                                  free_frame(),
                                  clutter.steadiness,
                                  tag.is_uncalibrated};
        const std::lock_guard lock(context.frame->mutex);
        const long size = long{d_grid.symbols()} * d_grid.subcarriers();
        context.frame->csi.resize(csi.size() * size);
        for (size_t antenna = 0; antenna < csi.size(); ++antenna)
            std::copy_n(csi[antenna], size, &context.frame->csi[antenna * size]);
        context.frame->weights = weights.vector;
        const dsp::range_doppler& data = context.frame->stage.compute(
            dsp::antennas_in(d_grid, context.frame->csi.data()), clutter.filter, weights.data());
        add_item_tag(0, map_tag(nitems_written(0), context));
        d_output.hold(data.map().data(), data.map().size());
    }

    const grid d_grid;
    const periodogram_settings d_settings;
    csi_frames d_frames;
    held_output d_output;
    std::vector<std::shared_ptr<transformed_frame>> d_pool;
};

} // namespace

periodogram::sptr periodogram::make(const frame& frame, const periodogram_settings& settings)
{
    detector_settings all;
    all.periodogram = settings;
    return make_named_block<periodogram_impl>("periodogram", frame, all);
}

} // namespace gr::isac
