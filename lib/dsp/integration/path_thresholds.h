// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/integration/screening.h"

namespace gr::isac::dsp
{

/*!
 * The thresholds of a window, over the noise. Each frame's search may give Pfa false alarms per
 * resolution cell of a frame, although it tries many more paths.
 *
 * The coherent statistic is a frame's field (joint/thresholds.h) with a finer velocity and a third
 * axis. With the curvatures C, and accelerations over a length L, it has so many times the peaks:
 *
 *     sqrt(C_v / C_v of a frame) (1 + L sqrt(C_a x / pi))
 *
 * The noncoherent one is a chi-squared field with 2 n degrees of freedom, for n looks. Its peaks
 * over x number, per unit of range and velocity,
 *
 *     sqrt(C_r C_v) / (2 pi) x^(n - 1) / (n - 1)! (2 x - 2 n + 1) exp(-x)
 *
 * which also sets the screening's threshold, from the number of paths that there is time for.
 */
struct path_thresholds {
    path_thresholds(const frame_window& window, const range_doppler& data,
                    const acceleration_grid& accelerations, int antennas_summed, double pfa,
                    bool is_calibrated, double products);

    int looks;
    double coherent, noncoherent, screening;
    //! How many paths noise alone brings through the screening.
    double screened_paths;
};

} // namespace gr::isac::dsp
