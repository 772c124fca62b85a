// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/occupancy.h"

#include "dsp/math/products.h"
#include "dsp/math/require.h"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace gr::isac::dsp
{

void occupancy::clear()
{
    d_symbols.clear();
    d_zeros = 0;
    d_empty_subcarriers.resize(d_subcarriers);
    std::iota(d_empty_subcarriers.begin(), d_empty_subcarriers.end(), 0);
    d_has_unallocated = false;
    d_symbol_weights.clear();
    d_subcarrier_weights.clear();
    d_ambiguity = dsp::ambiguity();
}

bool occupancy::is_enough(int zeros) const
{
    return d_subcarriers - zeros >= std::max(4L, d_subcarriers / 32);
}

bool occupancy::add(int symbol, int zeros, const cfloat* values)
{
    if (!is_enough(zeros))
        return false;
    d_symbols.push_back(symbol);
    d_zeros += zeros;
    const auto is_seen = [&](int k) { return zeros == 0 || size_bits(values + k) != 0; };
    d_empty_subcarriers.erase(
        std::remove_if(d_empty_subcarriers.begin(), d_empty_subcarriers.end(), is_seen),
        d_empty_subcarriers.end());
    return true;
}

void occupancy::append(const occupancy& later)
{
    d_symbols.insert(d_symbols.end(), later.d_symbols.begin(), later.d_symbols.end());
    d_zeros += later.d_zeros;
    std::vector<int> empty;
    std::set_intersection(d_empty_subcarriers.begin(), d_empty_subcarriers.end(),
                          later.d_empty_subcarriers.begin(), later.d_empty_subcarriers.end(),
                          std::back_inserter(empty));
    d_empty_subcarriers = std::move(empty);
}

void occupancy::note_unallocated()
{
    // Integer data hits zero by chance, too rarely to matter.
    const long symbols = d_symbols.size();
    const long unallocated = d_zeros - symbols * static_cast<long>(d_empty_subcarriers.size());
    d_has_unallocated = unallocated > symbols * d_subcarriers / 10000;
}

void occupancy::finish()
{
    auto empty = d_empty_subcarriers.begin();
    for (long k = 0, last = -1; k < d_subcarriers; ++k) {
        if (empty != d_empty_subcarriers.end() && *empty == k) {
            ++empty;
            continue;
        }
        if (last < 0)
            d_ambiguity = dsp::ambiguity(k);
        else if (d_ambiguity.range_folds() != 1)
            d_ambiguity.add_step(0, k - last);
        last = k;
    }
    for (size_t index = 1; index < d_symbols.size() && d_ambiguity.is_any(); ++index)
        d_ambiguity.add_step(d_symbols[index] - d_symbols[index - 1], 0);
    note_unallocated();
}

void occupancy::blank(const std::vector<int>& subcarriers)
{
    for (const int k : subcarriers)
        if (const auto at =
                std::lower_bound(d_empty_subcarriers.begin(), d_empty_subcarriers.end(), k);
            at == d_empty_subcarriers.end() || *at != k)
            d_empty_subcarriers.insert(at, k);
}

void occupancy::scan(const grid& grid, const cfloat* csi)
{
    clear();
    // Times zero, a finite value gives zero and any other gives NaN.
    const std::vector<float> nothing(d_subcarriers);
    cvector products(d_subcarriers);
    for (int symbol = 0; symbol < grid.symbols(); ++symbol) {
        if (!grid.mask()[symbol])
            continue;
        const cfloat* values = csi + symbol * d_subcarriers;
        weigh(values, nothing.data(), products.data(), d_subcarriers);
        add(symbol, count_zeros(values, d_subcarriers), values);
        if (energy(products) != 0)
            refuse_non_finite(symbol);
    }
    finish();
}

void refuse_non_finite(int symbol)
{
    throw std::invalid_argument(text("the CSI has NaN or Inf in symbol ", symbol));
}

} // namespace gr::isac::dsp
