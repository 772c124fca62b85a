// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/stages.h"

#include "dsp/detection/baselines.h"
#include "dsp/detection/joint.h"
#include "dsp/detection/maps.h"
#include "dsp/require.h"

namespace gr::isac::dsp
{

periodogram_stage::periodogram_stage(const grid& grid, const periodogram_settings& settings)
    : d_result(grid, settings)
{
}

const range_doppler& periodogram_stage::compute(const cfloat* csi, const shared_filter& filter)
{
    d_result.compute(csi, filter);
    if (d_result.is_valid() && d_result.measured().has_holes()) {
        if (!d_hole_filler)
            d_hole_filler.emplace(d_result.grid(), d_result.settings());
        d_result.compute(d_hole_filler->fill(d_result), filter);
    }
    return d_result;
}

std::vector<map_peak> cfar_stage::detect(const range_doppler& data, const cvector& map, double pfa)
{
    if (!data.is_valid())
        return {};
    to_powers(map, d_power);
    return d_cfar.for_aperture(data, pfa).detect(d_power, data.rounding_floor());
}

void require_valid(const check_settings& settings)
{
    const std::string& method = settings.method;
    require(method == "joint" || method == "psf" || method == "csi" || method == "conventional" ||
                method == "single_dl",
            "method", "joint, psf, csi, conventional or single_dl", "'" + method + "'");
    require(settings.gamma >= 0 && settings.gamma < 1, "gamma", "at least 0 and below 1",
            settings.gamma);
    require_between("sidelobes", settings.sidelobes, 1, 16);
    require_between("max_targets", settings.max_targets, 1, 4096);
}

findings check_stage::find_jointly(const range_doppler& data,
                                   const std::vector<map_peak>& candidates, double pfa,
                                   const check_settings& settings)
{
    findings found;
    if (data.settings().window == "rectangular") {
        found = search_jointly(data, pfa, settings, d_space);
    } else {
        if (!d_plain)
            d_plain.emplace(data.grid(), without_window(data.settings()));
        d_plain->compute_like(data, data.csi());
        found = search_jointly(*d_plain, pfa, settings, d_space);
        found.is_unwindowed = true;
        residual_of(data, found.model).draw(d_space.map);
        to_powers(d_space.map, d_space.power);
    }
    add_lost_candidates(found, data, candidates, d_space.power,
                        found.truncated ? reason::limit : reason::noise);
    return found;
}

findings check_stage::find(const range_doppler& data, const std::vector<map_peak>& candidates,
                           double pfa, const check_settings& settings)
{
    if (settings.method == "joint")
        return find_jointly(data, candidates, pfa, settings);
    if (settings.method == "conventional")
        return accept_all(data, candidates, d_space);
    if (settings.method == "single_dl")
        return search_single_bursts(data, pfa, d_space);
    const cfar& cfar = d_cfar.for_aperture(data, pfa);
    return settings.method == "psf"
               ? d_peak_check.with_psf_removal(data, cfar, candidates, settings, d_space)
               : d_peak_check.with_csi_removal(data, cfar, candidates, settings, d_space);
}

detections check_stage::run(const range_doppler& data, const std::vector<map_peak>& candidates,
                            double pfa, const check_settings& settings, bool with_maps)
{
    if (!data.is_valid())
        return {};
    const findings found = find(data, candidates, pfa, settings);
    detections result = report(found.is_unwindowed ? *d_plain : data, found, settings.max_targets);
    if (with_maps)
        result.maps = draw_maps(data, found.model);
    return result;
}

} // namespace gr::isac::dsp
