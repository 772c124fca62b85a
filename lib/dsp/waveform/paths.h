// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <vector>

// What a power delay profile says of range zero. Its bins lie on a circle.

namespace gr::isac::dsp
{

/*!
 * The one rule for the direct path: the first peak within 20 dB of the strongest, since a wall may
 * outshine it. A bin that is returned may be negative.
 *
 * \param reach how many bins ahead of the strongest it may lie
 * \param is_path whether a peak is more than noise, and than a sidelobe or an alias of another
 */
long direct_path_bin(const std::function<double(long)>& power_at, long strongest, long reach,
                     const std::function<bool(long)>& is_path);

//! The same for the first peak that has at least this share of the strongest.
long first_path_bin(const std::function<double(long)>& power_at, long strongest, long reach,
                    const std::function<bool(long)>& is_path, double least_share);

/*!
 * How many cells later one receiver has the scene than another, from their Hann-windowed profiles.
 * With a and b their amplitudes, a lag d leaves the misfit
 *
 *     1 - (sum_r a[r] b[r + d])^2 / (|a|^2 |b|^2)
 *
 * The lags of the strongest and of the direct path are tried. The result is zero unless one fits
 * far better than none, and is more than the search allows an echo by itself.
 */
double lag_cells(const std::vector<float>& reference, const std::vector<float>& other,
                 double bins_per_cell);

} // namespace gr::isac::dsp
