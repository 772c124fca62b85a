// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sensitivity/survey.h"

#include "dsp/math/window.h"
#include "dsp/sensitivity/noise_profile.h"
#include "dsp/sensitivity/reception.h"
#include "dsp/tuning/sensitivity.h"

#include <algorithm>
#include <cmath>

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

} // namespace

surveyor::surveyor(const grid& grid)
    : d_window(make_window("hann", grid.subcarriers())),
      d_fft(fast_fft_size(grid.subcarriers()), fft::direction::inverse), d_first(d_fft.size()),
      d_second(d_fft.size()), d_power(d_fft.size())
{
}

bool surveyor::transform(const range_doppler& data, int index, cvector& profile)
{
    const long count = d_window.size();
    cfloat* values = profile.data();
    const antenna_csi& first = data.csi().front();
    first.pending.apply(data.grid(), first.values, data.slow_time().symbols()[index], values);
    const int zeros = count_zeros(values, count);
    if (zeros > count / 8)
        return false;
    std::fill_n(d_fft.input(), count, 0);
    add_scaled(1 / data.unit(), values, d_fft.input(), count);
    // Empty subcarriers, as at DC, would spread the direct path over all ranges.
    for (long k = 1; k < count && zeros > 0; ++k)
        if (values[k] == cfloat())
            d_fft.input()[k] = d_fft.input()[k - 1];
    weigh(d_fft.input(), d_window.data(), d_fft.input(), count);
    d_fft.execute(d_fft.input(), profile.data());
    return true;
}

survey surveyor::run(const range_doppler& data, std::pair<double, double> whole_span_m)
{
    const int symbols = data.slow_time().size(), size = d_fft.size();
    survey seen;
    if (!transform(data, symbols / 5, d_first) || !transform(data, symbols * 4 / 7, d_second))
        return seen;
    const grid& grid = data.grid();
    const double step_m = grid.unambiguous_range_m() / size;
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

    const int skirt = std::min<int>(skirt_cells * size / grid.subcarriers(), size / 2);
    const map_axis& searched = data.layout().range;
    const int beyond = searched.searched() * searched.step / step_m + skirt;
    const bool is_static =
        std::norm(d_second[strongest] - d_first[strongest]) < 0.1 * d_power[strongest];
    const double at_zero = std::max(*highest(0, skirt), *highest(size - skirt, size));
    seen.is_displaced = is_static && at_zero < threshold;
    if (beyond >= size - skirt)
        return seen;
    if (!is_static && strongest >= beyond && strongest < size - skirt) {
        seen.has_mover_beyond_region = true;
        return seen;
    }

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
