// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/clutter_context.h"
#include "blocks/csi_frames.h"
#include "blocks/held_output.h"
#include "blocks/settings_port.h"
#include "dsp/clutter/remover.h"
#include "dsp/clutter/stage.h"
#include "dsp/math/memory.h"
#include <gnuradio/isac/clutter_removal.h>

#include <deque>
#include <mutex>

namespace gr::isac
{
namespace
{

class removal_impl : public clutter_removal, public stream_block
{
public:
    removal_impl(const std::string& name, const frame& frame, const detector_settings& settings)
        : gr::block(name, symbol_ports(frame), symbol_ports(frame)), d_symbols(frame.symbols()),
          d_frames(*this, frame), d_settings(dsp::checked(settings)),
          d_stage(frame.grid(), settings.clutter), d_remover(frame.grid())
    {
        // A frame as it came, and filtered.
        dsp::require_memory(frame.grid(), 2 * dsp::csi_bytes(frame.grid()));
        d_filtered.assign(frame.antennas(), dsp::cvector(long{d_symbols} * frame.subcarriers()));
        set_tag_propagation_policy(TPP_DONT);
        for (int port = 0; port < frame.antennas(); ++port) {
            d_outputs.emplace_back(*this, frame.subcarriers());
            size_output(port, {0, symbol_buffer_items(frame)});
        }
        add_settings_port(*this, learning_setters(*this, dsp::step::clutter));
    }

    void forecast(int, gr_vector_int& required) override
    {
        required.assign(required.size(), d_outputs.front().is_sent());
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_outputs.front().is_sent())
            d_frames.read(inputs, available,
                          [&](const frame_tag& tag, const csi_frames::antennas& csi,
                              const frame_weights& weights) { filter(tag, csi, weights); });
        int produced = 0;
        for (size_t port = 0; port < outputs.size(); ++port)
            produced = d_outputs[port].send(outputs[port], space);
        return produced;
    }

    bool stop() override
    {
        d_frames.report_unfinished();
        return stream_block::stop();
    }

    void set(const std::string& name, const setting_value& value) override
    {
        const std::lock_guard lock(d_mutex);
        detector_settings changed = d_settings;
        dsp::change(changed, name, value, dsp::step::clutter);
        d_stage.configure(changed.clutter);
        d_settings = changed;
    }
    void set_clutter(const std::string& kind) override { set("clutter", kind); }
    void set_clutter_band_mps(double band_mps) override { set("clutter_band_mps", band_mps); }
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
    void filter(const frame_tag& tag, const csi_frames::antennas& antennas,
                const frame_weights& weights)
    {
        const std::lock_guard lock(d_mutex);
        const dsp::array_csi csi = d_stage.steadied(dsp::antennas_in(antennas), weights.data());
        const bool learning = d_stage.learns_from(csi);
        if (learning || csi.size() < antennas.size())
            for (dsp::cvector& filtered : d_filtered)
                std::fill(filtered.begin(), filtered.end(), 0);
        for (size_t index = 0; index < csi.size() && !learning; ++index)
            d_remover.remove(csi[index].values, d_stage.filter(),
                             d_filtered[csi[index].antenna].data(), weights.data());

        const clutter_context context{d_stage.filter(), learning, d_stage.steadiness()};
        const pmt::pmt_t value = to_pmt(
            frame_tag{tag.frame, tag.time_s, {}, pmt::make_any(context), 0, tag.is_uncalibrated});
        for (size_t port = 0; port < d_outputs.size(); ++port) {
            add_item_tag(port, nitems_written(port), frame_tag_key(), value);
            if (weights.vector)
                add_item_tag(port, nitems_written(port) + d_symbols - 1, weights_tag_key(),
                             weights.vector);
            d_outputs[port].hold(d_filtered[port].data(), d_symbols);
        }
    }

    const int d_symbols;
    csi_frames d_frames;
    std::deque<held_output> d_outputs;
    std::mutex d_mutex;
    detector_settings d_settings;
    dsp::clutter_stage d_stage;
    dsp::clutter_remover d_remover;
    std::vector<dsp::cvector> d_filtered;
};

} // namespace

clutter_removal::sptr clutter_removal::make(const frame& frame, const clutter_settings& settings)
{
    detector_settings all;
    all.clutter = settings;
    return make_named_block<removal_impl>("clutter_removal", frame, all);
}

} // namespace gr::isac
