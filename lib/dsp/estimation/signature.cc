// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/signature.h"

#include "dsp/estimation/plane_waves.h"
#include "dsp/tuning/antennas.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{

bool adapt_signatures(const residual& residual, std::vector<echo>& echoes, double noise,
                      bool may_free)
{
    const range_doppler& data = residual.data;
    const int antennas = data.antennas();
    if (antennas == 1)
        return false;
    const double curvature = data.frequency().spread().curvature();
    const double most_skew = tuning::most_skew_cells * data.layout().range.bins_per_cell;
    for (echo& echo : echoes) {
        scatterer source = echo.source();
        const bool is_bound = source.is_plane_wave && may_free;
        if (!is_bound && !source.skew.empty())
            continue;
        const correlations sums = correlate(residual, echo, echoes);
        double misfit = 0, skew = 0;
        for (int n = 0; n < antennas; ++n) {
            const cdouble phase = std::polar(1.0, -std::arg(source.amplitude_on(n)));
            misfit += std::norm(sums[n].with_moment[0]) / echo.gain();
            skew += std::pow((phase * sums[n].with_slope).real(), 2) / curvature / echo.gain();
        }
        // Two free echoes at one place could not be told apart.
        const bool is_alone = std::none_of(echoes.begin(), echoes.end(), [&](const auto& other) {
            return &other != &echo && distance_cells(data.layout(), other.source(), source) < 0.1;
        });
        if (is_bound && is_alone && misfit > misfit_of_noise(degrees_left(data.space(), 1)) * noise)
            source.is_plane_wave = false;
        else if (source.skew.empty() && skew > misfit_of_noise(antennas - 1) * noise &&
                 skew < echo.power() * curvature * most_skew * most_skew)
            source.skew.assign(antennas, 0);
        else
            continue;
        echo = dsp::echo(data, source);
        // What one echo lacks shows in its neighbours' tests too.
        return true;
    }
    return false;
}

} // namespace gr::isac::dsp
