// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integration/path_thresholds.h"

#include "dsp/detection/joint/thresholds.h"
#include "dsp/math/bisect.h"
#include "dsp/tuning/integration.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

//! Of the noncoherent statistic at one acceleration, per resolution cell of a frame.
double peaks_over(const frame_window& window, int looks, double level)
{
    const curvatures& curvature = window.curvature(false);
    const double roughness = std::sqrt(curvature[0] * curvature[1]) * window.layout().cell_m *
                             window.layout().cell_mps / (2 * M_PI);
    return roughness * (2 * level - 2 * looks + 1) *
           std::exp((looks - 1) * std::log(level) - std::lgamma(looks) - level);
}

//! How many times more peaks a field has for its accelerations.
double over_accelerations(double highest_mps2, double curvature, double level)
{
    return 1 + 2 * highest_mps2 * std::sqrt(curvature * level / M_PI);
}

} // namespace

path_thresholds::path_thresholds(const frame_window& window, const range_doppler& data,
                                 const acceleration_grid& accelerations, int antennas_summed,
                                 double pfa, bool is_calibrated, double products)
    : looks(window.size() * antennas_summed)
{
    // Each frame's noise is a median, which is ln^2 2 times as efficient as a mean.
    const noise_estimate noise{1, M_LN2 * M_LN2 * window.layout().resolution_cells * window.size() *
                                      window.antennas()};
    coherent = -std::log(pfa);
    for (int round = 0; round < 2; ++round) {
        const double trials = std::sqrt(window.curvature(true)[1] / window.frame_curvature()) *
                              over_accelerations(accelerations.highest_coherent_mps2,
                                                 window.curvature(true)[2], coherent);
        coherent = thresholds(data, pfa / trials, noise, is_calibrated).of_noise();
    }

    const double beams = window.frame(0).powers.size();
    const double low = looks + std::sqrt(looks), high = 400.0 + 4 * looks;
    noncoherent = bisect(low, high, [&](double level) {
        return beams * peaks_over(window, looks, level) *
                   over_accelerations(accelerations.highest_mps2, window.curvature(false)[2],
                                      std::pow(level - looks, 2) / level) >
               tuning::noncoherent_share_of_pfa * pfa;
    });

    const double per_cell = tuning::fine_search_products * std::pow(window.size(), 2) /
                            (products + tuning::products_per_read * window.size());
    screened_paths = per_cell * beams * window.layout().resolution_cells;
    screening = bisect(low, high, [&](double level) {
        return level < tuning::share_to_fit * coherent ||
               accelerations.coherent * peaks_over(window, looks, level) > per_cell;
    });
}

} // namespace gr::isac::dsp
