// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/echo.h"
#include "dsp/detection/interpolator.h"

namespace gr::isac::dsp
{

//! The series at one range, and its derivative with respect to range.
struct reading {
    reading(const range_doppler& data, double range_bin);
    void subtract(const echo& echo);

    interpolator at;
    cvector value, slope;
};

/*!
 * A frame less some echoes. The data is never changed: every echo is a sum of rank-one terms, so
 * any row or cell of the difference is cheap to work out when it is asked for.
 */
struct residual {
    reading read(double range_bin) const;
    cvector row(int index) const;
    cfloat cell(int row, int column) const;
    void draw(cvector& map) const;

    const range_doppler& data;
    std::vector<echo> echoes = {};
};

void subtract_from_row(const echo& echo, int row, cvector& series);
//! `map` may be `result`.
void subtract_from_map(const aperture& aperture, const echo* echoes, int count, const cvector& map,
                       cvector& result);

//! The noise power of a cell, and how many independent cells a mean as good would take.
struct noise_estimate {
    double power;
    double cells;
};

//! From the median of a map's powers, which targets barely move.
noise_estimate estimate_noise(const range_doppler& data, const std::vector<float>& power);

void to_powers(const cvector& map, std::vector<float>& power);

} // namespace gr::isac::dsp
