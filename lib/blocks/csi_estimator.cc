// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tags.h"
#include "blocks/streams.h"
#include "dsp/demodulator.h"
#include "dsp/products.h"
#include <gnuradio/isac/csi_estimator.h>

namespace gr::isac
{
namespace
{

class estimator_impl : public csi_estimator
{
public:
    estimator_impl(const std::string& name, const frame& frame)
        : gr::block(name, io_signature::make(2, 2, symbol_bytes(frame)),
                    io_signature::make(1, 1, symbol_bytes(frame))),
          d_frame(frame), d_received(*this, 0, frame.symbols(), frame.duration_s()),
          d_sent(*this, 1, frame.symbols(), frame.duration_s()), d_pairing(d_received, d_sent)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, symbol_buffer_items(frame));
    }

    void forecast(int, gr_vector_int& required) override { required = {1, 1}; }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int width = d_frame.subcarriers();
        auto* csi = static_cast<gr_complex*>(outputs[0]);
        d_received.open(inputs[0], available[0]);
        d_sent.open(inputs[1], available[1]);
        int produced = 0;
        for (; produced < space && d_pairing.ready(); ++produced, csi += width) {
            if (d_received.position() == 0)
                add_item_tag(0, nitems_written(0) + produced, frame_tag_key(),
                             to_pmt(d_received.tag()));
            if (d_frame.mask()[d_received.position()])
                dsp::estimate_csi(d_received.items(), d_sent.items(), csi, width);
            else
                dsp::set_zero(csi, width);
            d_received.consume(1);
            d_sent.consume(1);
        }
        return produced;
    }

    bool stop() override
    {
        d_received.report_unfinished();
        return true;
    }

private:
    const frame d_frame;
    frame_reader d_received;
    frame_reader d_sent;
    frame_pairing d_pairing;
};

} // namespace

csi_estimator::sptr csi_estimator::make(const frame& frame)
{
    return make_named_block<estimator_impl>("csi_estimator", frame);
}

} // namespace gr::isac
