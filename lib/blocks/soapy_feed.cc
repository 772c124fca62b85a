// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/soapy_feed.h"

#include "blocks/stream_block.h"
#include "blocks/streams.h"
#include "dsp/math/simd.h"
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <utility>

namespace gr::isac::radio
{
namespace
{

//! Returns how many parts were clipped.
ISAC_KERNEL long clip_to_full_scale(const gr_complex* samples, gr_complex* clipped, long count)
{
    // A bladeRF's largest, which is the least of the drivers'.
    constexpr float most = 2047.0F / 2048;
    const auto* in = reinterpret_cast<const float*>(samples);
    auto* out = reinterpret_cast<float*>(clipped);
    long changed = 0;
#pragma omp simd reduction(+ : changed)
    for (long n = 0; n < 2 * count; ++n) {
        const float under = in[n] < most ? in[n] : most;
        out[n] = under > -most ? under : -most;
        changed += out[n] != in[n];
    }
    return changed;
}

class soapy_feed : public stream_block
{
public:
    soapy_feed(int channels, long tail_samples)
        : gr::block("soapy_feed", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(channels, channels, sizeof(gr_complex)))
    {
        set_tag_propagation_policy(TPP_DONT);
        for (int port = 0; port < channels; ++port)
            size_output(port, {0, 1 << 17});
        on_start([this, tail_samples] { d_zeros_left = tail_samples; });
    }

    void forecast(int, gr_vector_int& required) override { required[0] = !input_is_closed(*this); }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const bool is_tail = available[0] == 0 && input_ends_after(*this, 0);
        const auto count =
            static_cast<int>(std::min<long>(room, is_tail ? d_zeros_left : available[0]));
        if (is_tail && count == 0)
            return WORK_DONE;
        // The first channel comes last, since the sink takes from all as much as that one has.
        for (auto port = static_cast<int>(outputs.size()) - 1; port >= 0; --port) {
            auto* const out = static_cast<gr_complex*>(outputs[port]);
            if (is_tail || port > 0)
                std::fill_n(out, count, 0);
            else if (clip_to_full_scale(static_cast<const gr_complex*>(inputs[0]), out, count) &&
                     !std::exchange(d_has_warned, true))
                d_logger->warn("samples beyond full scale are clipped: raise backoff_db");
            produce(port, count);
        }
        if (is_tail)
            d_zeros_left -= count;
        else
            consume(0, count);
        return count > 0 ? WORK_CALLED_PRODUCE : 0;
    }

private:
    long d_zeros_left = 0;
    bool d_has_warned = false;
};

} // namespace

gr::block_sptr make_soapy_feed(int channels, long tail_samples)
{
    return gnuradio::make_block_sptr<soapy_feed>(channels, tail_samples);
}

} // namespace gr::isac::radio
