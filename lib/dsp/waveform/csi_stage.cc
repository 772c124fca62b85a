// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/waveform/csi_stage.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

// 120 dB under a constellation's mean power: what rounding leaves of an empty element.
constexpr float empty_power = 1e-12F;
// Powers this close, as an I/Q image leaves them, cost under 0.05 dB when they count as equal.
constexpr float equal_power = 0.1F;

//! received / sent, and exactly zero where nothing was sent. True if a power is not the usual one.
ISAC_KERNEL bool estimate_csi(const cfloat* received, const cfloat* sent, float usual_power,
                              cfloat* csi, int count)
{
    const float per_usual = 1 / usual_power;
    return 0 < sum_over_places(count, [=](auto at) ISAC_INLINE_LAMBDA {
               const auto [x_re, x_im] = at.get(sent);
               const auto [y_re, y_im] = at.get(received);
               const auto power = x_re * x_re + x_im * x_im, inverse = 1 / power;
               const auto empty = power <= empty_power;
               at.set(csi, zero_if(empty, (y_re * x_re + y_im * x_im) * inverse),
                      zero_if(empty, (y_im * x_re - y_re * x_im) * inverse));
               const auto excess = zero_if(empty, power * per_usual - 1);
               return zero_if(excess * excess <= equal_power * equal_power, power);
           });
}

float first_power(const cfloat* sent, long count)
{
    const cfloat* first =
        std::find_if(sent, sent + count, [](cfloat x) { return std::norm(x) > empty_power; });
    return first < sent + count ? std::norm(*first) : 0;
}

} // namespace

csi_stage::csi_stage(const frame& frame, const csi_settings& settings, weight_store store)
    : d_mask(frame.mask()), d_width(frame.subcarriers()),
      d_store(settings.weighted ? std::move(store) : nullptr), d_far(frame, settings)
{
}

void csi_stage::begin_frame(bool follows, const demodulation& how)
{
    d_far.begin_frame(follows, how);
    d_symbol = 0;
    d_usual_power = 0;
    d_weights = nullptr;
}

bool csi_stage::take(const cfloat* received, const cfloat* sent, cfloat* csi)
{
    const int symbol = d_symbol++;
    if (!d_mask[symbol])
        return !d_far.take(nullptr, nullptr);
    if (d_far.take(received, sent))
        return false;
    const far_echo_canceller::symbol_pair pair = d_far.without_image({symbol, received, sent});
    divide(symbol, pair.received, pair.sent, csi);
    return true;
}

void csi_stage::give(cfloat* csi)
{
    if (const auto [symbol, received, sent] = d_far.give(); d_mask[symbol])
        divide(symbol, received, sent, csi);
}

void csi_stage::divide(int symbol, const cfloat* received, const cfloat* sent, cfloat* csi)
{
    if (d_usual_power == 0)
        d_usual_power = first_power(sent, d_width);
    if (estimate_csi(received, sent, d_usual_power, csi, d_width) && d_store && !d_weights) {
        d_weights = d_store();
        for (int earlier = 0; earlier < symbol; ++earlier)
            std::fill_n(d_weights + earlier * d_width, d_width, d_mask[earlier] * d_usual_power);
    }
    if (d_weights)
        powers(sent, d_weights + symbol * d_width, d_width);
}

} // namespace gr::isac::dsp
