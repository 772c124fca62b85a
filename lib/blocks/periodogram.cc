// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/clutter_context.h"
#include "blocks/csi_frames.h"
#include "blocks/held_output.h"
#include "blocks/map_stream.h"
#include "blocks/usual_region.h"
#include <gnuradio/isac/periodogram.h>

namespace gr::isac
{
namespace
{

class periodogram_impl : public periodogram
{
public:
    periodogram_impl(const std::string& name, const frame& frame,
                     const periodogram_settings& settings)
        : gr::block(name, io_signature::make(1, 1, symbol_bytes(frame)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_grid(frame.grid()), d_settings(with_usual_region(settings, frame)),
          d_frames(*this, frame), d_output(1)
    {
        set_tag_propagation_policy(TPP_DONT);
        free_frame();
    }

    void forecast(int, gr_vector_int& required) override { required[0] = d_output.is_sent(); }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.is_sent())
            d_frames.read(
                inputs[0], available[0],
                [&](const frame_tag& tag, const gr_complex* csi) { transform(tag, csi); });
        return d_output.send(outputs[0], space);
    }

    bool stop() override
    {
        d_frames.report_unfinished();
        return true;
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

    void transform(const frame_tag& tag, const gr_complex* csi)
    {
        const auto clutter = context_of<clutter_context>(tag).value_or(clutter_context{});
        if (clutter.filter && !clutter.filter->courses.empty() &&
            static_cast<int>(clutter.filter->courses.front().size()) != d_grid.symbols())
            throw std::invalid_argument("Clutter Removal was given another frame description");
        const map_context context{{tag.frame, tag.time_s}, clutter.learning, free_frame()};
        const std::lock_guard lock(context.frame->mutex);
        context.frame->csi.assign(csi,
                                  csi + static_cast<long>(d_grid.symbols()) * d_grid.subcarriers());
        const dsp::range_doppler& data =
            context.frame->stage.compute(context.frame->csi.data(), clutter.filter);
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
    return make_named_block<periodogram_impl>("periodogram", frame, settings);
}

} // namespace gr::isac
