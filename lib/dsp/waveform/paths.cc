// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/waveform/paths.h"

#include "dsp/math/fft.h"
#include "dsp/math/interpolator.h"
#include "dsp/math/median.h"
#include "dsp/tuning/antennas.h"
#include "dsp/tuning/radio.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

//! The Hann window's main lobe reaches this far.
constexpr double lobe_cells = 2;

//! A profile's amplitudes over its noise floor.
class amplitude_profile
{
public:
    explicit amplitude_profile(std::vector<float> powers) : d_values(powers.size())
    {
        std::copy(powers.begin(), powers.end(), d_values.begin());
        d_floor = ranked(powers.data(), size(), size() / 4);
        for (double& value : d_values)
            value = std::sqrt(std::max(0.0, value - d_floor));
        d_top = *std::max_element(d_values.begin(), d_values.end());
    }

    long size() const { return d_values.size(); }
    double top() const { return d_top; }
    bool is_echo(double amplitude) const
    {
        return amplitude * amplitude > tuning::least_path_peak_over_noise * d_floor;
    }
    double at(double bin) const
    {
        const long below = std::floor(bin);
        return (below + 1 - bin) * d_values[wrap(below, size())] +
               (bin - below) * d_values[wrap(below + 1, size())];
    }
    double refined(long bin) const { return bin + top_offset(at(bin - 1), at(bin), at(bin + 1)); }

    //! Of peaks that are about equally high, as a comb's aliases are, the nearest.
    long strongest_near(long start) const
    {
        for (long step = 1;; ++step)
            if (const long bin = start + (step % 2 ? -step / 2 : step / 2);
                at(bin) >= 0.85 * d_top && at(bin) >= at(bin - 1) && at(bin) >= at(bin + 1))
                return bin;
    }
    long direct_before(long strongest) const
    {
        return direct_path_bin([&](long bin) { return at(bin) * at(bin); }, strongest, size() / 4,
                               [&](long bin) { return is_echo(at(bin)); });
    }
    //! A lone echo has half its amplitude a cell to each side.
    bool is_lone_echo(double bin, double bins_per_cell) const
    {
        return at(bin - bins_per_cell) + at(bin + bins_per_cell) < 1.15 * at(bin);
    }

private:
    std::vector<double> d_values;
    double d_floor, d_top;
};

double misfit_at(const amplitude_profile& a, const amplitude_profile& b, double lag_bins)
{
    double aa = 0, ab = 0, bb = 0;
    for (long bin = 0; bin < a.size(); ++bin) {
        const double one = a.at(bin), other = b.at(bin + lag_bins);
        aa += one * one;
        ab += one * other;
        bb += other * other;
    }
    return 1 - ab * ab / (aa * bb);
}

//! Whether `weak` only lacks the strongest echo of `strong`, and has one that both hear.
bool lacks_an_echo(const amplitude_profile& strong, const amplitude_profile& weak, double weak_bin)
{
    return strong.top() > 2 * weak.top() && 10 * strong.at(weak_bin) > weak.at(weak_bin);
}

} // namespace

long first_path_bin(const std::function<double(long)>& power_at, long strongest, long reach,
                    const std::function<bool(long)>& is_path, double least_share)
{
    const double least = least_share * power_at(strongest);
    for (long bin = strongest - reach; bin < strongest; ++bin)
        if (const double power = power_at(bin); power > least && power > power_at(bin - 1) &&
                                                power >= power_at(bin + 1) && is_path(bin))
            return bin;
    return strongest;
}

long direct_path_bin(const std::function<double(long)>& power_at, long strongest, long reach,
                     const std::function<bool(long)>& is_path)
{
    return first_path_bin(power_at, strongest, reach, is_path, tuning::weakest_direct_share);
}

double lag_cells(const std::vector<float>& reference, const std::vector<float>& other,
                 double bins_per_cell)
{
    const auto is_finite = [](const std::vector<float>& powers) {
        return !powers.empty() &&
               std::all_of(powers.begin(), powers.end(), [](float x) { return std::isfinite(x); });
    };
    if (!is_finite(reference) || !is_finite(other))
        return 0;
    const amplitude_profile a(reference), b(other);
    if (!a.is_echo(a.top()) || !b.is_echo(b.top()))
        return 0;
    const long top_a = a.strongest_near(0), top_b = b.strongest_near(top_a);
    double best = 0, least_misfit = -1;
    for (const auto& [in_a, in_b] :
         {std::pair(top_a, top_b), std::pair(a.direct_before(top_a), b.direct_before(top_b))}) {
        const double from = a.refined(in_a), to = b.refined(in_b);
        const double cells = (to - from) / bins_per_cell;
        // Echoes that share a main lobe add up differently on each antenna, which moves its top.
        const bool is_credible =
            std::abs(cells) < lobe_cells
                ? a.is_lone_echo(from, bins_per_cell) && b.is_lone_echo(to, bins_per_cell)
                : !lacks_an_echo(a, b, to) && !lacks_an_echo(b, a, from);
        if (std::abs(cells) < tuning::most_skew_cells || !is_credible)
            continue;
        if (least_misfit < 0)
            least_misfit = tuning::lag_misfit_share * misfit_at(a, b, 0);
        if (const double misfit = misfit_at(a, b, to - from); misfit < least_misfit) {
            least_misfit = misfit;
            best = cells;
        }
    }
    return best;
}

} // namespace gr::isac::dsp
