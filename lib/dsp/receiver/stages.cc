// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/receiver/stages.h"

#include "dsp/detection/azimuths.h"
#include "dsp/detection/baselines.h"
#include "dsp/detection/joint/search.h"
#include "dsp/detection/maps.h"
#include "dsp/detection/profiles.h"
#include "dsp/periodogram/interference_weights.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

detections with_radar(detections found, const grid& grid, bool is_synchronised)
{
    found.range_resolution_m = grid.range_resolution_m();
    found.velocity_resolution_mps = grid.velocity_resolution_mps();
    found.carrier_hz = grid.carrier_hz();
    found.synchronised = is_synchronised;
    return found;
}

} // namespace

periodogram_stage::periodogram_stage(const grid& grid, const periodogram_settings& settings)
    : d_result(grid, settings)
{
}

const range_doppler& periodogram_stage::compute(const array_csi& all, const shared_filter& filter,
                                                const float* weights)
{
    array_csi csi = without_silent(d_result.grid(), all);
    transform(csi, filter, weights);
    const std::vector<int>& dead = d_result.dead_antennas();
    const auto is_dead = [&](const antenna_csi& one) {
        return std::count(dead.begin(), dead.end(), one.antenna) > 0;
    };
    if (d_result.is_valid() && !dead.empty()) {
        csi.erase(std::remove_if(csi.begin(), csi.end(), is_dead), csi.end());
        transform(csi, filter, weights);
    }
    if (d_result.is_valid() && find_interference_weights(d_result, weights, d_against_interference))
        transform(csi, filter, d_against_interference.data());
    return d_result;
}

void periodogram_stage::transform(const array_csi& csi, const shared_filter& filter,
                                  const float* weights)
{
    const grid& grid = d_result.grid();
    // The last frame only says which way is likely the quicker; both give the same.
    if (!weights && !(d_filler && d_filler->had_unallocated()) && d_result.compute(csi, filter) &&
        (!d_result.is_valid() || !d_result.measured().has_unallocated()))
        return;
    if (!d_filler)
        d_filler.emplace(d_result);
    d_filler->compute(csi, common_weights(grid, csi, weights, d_common_weights), filter);
}

std::vector<map_peak> cfar_stage::detect(const range_doppler& data, const cvector& map,
                                         cfar_rule& rule)
{
    if (!data.is_valid())
        return {};
    d_power.set(data.layout(), map);
    rule.looks = std::max(1L, std::lround(data.antennas() / shared_noise(data, map).most() - 0.3));
    return d_cfar.for_sampling(data, rule)
        .detect(d_power.total(), data.antennas() * data.rounding_floor());
}

void check_stage::set_reception(const reception& known)
{
    d_meter.set_reception(known);
    d_is_uncalibrated = known.is_uncalibrated;
    d_is_synchronised = !known.steadiness.is_unsynchronised;
}

map_detections check_stage::find_jointly(const range_doppler& data,
                                         const std::vector<map_peak>& candidates, double pfa,
                                         const check_settings& settings)
{
    map_detections found;
    if (data.settings().window == "rectangular") {
        found = search_jointly(data, pfa, settings, d_space);
    } else {
        if (!d_plain)
            d_plain.emplace(data.grid(), without_window(data.settings()));
        d_plain->compute_like(data, data.csi());
        found = search_jointly(*d_plain, pfa, settings, d_space);
        found.is_unwindowed = true;
        std::swap(d_plain_power, d_space.power);
        residual_of(data, found.model).draw(d_space.map);
        d_space.power.set(data.layout(), d_space.map);
    }
    add_lost_candidates(found, data, candidates, d_space.power.total(),
                        found.truncated ? reason::limit : reason::noise);
    return found;
}

map_detections check_stage::find(const range_doppler& data, const std::vector<map_peak>& candidates,
                                 const cfar_rule& rule, const check_settings& settings)
{
    if (settings.method == "joint")
        return find_jointly(data, candidates, rule.pfa, settings);
    if (settings.method == "conventional")
        return accept_all(data, candidates, d_space);
    if (settings.method == "single_dl")
        return search_single_bursts(data, rule, d_space);
    const cfar& cfar = d_cfar.for_sampling(data, rule);
    return settings.method == "psf"
               ? d_peak_check.with_psf_removal(data, cfar, candidates, settings, d_space)
               : d_peak_check.with_csi_removal(data, cfar, candidates, settings, d_space);
}

detections check_stage::run(const range_doppler& data, const std::vector<map_peak>& candidates,
                            const cfar_rule& rule, check_settings settings, bool with_maps)
{
    if (!data.is_valid()) {
        detections nothing;
        nothing.sensitivity = d_meter.of_nothing();
        return with_radar(nothing, data.grid(), d_is_synchronised);
    }
    settings.calibrated &= !d_is_uncalibrated;
    map_detections& found = d_found = find(data, candidates, rule, settings);
    if (found.threshold == 0)
        found.threshold = data.antennas() * d_cfar.for_sampling(data, rule).factor();
    const range_doppler& searched = this->searched(data);
    find_azimuths(searched, settings.calibrated, found);
    detections result = report(searched, found, settings);
    if (data.grid().antennas() > 1)
        result.array = state_of_array(searched, settings.calibrated, found.noise);
    result.sensitivity =
        d_meter.measure(searched, found, result,
                        (found.is_unwindowed ? d_plain_power : d_space.power).each(), settings);
    if (with_maps) {
        result.maps = draw_maps(data, found.model);
        result.maps->profiles = range_profiles(data, result.sensitivity.noise_power);
        result.maps->static_profile = static_profile(data, result.sensitivity.noise_power);
    }
    return with_radar(std::move(result), data.grid(), d_is_synchronised);
}

} // namespace gr::isac::dsp
