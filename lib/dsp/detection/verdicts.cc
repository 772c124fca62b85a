// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/verdicts.h"

#include "dsp/detection/motion.h"
#include "dsp/detection/power_check.h"

namespace gr::isac::dsp
{
namespace
{

constexpr double least_gain = 0.25;
constexpr double least_separation_cells = 0.25;

//! Raises the variances to what the scatter left around the echo implies, phase noise above all.
scatterer with_honest_variances(const residual& left, const echo& echo, double noise)
{
    const timeline& timeline = left.data.timeline();
    scatterer source = echo.source();
    const reading there = left.read(source.range_bin);
    const cvector relative = relative_to(timeline, echo, there.value);
    double in_phase = 0;
    for (int index = 0; index < timeline.size(); ++index) {
        const double wobble = source.wobble.empty() ? 0 : 2 * M_PI * source.wobble[index];
        in_phase += std::pow(relative[index].imag() +
                                 wobble * std::abs(source.amplitude) * timeline.taper()[index],
                             2);
    }
    const double per_symbol = noise * timeline.size();
    source.doppler_variance *= std::max(1.0, 2 * in_phase / per_symbol);
    source.range_variance *=
        std::max(1.0, energy(there.slope) / left.data.band().spread().curvature() / per_symbol);
    return source;
}

//! Echoes too close to be told apart are one peak, whose amplitudes may largely cancel.
bool merge_into_stronger(const aperture& aperture, const echo& echo, std::vector<finding>& peaks)
{
    const scatterer& source = echo.source();
    const auto host = std::find_if(peaks.begin(), peaks.end(), [&](const finding& other) {
        return distance_cells(aperture.layout(), other.source, source) < least_separation_cells;
    });
    if (host == peaks.end())
        return false;
    const cdouble overlap =
        aperture.band().overlap_at(host->source.range_bin - source.range_bin).value *
        dot(aperture.timeline().steering(host->source.doppler_bin, host->source.chirp),
            echo.carrier());
    const cdouble sum = host->source.amplitude + overlap * source.amplitude;
    host->power *= std::norm(sum / host->source.amplitude);
    host->source.amplitude = sum;
    return true;
}

bool passes_power_check(residual& left, size_t index, const check_settings& settings)
{
    const echo own = left.echoes[index];
    left.echoes[index].set_amplitude(0);
    const bool passes = sidelobes_fall(left, own, settings);
    left.echoes[index].set_amplitude(own.source().amplitude);
    return passes;
}

} // namespace

findings judge(residual& left, const floors& floors, const check_settings& settings)
{
    std::sort(left.echoes.begin(), left.echoes.end(),
              [](const echo& a, const echo& b) { return a.power() > b.power(); });
    findings found;
    found.noise = floors.noise();
    for (size_t index = 0; index < left.echoes.size(); ++index) {
        const echo& echo = left.echoes[index];
        found.model.push_back(echo.source());
        finding verdict{with_honest_variances(left, echo, found.noise), echo.power()};
        if (echo.gain() < least_gain)
            verdict.reason = reason::clutter;
        else if (merge_into_stronger(left.data, echo, found.peaks))
            verdict.reason = reason::resolution;
        else if (echo.power() < floors.near(left.echoes, echo.source(), echo.power()) +
                                    floors.near_extended(left.echoes, echo.source(), echo.power()))
            verdict.reason = reason::sidelobe;
        else if (settings.gamma > 0 && !passes_power_check(left, index, settings))
            verdict.reason = reason::power_check;
        found.peaks.push_back(std::move(verdict));
    }
    return found;
}

} // namespace gr::isac::dsp
