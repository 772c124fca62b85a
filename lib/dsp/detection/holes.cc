// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/holes.h"

#include "dsp/detection/joint.h"

namespace gr::isac::dsp
{
namespace
{

constexpr int most_rounds = 12;
constexpr double depth_per_round = 0.15;
constexpr float most_amplification = 2;

} // namespace

void fill_from(const occupancy& measured, long subcarriers, const cfloat* csi, bool amplify,
               cfloat* model)
{
    std::vector<cdouble> sums(subcarriers);
    std::vector<int> counts(subcarriers);
    for (const int symbol : measured.symbols())
        for (long k = 0, at = symbol * subcarriers; k < subcarriers; ++k, ++at)
            if (csi[at] != cfloat()) {
                sums[k] += csi[at] - model[at];
                ++counts[k];
            }
    cvector means(subcarriers);
    for (long k = 0; k < subcarriers; ++k)
        means[k] = sums[k] / static_cast<double>(std::max(1, counts[k]));

    const float used = subcarriers - measured.empty_subcarriers().size();
    for (const int symbol : measured.symbols()) {
        const cfloat* values = csi + symbol * subcarriers;
        cfloat* filled = model + symbol * subcarriers;
        const long present = subcarriers - count_zeros(values, subcarriers);
        const float factor = amplify ? std::min(most_amplification, used / present) : 1;
        for (long k = 0; k < subcarriers; ++k) {
            filled[k] += means[k];
            if (values[k] != cfloat())
                filled[k] += factor * (values[k] - filled[k]);
        }
    }
}

hole_filler::hole_filler(const grid& grid, periodogram_settings settings)
    : d_plain(grid, without_window(std::move(settings)))
{
}

const cfloat* hole_filler::fill(const range_doppler& frame)
{
    const long subcarriers = frame.grid().subcarriers();
    workspace space;
    findings found;
    double depth = 1;
    for (int round = 0, settled = 0;; ++round) {
        d_filled.assign(subcarriers * frame.grid().symbols(), 0);
        for (const scatterer& source : found.model)
            add_to_csi(d_plain, source, 1, d_filled.data());
        fill_from(frame.measured(), subcarriers, frame.csi(), true, d_filled.data());
        if (round == most_rounds || settled == 2)
            return d_filled.data();
        d_plain.compute(d_filled.data(), frame.filter());
        if (!d_plain.is_valid())
            return frame.csi();
        found = search_jointly(d_plain, 1e-8, {}, space, depth *= depth_per_round);
        const bool at_noise =
            found.peaks.empty() || depth * found.peaks.front().power < 10 * found.noise;
        settled += at_noise;
    }
}

} // namespace gr::isac::dsp
