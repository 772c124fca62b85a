// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/array_pattern.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{

std::complex<double> overlap(const spatial_vector& a, const spatial_vector& b)
{
    std::complex<double> sum = a.empty() || b.empty() ? 1 : 0;
    for (size_t n = 0; n < std::min(a.size(), b.size()); ++n)
        sum += std::conj(a[n]) * b[n];
    return sum;
}

double squared_length(const spatial_vector& values)
{
    return overlap(values, values).real();
}

double normalise(spatial_vector& values)
{
    const double length = std::sqrt(squared_length(values));
    for (std::complex<double>& value : values)
        value = length > 0 ? value / length : 1 / std::sqrt(values.size());
    return length;
}

} // namespace gr::isac::dsp
