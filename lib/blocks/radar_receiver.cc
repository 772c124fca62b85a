// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/composite.h"
#include "blocks/csi_frames.h"
#include "blocks/csi_writer.h"
#include "blocks/detection_messages.h"
#include "blocks/hand_over.h"
#include "blocks/hier_ports.h"
#include "blocks/settings_port.h"
#include "blocks/streams.h"
#include "blocks/symbol_reader.h"
#include "blocks/usual_region.h"
#include "dsp/periodogram/map_memory.h"
#include "dsp/receiver/settings.h"
#include <gnuradio/isac/detector.h>
#include <gnuradio/isac/radar_receiver.h>

#include <mutex>

// A block, and so a thread, for each antenna makes the next frame's CSI while one more searches the
// last. The buffers between them hold whole frames, which are searched where they lie.

namespace gr::isac
{
namespace
{

//! In a frame's tag. It is filled in before the frame's last symbol goes out.
using shared_reception = std::shared_ptr<dsp::reception>;

//! Demodulates and divides while a symbol is in cache. Uplink symbols are left unwritten.
class csi_maker : public stream_block, public frame_taker
{
public:
    csi_maker(const std::string& name, const frame& frame, int window_shift_samples,
              const csi_settings& settings, int threads)
        : gr::block(name, io_signature::makev(2, 2, {sizeof(gr_complex), symbol_bytes(frame)}),
                    io_signature::make(1, 1, symbol_bytes(frame))),
          d_frame(frame), d_shift_samples(window_shift_samples), d_threads(threads),
          d_probe(frame, window_shift_samples),
          d_received(*this, frame, window_shift_samples, &d_probe),
          d_sent(*this, 1, frame.symbols(), frame.duration_s()),
          d_pairing({&d_received.samples(), &d_sent}), d_symbol(frame.subcarriers()),
          d_writer(*this, frame, settings, csi_writer::uplink::unwritten)
    {
        set_tag_propagation_policy(TPP_DONT);
        size_output(0,
                    {symbol_buffer_items(frame, 2L * frame.symbols() + 2), 0, 0, frame.symbols()});
    }

    bool takes(const frame& other) const override
    {
        return d_shift_samples == 0 && other.fft_size() == d_frame.fft_size() &&
               other.mask() == d_frame.mask() && other.prefix_samples() == d_frame.prefix_samples();
    }
    int threads() const override { return d_threads; }

    void forecast(int, gr_vector_int& required) override
    {
        required.assign(2, d_writer.is_drained());
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        d_received.samples().open(inputs[0], available[0]);
        d_sent.open(inputs[1], available[1]);
        d_writer.open(outputs[0], space);
        const symbol_reader::handler divide = [&](int symbol, gr_complex* values) {
            if (symbol == 0)
                begin_frame();
            const gr_complex* sent =
                d_lent ? &d_lent[symbol * long{d_frame.subcarriers()}] : d_sent.items();
            observe(symbol, values, sent);
            d_writer.take(symbol, d_tag, values, sent);
            d_sent.consume(1);
        };
        while (d_writer.has_room() && d_pairing.ready())
            d_received.read(d_symbol.data(), 1, divide,
                            {d_lent ? nullptr : d_sent.items(), d_writer.next()});
        return d_writer.produced();
    }

    bool stop() override
    {
        d_received.samples().report_unfinished();
        return stream_block::stop();
    }

private:
    void begin_frame()
    {
        d_reception = std::make_shared<dsp::reception>();
        d_tag = d_received.tag();
        d_tag.context = pmt::make_any(d_reception);
        d_lent = context_of<handed_reference>(d_sent.tag()).value_or(nullptr);
    }

    void observe(int symbol, const gr_complex* values, const gr_complex* sent)
    {
        d_probe.take_sent(symbol, values, sent);
        if (symbol == d_frame.symbols() - 1) {
            *d_reception = d_probe.result();
            d_reception->is_uncalibrated = d_tag.is_uncalibrated;
        }
    }

    const frame d_frame;
    const int d_shift_samples, d_threads;
    handed_reference d_lent;
    dsp::reception_probe d_probe;
    shared_reception d_reception;
    frame_tag d_tag;
    symbol_reader d_received;
    frame_reader d_sent;
    frame_pairing d_pairing;
    volk::vector<gr_complex> d_symbol;
    csi_writer d_writer;
};

//! The buffers before the searcher hold two frames.
const detector_settings& within_memory(const grid& grid, const detector_settings& settings)
{
    const double buffer_bytes = 2 * dsp::csi_bytes(grid);
    const dsp::map_layout layout(grid, dsp::checked(settings).periodogram);
    dsp::require_memory(grid, buffer_bytes + dsp::search_bytes(grid, layout), buffer_bytes);
    return settings;
}

class searcher : public stream_block
{
public:
    searcher(const std::string& name, const frame& frame, const detector_settings& settings)
        : gr::block(name, symbol_ports(frame), io_signature::make(0, 0, 0)),
          d_symbols(frame.symbols()), d_frames(*this, frame), d_ports(*this),
          d_detector(frame.grid(), within_memory(frame.grid(), settings))
    {
        add_settings_port(*this, learning_setters(*this, {}));
    }

    void forecast(int, gr_vector_int& required) override
    {
        required.assign(required.size(), d_symbols);
    }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        d_frames.read(inputs, available,
                      [&](const frame_tag& tag, const csi_frames::antennas& csi,
                          const frame_weights& weights) {
                          locked()->set_reception(reception_of(csi.size()));
                          locked()->set_time(tag.time_s);
                          const detections found =
                              locked()->detect(csi, weights.data(), d_ports.wants_maps());
                          d_ports.publish(tag, found);
                      });
        return 0;
    }

    void set(const std::string& name, const setting_value& value) { locked()->set(name, value); }
    void learn_clutter(int frames) { locked()->learn_clutter(frames); }
    void save_clutter(const std::string& path) { locked()->save_clutter(path); }

private:
    struct access {
        detector* operator->() const { return &held; }
        std::lock_guard<std::mutex> lock;
        detector& held;
    };

    dsp::reception reception_of(int antennas) const
    {
        const auto on = [&](int port) {
            const auto known = context_of<shared_reception>(d_frames.tag(port));
            return known ? **known : dsp::reception();
        };
        dsp::reception all = on(0);
        for (int port = 1; port < antennas; ++port)
            all.append(on(port));
        return all;
    }

    access locked() { return {std::lock_guard(d_mutex), d_detector}; }

    const int d_symbols;
    csi_frames d_frames;
    detection_ports d_ports;
    std::mutex d_mutex;
    detector d_detector;
};

class receiver_impl : public composite<radar_receiver>
{
public:
    receiver_impl(const std::string& name, const frame& frame,
                  const std::vector<std::shared_ptr<csi_maker>>& makers,
                  std::shared_ptr<searcher> searcher)
        : gr::hier_block2(name, antennas_and_reference(frame), io_signature::make(0, 0, 0)),
          d_searcher(std::move(searcher))
    {
        for (int antenna = 0; antenna < frame.antennas(); ++antenna) {
            add_part(makers[antenna]);
            connect(self(), antenna, makers[antenna], 0);
            connect(self(), frame.antennas(), makers[antenna], 1);
            connect(makers[antenna], 0, d_searcher, antenna);
        }
        add_part(d_searcher);
        expose_message_input(*this, d_searcher, settings_port);
        for (const char* port : {detections_port, map_port})
            expose_message_output(*this, d_searcher, port);
    }

    void set(const std::string& name, const setting_value& value) override
    {
        d_searcher->set(name, value);
    }
    void set_method(const std::string& method) override { set("method", method); }
    void set_pfa(double pfa) override { set("pfa", pfa); }
    void set_gamma(double gamma) override { set("gamma", gamma); }
    void set_clutter(const std::string& kind) override { set("clutter", kind); }
    void set_clutter_band_mps(double band_mps) override { set("clutter_band_mps", band_mps); }
    void learn_clutter(int frames) override { d_searcher->learn_clutter(frames); }
    void save_clutter(const std::string& path) override { d_searcher->save_clutter(path); }

private:
    const std::shared_ptr<searcher> d_searcher;
};

} // namespace

radar_receiver::sptr radar_receiver::make(const frame& frame, const detector_settings& settings,
                                          int window_shift_samples, const csi_settings& csi)
{
    const std::string name = "radar_receiver";
    std::vector<std::shared_ptr<csi_maker>> makers;
    // The first antenna's weights serve all.
    for (csi_settings own = csi; static_cast<int>(makers.size()) < frame.antennas();
         own.weighted = false)
        makers.push_back(
            make_named_block<csi_maker>(name, frame, window_shift_samples, own, settings.threads));
    detector_settings complete = settings;
    complete.periodogram = with_usual_region(settings.periodogram, frame, window_shift_samples);
    return make_named_block<receiver_impl>(name, frame, makers,
                                           make_named_block<searcher>(name, frame, complete));
}

} // namespace gr::isac
