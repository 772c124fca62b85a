// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/elements.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/periodogram/map_layout.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

ISAC_KERNEL void read_symbol(const cfloat* raw, const float* usable, const float* given,
                             float scale, float weight_scale, element_reader& into)
{
    cfloat *values = into.values.data(), *weighted = into.weighted.data();
    float* weights = into.weights.data();
    for_each_place(into.weights.size(), [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [raw_re, raw_im] = at.get(raw);
        const auto re = raw_re * scale, im = raw_im * scale;
        const auto weight =
            zero_if(are_zero(raw_re, raw_im), at.get(usable) * at.get(given) * weight_scale);
        at.set(weights, weight);
        at.set(values, re, im);
        at.set(weighted, re * weight, im * weight);
    });
}

//! A sum of these counts places in its lower half, and is a hash of them in its upper one.
std::vector<std::uint64_t> marks_for(int subcarriers)
{
    std::vector<std::uint64_t> marks(subcarriers);
    for (int k = 0; k < subcarriers; ++k) {
        const std::uint32_t spread = (k + 1) * 0x9e3779b1U,
                            mixed = (spread ^ spread >> 15) * 0x85ebca6bU;
        marks[k] = std::uint64_t(mixed ^ mixed >> 13) << 32 | 1;
    }
    return marks;
}

ISAC_KERNEL std::uint64_t sum_at_zeros(const cfloat* values, const std::uint64_t* marks, long count)
{
    std::uint64_t sum = 0;
    for (long k = 0; k < count; ++k)
        sum += marks[k] & -std::uint64_t(size_bits(values + k) == 0);
    return sum;
}

ISAC_KERNEL float largest_of(const float* values, int count)
{
    float largest = 0;
#pragma omp simd reduction(max : largest)
    for (int n = 0; n < count; ++n)
        largest = std::abs(values[n]) > largest ? std::abs(values[n]) : largest;
    return largest;
}

float inverse_size(float size)
{
    return std::isnormal(size) ? std::exp2(-std::ilogb(size)) : 1;
}

} // namespace

element_reader::element_reader(const isac::grid& grid, const cfloat* csi, const float* given)
    : values(grid.subcarriers()), weights(grid.subcarriers()), weighted(grid.subcarriers()),
      d_grid(grid), d_csi(csi), d_given(given), d_usable(grid.subcarriers(), 1),
      d_marks(marks_for(grid.subcarriers())), d_patterns(grid.symbols())
{
    for (int symbol = 0; symbol < grid.symbols(); ++symbol)
        if (is_measured(symbol)) {
            const auto* parts = reinterpret_cast<const float*>(raw(symbol));
            d_scale = inverse_size(largest_of(parts, 2 * subcarriers()));
            if (given)
                d_weight_scale =
                    inverse_size(largest_of(given + long(symbol) * subcarriers(), subcarriers()));
            return;
        }
}

bool element_reader::is_measured(int symbol) const
{
    const int count = subcarriers();
    return d_grid.mask()[symbol] && count - pattern_of(symbol).zeros() >= std::max(4, count / 32);
}

element_reader::pattern element_reader::pattern_of(int symbol) const
{
    std::optional<pattern>& known = d_patterns[symbol];
    if (!known) {
        // Counting alone is quicker, and most frames have no zeros.
        d_has_zeros = d_has_zeros || count_zeros(raw(symbol), subcarriers()) > 0;
        known = {d_has_zeros ? sum_at_zeros(raw(symbol), d_marks.data(), subcarriers()) : 0};
    }
    return *known;
}

void element_reader::read(int symbol)
{
    read_symbol(raw(symbol), d_usable.data(),
                d_given ? d_given + long(symbol) * subcarriers() : d_usable.data(), d_scale,
                d_weight_scale, *this);
}

void make_ramp(double cells, cdouble factor, cvector& ramp)
{
    const int count = ramp.size();
    set_zero(ramp.data(), count);
    add_tone(std::abs(factor), std::arg(factor) / (2 * M_PI) - cells * (count / 2) / count,
             cells / count, ramp.data(), count);
}

range_profile::range_profile(int subcarriers, double padding)
    : d_subcarriers(subcarriers),
      d_fft(fast_fft_size(padding * subcarriers), fft::direction::inverse)
{
}

const cfloat* range_profile::transform(const cfloat* values)
{
    const int below = d_subcarriers / 2;
    std::copy_n(values, below, d_fft.input() + size() - below);
    std::copy_n(values + below, d_subcarriers - below, d_fft.input());
    d_fft.execute();
    return d_fft.output();
}

double range_profile::cells_at(const std::vector<float>& powers, int bin) const
{
    const auto level = [&](int at) { return std::sqrt(powers[wrap(at, size())]); };
    const double top = bin + top_offset(level(bin - 1), level(bin), level(bin + 1));
    return std::remainder(top, size()) / bins_per_cell();
}

bool range_profile::is_peak(const std::vector<float>& powers, int bin) const
{
    return powers[bin] >= powers[wrap(bin - 1, size())] &&
           powers[bin] >= powers[wrap(bin + 1, size())];
}

std::vector<int> range_profile::highest_peaks(const std::vector<float>& powers, double cells,
                                              size_t most) const
{
    // Between the bins a peak loses a fifth of its power.
    const float least = 0.75F * largest_of(powers.data(), size());
    const int start = std::lround(cells * bins_per_cell());
    std::vector<int> peaks;
    for (int step = 1; step <= size() && peaks.size() < most; ++step)
        if (const int bin = wrap(start + (step % 2 ? -step / 2 : step / 2), size());
            powers[bin] >= least && is_peak(powers, bin))
            peaks.push_back(bin);
    return peaks;
}

} // namespace gr::isac::dsp
