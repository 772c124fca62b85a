// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sensitivity/survey.h"

#include "dsp/math/products.h"
#include "dsp/math/window.h"
#include "dsp/sensitivity/noise_profile.h"
#include "dsp/sensitivity/reception.h"
#include "dsp/tuning/sensitivity.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace gr::isac::dsp
{
namespace
{

//! The Hann window's noise bandwidth, and how far its skirt reaches over -40 dB.
constexpr double hann_cells = 1.5, skirt_cells = 3, skirt_level = 1e-4;

//! The envelope of its sidelobes' power.
double hann_sidelobe(double cells)
{
    cells = std::max(cells - 0.5, 1.5);
    return std::pow(M_PI * cells * (cells * cells - 1), -2);
}

int shared_elements(const cfloat* a, const cfloat* b, int count)
{
    int shared = 0;
    for (int k = 0; k < count; ++k)
        shared += int{size_bits(a + k) != 0} & int{size_bits(b + k) != 0};
    return shared;
}

//! Of a few symbols from all over the frame, the two that share most elements, and how many.
std::tuple<int, int, int> fullest_pair(const range_doppler& data)
{
    const std::vector<int>& symbols = data.slow_time().symbols();
    const long count = data.grid().subcarriers();
    const cfloat* values = data.csi().front().values;
    std::tuple<int, int, int> best{symbols.front(), symbols.back(), -1};
    std::vector<int> tried;
    for (const double share : {0.2, 4.0 / 7, 0.9, 0.05, 0.44, 0.73, 0.31, 0.81}) {
        const int symbol = symbols[share * symbols.size()];
        for (const int other : tried)
            if (const int shared =
                    shared_elements(values + other * count, values + symbol * count, count);
                shared > std::get<2>(best))
                best = {other, symbol, shared};
        if (8 * std::get<2>(best) >= 7 * count)
            break;
        tried.push_back(symbol);
    }
    return best;
}

} // namespace

surveyor::surveyor(const grid& grid)
    : d_window(make_window("hann", grid.subcarriers())),
      d_fft(fast_fft_size(grid.subcarriers()), fft::direction::inverse), d_first(d_fft.size()),
      d_second(d_fft.size()), d_power(d_fft.size())
{
}

void surveyor::transform(const range_doppler& data, int symbol, int other, bool is_full,
                         cvector& profile)
{
    const long count = d_window.size();
    cfloat* values = d_fft.input();
    const antenna_csi& first = data.csi().front();
    first.pending.apply(data.grid(), first.values, symbol, values);
    scale(values, 1 / data.unit(), values, count);
    // A few empty subcarriers, as at DC, would spread the direct path over all ranges.
    for (long k = 0; k < count; ++k)
        if (size_bits(is_full ? values + k : first.values + other * count + k) == 0)
            values[k] = is_full && k > 0 ? values[k - 1] : 0;
    weigh(values, d_window.data(), values, count);
    d_fft.execute(values, profile.data());
}

bool surveyor::has_strongest_mover_in(int first, int end)
{
    cvector change = d_second;
    add_scaled(-1.0, d_first, change);
    powers(change.data(), d_power.data(), change.size());
    const auto top = std::max_element(d_power.begin() + first, d_power.begin() + end);
    // Pilots repeat a mover in the region as highly beyond it, and a peak between bins loses 1.4
    // dB.
    return *top > 1.5F * std::max(highest(d_power.data(), first),
                                  highest(d_power.data() + end, d_power.size() - end)) &&
           *top > 0.1F * std::norm(d_first[top - d_power.begin()]) &&
           *top > tuning::profile_threshold * noise_among(d_power);
}

survey surveyor::run(const range_doppler& data, std::pair<double, double> whole_span_m)
{
    const grid& grid = data.grid();
    const auto [one, other, shared] = fullest_pair(data);
    const bool is_full = 8 * shared >= 7 * grid.subcarriers();
    transform(data, one, other, is_full, d_first);
    transform(data, other, one, is_full, d_second);

    const int size = d_fft.size();
    const double step_m = grid.unambiguous_range_m() / size;
    const int skirt = std::min<int>(skirt_cells * size / grid.subcarriers(), size / 2);
    const map_axis& searched = data.layout().range;
    const int beyond = searched.searched() * searched.step / step_m + skirt;
    survey seen;
    seen.has_mover_beyond_region = seen.is_strongest_mover_beyond =
        beyond < size - skirt && has_strongest_mover_in(beyond, size - skirt);
    if (!is_full)
        return seen;

    const auto range_m = [&](int bin) {
        const double middle_m = (whole_span_m.first + whole_span_m.second) / 2;
        return middle_m + std::remainder(bin * step_m - middle_m, grid.unambiguous_range_m());
    };
    const auto highest = [&](int first, int end) {
        return std::max_element(d_power.begin() + first, d_power.begin() + end);
    };

    powers(d_first.data(), d_power.data(), size);
    const double floor = noise_among(d_power), threshold = tuning::profile_threshold * floor;
    int strongest = 0;
    std::vector<int> peaks;
    for (int bin = 0; bin < size; ++bin)
        if (d_power[bin] > threshold && d_power[bin] >= d_power[wrap(bin - 1, size)] &&
            d_power[bin] >= d_power[wrap(bin + 1, size)]) {
            peaks.push_back(bin);
            strongest = d_power[bin] > d_power[strongest] ? bin : strongest;
        }
    seen.has_echo = !peaks.empty();
    if (!seen.has_echo)
        return seen;
    seen.strongest_over_noise = d_power[strongest] / floor * hann_cells / grid.subcarriers();
    const double cells_per_bin = static_cast<double>(grid.subcarriers()) / size;
    for (const int bin : peaks) {
        const double cells = std::abs(std::remainder(bin - strongest, size)) * cells_per_bin;
        if (bin != strongest && d_power[bin] < 4 * hann_sidelobe(cells) * d_power[strongest])
            continue;
        const double own = own_share(range_m(bin), whole_span_m, grid);
        seen.share_from_outside_prefix =
            std::max(seen.share_from_outside_prefix, (1 / (own * own) - 1) * d_power[bin] / floor *
                                                         hann_cells / grid.subcarriers());
    }

    const bool is_static =
        std::norm(d_second[strongest] - d_first[strongest]) < 0.1 * d_power[strongest];
    const double at_zero = std::max(*highest(0, skirt), *highest(size - skirt, size));
    seen.is_displaced = is_static && at_zero < threshold;
    if (beyond >= size - skirt || seen.has_mover_beyond_region)
        return seen;

    add_scaled(-dot(d_first, d_second) / energy(d_first), d_first, d_second);
    // Where the static scene is strong, what is left of it is no mover.
    const std::vector<float> whole = d_power;
    powers(d_second.data(), d_power.data(), size);
    const auto mover = highest(beyond, size - skirt);
    seen.has_mover_beyond_region = *mover > 2 * threshold &&
                                   *mover > 0.01 * whole[mover - d_power.begin()] &&
                                   *mover > 10 * skirt_level * *highest(0, size);
    return seen;
}

} // namespace gr::isac::dsp
