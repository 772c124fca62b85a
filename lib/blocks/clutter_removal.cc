// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/clutter_context.h"
#include "blocks/csi_frames.h"
#include "blocks/held_output.h"
#include "blocks/settings_port.h"
#include "dsp/clutter/remover.h"
#include "dsp/clutter/stage.h"
#include <gnuradio/isac/clutter_removal.h>

#include <mutex>

namespace gr::isac
{
namespace
{

class removal_impl : public clutter_removal
{
public:
    removal_impl(const std::string& name, const frame& frame, const clutter_settings& settings)
        : gr::block(name, io_signature::make(1, 1, symbol_bytes(frame)),
                    io_signature::make(1, 1, symbol_bytes(frame))),
          d_symbols(frame.symbols()), d_frames(*this, frame), d_output(frame.subcarriers()),
          d_stage(frame.grid(), settings), d_remover(frame.grid()),
          d_filtered(static_cast<long>(d_symbols) * frame.subcarriers())
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, symbol_buffer_items(frame));
        add_settings_port(*this, clutter_setters(*this));
    }

    void forecast(int, gr_vector_int& required) override { required[0] = d_output.is_sent(); }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.is_sent())
            d_frames.read(inputs[0], available[0],
                          [&](const frame_tag& tag, const gr_complex* csi) { filter(tag, csi); });
        return d_output.send(outputs[0], space);
    }

    bool stop() override
    {
        d_frames.report_unfinished();
        return true;
    }

    void set_clutter(const std::string& kind) override
    {
        const std::lock_guard lock(d_mutex);
        d_stage.set_kind(kind);
    }
    void set_clutter_band_mps(double band_mps) override
    {
        const std::lock_guard lock(d_mutex);
        d_stage.set_band_mps(band_mps);
    }
    void learn_clutter(int frames) override
    {
        const std::lock_guard lock(d_mutex);
        d_stage.start_learning(frames);
    }
    void save_clutter(const std::string& path) override
    {
        const std::lock_guard lock(d_mutex);
        d_stage.save(path);
    }

private:
    void filter(const frame_tag& tag, const gr_complex* csi)
    {
        const std::lock_guard lock(d_mutex);
        const bool learning = d_stage.learns_from(csi);
        if (learning)
            std::fill(d_filtered.begin(), d_filtered.end(), 0);
        else
            d_remover.remove(csi, d_stage.filter(), d_filtered.data());
        add_item_tag(0, nitems_written(0), frame_tag_key(),
                     to_pmt(frame_tag{tag.frame,
                                      tag.time_s,
                                      {},
                                      pmt::make_any(clutter_context{d_stage.filter(), learning})}));
        d_output.hold(d_filtered.data(), d_symbols);
    }

    const int d_symbols;
    csi_frames d_frames;
    held_output d_output;
    std::mutex d_mutex;
    dsp::clutter_stage d_stage;
    dsp::clutter_remover d_remover;
    dsp::cvector d_filtered;
};

} // namespace

clutter_removal::sptr clutter_removal::make(const frame& frame, const clutter_settings& settings)
{
    return make_named_block<removal_impl>("clutter_removal", frame, settings);
}

} // namespace gr::isac
