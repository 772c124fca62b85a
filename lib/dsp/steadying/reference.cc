// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/reference.h"

#include "dsp/tuning/steadying.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

bool is_leakage(const grid& grid, const probes::echo& echo)
{
    return std::abs(echo.cells) <=
           std::max(tuning::leakage_cells, tuning::leakage_m / grid.range_resolution_m());
}

bool turns(const grid& grid, double hz)
{
    return std::abs(hz) * grid.duration_s() > tuning::static_cells;
}

//! The echoes that follow the strongest from beyond its own body.
struct followers {
    followers(const grid& grid, const probes& probes)
    {
        const double centre = probes.echoes.front().cells, cell_m = grid.range_resolution_m();
        for (const probes::echo& echo : probes.echoes) {
            const double cells = std::abs(echo.cells - centre);
            if (!echo.follows || cells < 2 || cells * cell_m < tuning::person_m)
                continue;
            ++count;
            reach_m = std::max(reach_m, cells * cell_m);
            has_leakage |= is_leakage(grid, echo);
        }
    }

    int count = 0;
    double reach_m = 0;
    bool has_leakage = false;
};

//! Whether the strongest echo may be the static scene if it turns at this rate.
bool may_turn(const grid& grid, const probes& probes, double hz)
{
    const probes::echo& centre = probes.echoes.front();
    const followers others(grid, probes);
    if (is_leakage(grid, centre) || others.has_leakage)
        return std::abs(hz) <= tuning::most_leakage_offset_hz;
    if (probes.has_other_static_echo)
        return false;
    const bool is_wide = others.count >= 2 && others.reach_m > tuning::vehicle_m;
    const bool is_late_leakage =
        !probes.has_nearer_echo &&
        std::abs(centre.cells) * grid.range_resolution_m() < tuning::vehicle_m &&
        (others.count > 0 || centre.snr > tuning::leakage_element_snr * grid.subcarriers());
    return (is_wide || is_late_leakage) && std::abs(hz) <= tuning::most_scene_offset_hz;
}

//! The value of the echo in the middle of the sub-bands, in each symbol.
struct centre_series {
    centre_series(const grid& grid, const sub_bands& bands)
        : finder(grid, bands.symbols, std::vector<float>(bands.size(), 1)), values(bands.size())
    {
        // A taper keeps its neighbours out.
        cvector filter(bands.count);
        const float gain = sum_of(bands.mean_weights.data(), bands.count) / 2;
        for (int band = 0; band < bands.count; ++band)
            filter[band] =
                std::pow(std::cos(M_PI * bands.offsets[band]), 2) * bands.mean_weights[band] / gain;
        for (int index = 0; index < bands.size(); ++index)
            values[index] = dot(filter.data(), bands.values_of(index), bands.count);
        energy = finder.energy_of(values);
        tone = finder.strongest(values);
    }

    //! If this is a mover over a static echo, the latter makes up nearly all but the tone.
    bool hides_static_echo() const
    {
        cvector others = values;
        add_scaled(-tone.amplitude, finder.series_of(tone.hz), others);
        const double still = std::norm(finder.mean_of(others)) * finder.total_weight();
        return still > 1e-3 * energy && still > 0.75 * finder.energy_of(others);
    }

    //! A constant, less its part along the tone.
    cvector apart_from_tone() const
    {
        const cvector turning = finder.series_of(tone.hz);
        cvector apart = finder.series_of(0);
        add_scaled(-std::conj(finder.mean_of(turning)), turning, apart);
        return apart;
    }

    tone_finder finder;
    cvector values;
    double energy;
    tone_finder::tone tone;
};

std::optional<drift> under_mover(const grid& grid, const sub_bands& bands, cvector scene,
                                 steadiness& report)
{
    drift found = find_drift(grid, bands, std::move(scene), false, report);
    if (!report.has_reference || !found.keeps_size ||
        found.scatter_rad > tuning::little_scatter_rad ||
        std::abs(report.offset_hz) > tuning::most_scene_offset_hz)
        return {};
    return found;
}

std::optional<drift> by_strongest(element_reader& reader, const probes& probes,
                                  const static_scene& scene, steadiness& report)
{
    const grid& grid = reader.grid();
    const probes::echo& centre = probes.echoes.front();
    const sub_bands bands(reader, scene, centre.cells);
    if (bands.size() < 4)
        return {};
    const centre_series series(grid, bands);
    if (!std::isnormal(series.energy))
        return {};
    const double share = series.tone.energy / series.energy;
    if (share > 0.5 && turns(grid, series.tone.hz)) {
        if (series.hides_static_echo())
            return under_mover(grid, bands, scene_along(bands, series.apart_from_tone()), report);
        if (!may_turn(grid, probes, series.tone.hz))
            return {};
    }

    // A strong mover nearby is in the series, and would take its own echo into the scene.
    drift found =
        find_drift(grid, bands,
                   !bands.is_uniform ? bands.first_guess
                   : share > 0.9     ? scene_along(bands, series.finder.series_of(series.tone.hz))
                                     : scene_along(bands, series.values),
                   false, report);
    const bool is_followed = followers(grid, probes).count > 0;
    const bool is_calm = found.scatter_rad <= tuning::little_scatter_rad;
    const bool is_trusted =
        is_leakage(grid, centre)
            ? is_followed || (found.keeps_size && (is_calm || !probes.has_other_static_echo))
            : found.keeps_size && (is_calm || (is_followed && !probes.has_other_static_echo));
    // Movers that share the centre leave no one tone in its series, but do in the gains.
    const bool is_mover = found.is_evident && is_calm && turns(grid, report.offset_hz) &&
                          !may_turn(grid, probes, report.offset_hz);
    if (!report.has_reference || !is_trusted || is_mover)
        return {};
    return found;
}

std::optional<drift> by_weaker_leakage(element_reader& reader, const probes::echo& leakage,
                                       const static_scene& scene, steadiness& report)
{
    const sub_bands bands(reader, scene, leakage.cells);
    if (bands.size() < 4 || !bands.is_uniform)
        return {};
    // The mover's mean alone may outweigh the scene, so that starts as a point.
    const centre_series series(reader.grid(), bands);
    return under_mover(reader.grid(), bands,
                       cvector(bands.count, std::sqrt(series.energy / bands.size())), report);
}

} // namespace

std::optional<drift> radio_drift(element_reader& reader, const probes& probes,
                                 const static_scene& scene, steadiness& report)
{
    if (probes.echoes.empty())
        return {};
    const grid& grid = reader.grid();
    const auto reported = [&](const probes::echo& echo, auto attempt) {
        steadiness trial = report;
        trial.reference_range_m = echo.cells * grid.range_resolution_m();
        std::optional<drift> found = attempt(trial);
        if (found)
            report = trial;
        return found;
    };
    if (!probes.static_echo_ahead)
        if (auto found = reported(probes.echoes.front(), [&](steadiness& trial) {
                return by_strongest(reader, probes, scene, trial);
            }))
            return found;

    std::vector<probes::echo> weaker(probes.echoes.begin() + 1, probes.echoes.end());
    if (probes.static_echo_ahead)
        weaker.push_back(*probes.static_echo_ahead);
    for (const probes::echo& echo : weaker)
        if (is_leakage(grid, echo))
            return reported(echo, [&](steadiness& trial) {
                return by_weaker_leakage(reader, echo, scene, trial);
            });
    return {};
}

} // namespace gr::isac::dsp
