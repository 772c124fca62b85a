// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/baselines.h"

namespace gr::isac::dsp
{
namespace
{

//! As first index and length in the timeline. A lost symbol does not end a burst, and bursts of
//! under half the longest would only blur the mean.
std::vector<std::pair<int, int>> long_bursts(const range_doppler& data)
{
    const std::vector<bool>& mask = data.grid().mask();
    const std::vector<int>& symbols = data.timeline().symbols();
    std::vector<std::pair<int, int>> bursts{{0, 1}};
    for (size_t index = 1; index < symbols.size(); ++index)
        if (std::all_of(mask.begin() + symbols[index - 1], mask.begin() + symbols[index],
                        [](bool downlink) { return downlink; }))
            ++bursts.back().second;
        else
            bursts.emplace_back(index, 1);
    int longest = 0;
    for (const auto& burst : bursts)
        longest = std::max(longest, burst.second);
    bursts.erase(std::remove_if(bursts.begin(), bursts.end(),
                                [&](const auto& burst) { return 2 * burst.second < longest; }),
                 bursts.end());
    return bursts;
}

//! Adds the power of one burst's transform, at unit noise gain, to `sums`.
void add_burst(const timeline& timeline, const cfloat* series, std::pair<int, int> burst, fft& fft,
               std::vector<float>& sums)
{
    std::fill_n(fft.input(), fft.size(), 0);
    const auto [first, length] = burst;
    for (int index = first; index < first + length; ++index)
        fft.input()[timeline.symbols()[index] - timeline.symbols()[first]] =
            series[index] / timeline.taper()[index];
    fft.execute();
    for (int bin = 0; bin < fft.size(); ++bin)
        sums[bin] += std::norm(fft.output()[bin]) / length;
}

} // namespace

findings accept_all(const range_doppler& data, const std::vector<map_peak>& candidates,
                    workspace& space)
{
    findings found;
    for (const map_peak& peak : candidates)
        found.peaks.push_back(finding_at(
            data, peak, data.map()[data.layout().index(peak.row, peak.column)], nullptr));
    to_powers(data.map(), space.power);
    found.noise = estimate_noise(data, space.power).power;
    return found;
}

findings search_single_bursts(const range_doppler& data, double pfa, workspace& space)
{
    const map_layout& fine = data.layout();
    const timeline& timeline = data.timeline();
    const auto bursts = long_bursts(data);
    int span = 1;
    for (const auto& [first, length] : bursts)
        span =
            std::max(span, timeline.symbols()[first + length - 1] - timeline.symbols()[first] + 1);

    fft fft(fast_fft_size(2.0 * span), fft::direction::forward);
    const double columns_per_bin = static_cast<double>(fine.doppler.fft_size) / fft.size();
    const int half = std::ceil(fine.doppler.searched() / 2 / columns_per_bin);
    const map_layout coarse(fine.range,
                            make_axis(fft.size(), span, 0, -std::min(half, fft.size() / 2),
                                      std::min(2 * half + 1, fft.size()), 1, 1));
    std::vector<float> mean(coarse.cells()), sums(fft.size());
    for (int row = 0; row < coarse.range.size; ++row) {
        std::fill(sums.begin(), sums.end(), 0);
        for (const auto& burst : bursts)
            add_burst(timeline, data.row(row), burst, fft, sums);
        for (int column = 0; column < coarse.doppler.size; ++column)
            mean[coarse.index(row, column)] = sums[coarse.doppler.bin_at(column)] / bursts.size();
    }
    std::vector<float> correlation{1};
    for (int bin = 1; bin < fft.size(); ++bin) {
        const double angle = M_PI * bin / fft.size();
        correlation.push_back(std::abs(std::sin(span * angle) / (span * std::sin(angle))));
    }
    const cfar cfar(coarse,
                    {data.band().spread().noise_correlation(), correlation, int(bursts.size())},
                    std::vector<float>(coarse.doppler.size, 1), pfa);

    const double reach =
        timeline.teeth().empty() ? columns_per_bin : timeline.teeth().front().offset_bins / 2;
    std::vector<map_peak> peaks;
    for (const map_peak& rough : cfar.detect(mean, data.rounding_floor() * timeline.size())) {
        const double centre =
            (coarse.doppler.first_bin + rough.column) * columns_per_bin - fine.doppler.first_bin;
        const double either_side = std::max(reach, columns_per_bin / 2);
        map_peak best{0, 0, 0};
        for (int row = rough.row - 1; row <= rough.row + 1; ++row)
            for (int column = std::max(0.0, std::ceil(centre - either_side));
                 column <= centre + either_side && column < fine.doppler.size; ++column)
                if (const float power = std::norm(data.map()[fine.index(row, column)]);
                    power > best.power)
                    best = {row, column, power};
        if (best.power > 0 && std::none_of(peaks.begin(), peaks.end(), [&](const map_peak& other) {
                return other.row == best.row && other.column == best.column;
            }))
            peaks.push_back(best);
    }
    return accept_all(data, peaks, space);
}

} // namespace gr::isac::dsp
