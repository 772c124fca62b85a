// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tuning/sensitivity.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::isac::dsp
{

//! The indices of points whose straight joins stay within `tolerance` of all values between.
inline std::vector<int> corners_of(const std::vector<float>& values, double tolerance)
{
    std::vector<int> corners{0};
    // The slopes from the last corner that suit all points since.
    double least = -INFINITY, most = INFINITY;
    for (int index = 1; index < static_cast<int>(values.size()); ++index) {
        const auto slope = [&](double offset) {
            return (values[index] + offset - values[corners.back()]) / (index - corners.back());
        };
        if (slope(0) < least || slope(0) > most) {
            corners.push_back(index - 1);
            least = -INFINITY;
            most = INFINITY;
        }
        least = std::max(least, slope(-tolerance));
        most = std::min(most, slope(tolerance));
    }
    if (values.size() > 1)
        corners.push_back(values.size() - 1);
    return corners;
}

//! Those of a curve in decibels, with a wider tolerance if they would be too many to report.
inline std::vector<int> few_corners_of(const std::vector<float>& levels_db)
{
    std::vector<int> corners;
    for (double tolerance_db = tuning::curve_tolerance_db;
         corners.empty() || corners.size() > tuning::most_corners; tolerance_db *= 1.5)
        corners = corners_of(levels_db, tolerance_db);
    return corners;
}

//! A level as it is reported.
inline double rounded(double decibels)
{
    return std::round(100 * decibels) / 100;
}

} // namespace gr::isac::dsp
