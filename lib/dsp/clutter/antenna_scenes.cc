// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/antenna_scenes.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/median.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/math/window.h"
#include "dsp/steadying/elements.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace gr::isac::dsp
{
namespace
{

ISAC_KERNEL void add_where_measured(const cfloat* change, cfloat* values, long count)
{
    for_each_place(count, [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [re, im] = at.get(values);
        const auto [change_re, change_im] = at.get(change);
        const auto is_empty = are_zero(re, im);
        at.set(values, zero_if(is_empty, re + change_re), zero_if(is_empty, im + change_im));
    });
}

//! The factor c of values = c * model + outliers, by iteratively reweighted least squares.
cdouble robust_factor(const cvector& model, const cvector& values)
{
    constexpr int rounds = 10;
    std::vector<double> misfits(values.size());
    cdouble factor = 0;
    double floor = 1;
    for (int round = 0; round < rounds && floor > 0; ++round) {
        cdouble product = 0;
        double power = 0;
        for (size_t n = 0; n < values.size(); ++n) {
            product += cdouble(values[n]) * std::conj(cdouble(model[n])) / (floor + misfits[n]);
            power += std::norm(cdouble(model[n])) / (floor + misfits[n]);
        }
        if (!(power > 0))
            break;
        factor = product / power;
        for (size_t n = 0; n < values.size(); ++n)
            misfits[n] = std::norm(cdouble(values[n]) - factor * cdouble(model[n]));
        // Noise then keeps over 90% of the efficiency of least squares.
        floor = 4 * median(misfits);
    }
    return factor;
}

//! The factor of a scene in a frame's mean.
cdouble factor_in(const grid& grid, const cvector& frame, cvector scene)
{
    const int count = grid.subcarriers();
    element_reader reader(grid, frame.data(), nullptr);
    cvector mean(count);
    std::vector<float> visits(count);
    for (int symbol = 0; symbol < grid.symbols(); ++symbol)
        if (reader.is_measured(symbol)) {
            reader.read(symbol);
            add_scaled(1.0, reader.weighted, mean);
            add_times(1, reader.weights.data(), visits.data(), count);
        }
    const std::vector<float> window = make_window("hann", count);
    for (int k = 0; k < count; ++k) {
        mean[k] *= visits[k] > 0 ? window[k] / visits[k] : 0;
        scene[k] *= visits[k] > 0 ? window[k] : 0;
    }
    range_profile profile(count, 1);
    const auto cells_of = [&](const cvector& values) {
        const cfloat* cells = profile.transform(values.data());
        return cvector(cells, cells + profile.size());
    };
    const cvector model = cells_of(scene);
    return robust_factor(model, cells_of(mean)) / double(reader.scale());
}

} // namespace

void antenna_scenes::exchange(const grid& grid, const antenna_csi& csi, cvector& exchanged) const
{
    const long count = grid.subcarriers();
    exchanged.resize(count * grid.symbols());
    for (int symbol = 0; symbol < grid.symbols(); ++symbol)
        if (grid.mask()[symbol])
            csi.pending.apply(grid, csi.values, symbol, &exchanged[symbol * count]);
    const cdouble factor = factor_in(grid, exchanged, own[csi.antenna]);
    // What is not finite stays in its symbol, where the periodogram names it.
    if (!std::isfinite(std::abs(factor)))
        return;
    cvector change(count);
    add_scaled(factor, common, change);
    add_scaled(-factor, own[csi.antenna], change);
    for (int symbol = 0; symbol < grid.symbols(); ++symbol)
        if (grid.mask()[symbol])
            add_where_measured(change.data(), &exchanged[symbol * count], count);
}

} // namespace gr::isac::dsp
