// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/azimuths.h"

#include "dsp/detection/angles.h"
#include "dsp/detection/interferers.h"
#include "dsp/estimation/plane_waves.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

double sidelobes_at(const range_doppler& data, const map_detection& peak,
                    const std::vector<map_detection>& peaks)
{
    double amplitude = 0;
    for (const map_detection& other : peaks)
        if (&other != &peak && !other.reason)
            amplitude += std::sqrt(other.power * coupling(data, other.source, peak.source));
    return amplitude * amplitude;
}

} // namespace

void find_azimuths(const range_doppler& data, bool is_calibrated, map_detections& found)
{
    if (data.antennas() == 1)
        return;
    std::vector<map_detection> all;
    for (const map_detection& peak : found.peaks) {
        const scatterer& source = peak.source;
        if (source.is_plane_wave) {
            all.push_back(peak);
            continue;
        }
        const double noise = source.spatial_variance * found.noise;
        const double least_power =
            is_calibrated && !peak.reason
                ? found.threshold * noise + sidelobes_at(data, peak, found.peaks)
                : INFINITY;
        const auto waves = plane_waves_in(data.space(), source.amplitudes(), noise, least_power);
        for (const plane_wave& wave : waves) {
            map_detection& part = all.emplace_back(peak);
            part.source.set_plane_wave(data.space(), wave.sines);
            part.source.sine_covariance = wave.covariance * (1 / found.noise);
            if (waves.size() == 1) {
                // It keeps the power that the array's flaws take from a plane wave.
                part.source.signature = source.signature;
                part.source.sine_covariance =
                    part.source.sine_covariance + data.space().bound_at(wave.sines) *
                                                      (peak.unresolved / found.noise / peak.power);
                continue;
            }
            const double share = std::norm(wave.amplitude) / std::norm(source.amplitude);
            part.source.amplitude = wave.amplitude;
            part.power *= share;
            part.source.range_variance /= std::min(share, 1.0);
            part.source.doppler_variance /= std::min(share, 1.0);
        }
    }
    found.peaks = std::move(all);
}

array_state state_of_array(const range_doppler& data, bool is_calibrated, double noise)
{
    array_state state;
    state.calibrated = is_calibrated;
    const auto limit_deg = [&](plane_vector axis) {
        return data.antennas() > 1 ? arcsine_deg(data.space().geometry().sine_limit(axis)) : 0;
    };
    state.unambiguous_azimuth_deg = limit_deg({1, 0});
    if (data.grid().sees_elevation())
        state.unambiguous_elevation_deg = limit_deg({0, 1});
    const std::vector<int>& heard = data.space().antennas();
    for (int antenna = 0; antenna < data.grid().antennas(); ++antenna)
        if (std::find(heard.begin(), heard.end(), antenna) == heard.end())
            state.silent_antennas.push_back(antenna);
    state.interferers = find_interferers(data, noise);
    return state;
}

} // namespace gr::isac::dsp
