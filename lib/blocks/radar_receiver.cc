// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/csi_frames.h"
#include "blocks/detection_messages.h"
#include "blocks/hier_ports.h"
#include "blocks/settings_port.h"
#include "blocks/streams.h"
#include "blocks/symbol_reader.h"
#include "blocks/usual_region.h"
#include <gnuradio/isac/detector.h>
#include <gnuradio/isac/radar_receiver.h>

#include <mutex>

// Two blocks, so two threads: one makes the next frame's CSI while the other searches the last.
// The buffer between them holds whole frames, which are searched where they lie.

namespace gr::isac
{
namespace
{

//! Demodulates and divides while a symbol is in cache. Uplink symbols are left unwritten.
class csi_maker : public gr::block
{
public:
    csi_maker(const std::string& name, const frame& frame, int window_shift_samples)
        : gr::block(name, io_signature::makev(2, 2, {sizeof(gr_complex), symbol_bytes(frame)}),
                    io_signature::make(1, 1, symbol_bytes(frame))),
          d_frame(frame), d_received(*this, frame, window_shift_samples),
          d_sent(*this, 1, frame.symbols(), frame.duration_s()),
          d_pairing(d_received.samples(), d_sent), d_symbol(frame.subcarriers())
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, symbol_buffer_items(frame, 2L * frame.symbols() + 2));
    }

    void forecast(int, gr_vector_int& required) override { required = {1, 1}; }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const long width = d_frame.subcarriers();
        frame_reader& samples = d_received.samples();
        samples.open(inputs[0], available[0]);
        d_sent.open(inputs[1], available[1]);
        int produced = 0;
        const auto csi = [&] { return static_cast<gr_complex*>(outputs[0]) + produced * width; };
        const symbol_reader::handler divide = [&](int symbol, gr_complex* values) {
            if (symbol == 0)
                add_item_tag(0, nitems_written(0) + produced, frame_tag_key(),
                             to_pmt(frame_tag{samples.tag().frame, samples.tag().time_s}));
            if (d_frame.mask()[symbol])
                dsp::estimate_csi(values, d_sent.items(), csi(), width);
            d_sent.consume(1);
            ++produced;
        };
        while (produced < space && d_pairing.ready())
            d_received.read(d_symbol.data(), 1, divide, {d_sent.items(), csi()});
        return produced;
    }

    bool stop() override
    {
        d_received.samples().report_unfinished();
        return true;
    }

private:
    const frame d_frame;
    symbol_reader d_received;
    frame_reader d_sent;
    frame_pairing d_pairing;
    volk::vector<gr_complex> d_symbol;
};

class searcher : public gr::block
{
public:
    searcher(const std::string& name, const frame& frame, const detector_settings& settings)
        : gr::block(name, io_signature::make(1, 1, symbol_bytes(frame)),
                    io_signature::make(0, 0, 0)),
          d_symbols(frame.symbols()), d_frames(*this, frame), d_ports(*this),
          d_detector(frame.grid(), settings)
    {
        setters all = clutter_setters(*this);
        all.merge(pfa_setters(*this));
        all.merge(check_setters(*this));
        add_settings_port(*this, std::move(all));
    }

    void forecast(int, gr_vector_int& required) override { required[0] = d_symbols; }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        d_frames.read(inputs[0], available[0], [&](const frame_tag& tag, const gr_complex* csi) {
            const detections found = locked()->detect(csi, d_ports.wants_maps());
            d_ports.publish(tag, found);
        });
        return 0;
    }

    void set_method(const std::string& method) { locked()->set_method(method); }
    void set_pfa(double pfa) { locked()->set_pfa(pfa); }
    void set_gamma(double gamma) { locked()->set_gamma(gamma); }
    void set_clutter(const std::string& kind) { locked()->set_clutter(kind); }
    void set_clutter_band_mps(double band_mps) { locked()->set_clutter_band_mps(band_mps); }
    void learn_clutter(int frames) { locked()->learn_clutter(frames); }
    void save_clutter(const std::string& path) { locked()->save_clutter(path); }

private:
    struct access {
        detector* operator->() const { return &held; }
        std::lock_guard<std::mutex> lock;
        detector& held;
    };

    access locked() { return {std::lock_guard(d_mutex), d_detector}; }

    const int d_symbols;
    csi_frames d_frames;
    detection_ports d_ports;
    std::mutex d_mutex;
    detector d_detector;
};

class receiver_impl : public radar_receiver
{
public:
    receiver_impl(const std::string& name, const frame& frame, std::shared_ptr<csi_maker> maker,
                  std::shared_ptr<searcher> searcher)
        : gr::hier_block2(name,
                          io_signature::makev(2, 2, {sizeof(gr_complex), symbol_bytes(frame)}),
                          io_signature::make(0, 0, 0)),
          d_searcher(std::move(searcher))
    {
        connect(self(), 0, maker, 0);
        connect(self(), 1, maker, 1);
        connect(maker, 0, d_searcher, 0);
        expose_message_input(*this, d_searcher, settings_port);
        for (const char* port : {detections_port, map_port})
            expose_message_output(*this, d_searcher, port);
    }

    void set_method(const std::string& method) override { d_searcher->set_method(method); }
    void set_pfa(double pfa) override { d_searcher->set_pfa(pfa); }
    void set_gamma(double gamma) override { d_searcher->set_gamma(gamma); }
    void set_clutter(const std::string& kind) override { d_searcher->set_clutter(kind); }
    void set_clutter_band_mps(double band_mps) override
    {
        d_searcher->set_clutter_band_mps(band_mps);
    }
    void learn_clutter(int frames) override { d_searcher->learn_clutter(frames); }
    void save_clutter(const std::string& path) override { d_searcher->save_clutter(path); }

private:
    const std::shared_ptr<searcher> d_searcher;
};

} // namespace

radar_receiver::sptr radar_receiver::make(const frame& frame, const detector_settings& settings,
                                          int window_shift_samples)
{
    const std::string name = "radar_receiver";
    const auto maker = make_named_block<csi_maker>(name, frame, window_shift_samples);
    detector_settings complete = settings;
    complete.periodogram = with_usual_region(settings.periodogram, frame, window_shift_samples);
    return make_named_block<receiver_impl>(name, frame, maker,
                                           make_named_block<searcher>(name, frame, complete));
}

} // namespace gr::isac
