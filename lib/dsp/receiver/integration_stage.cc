// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/receiver/integration_stage.h"

#include "dsp/detection/azimuths.h"
#include "dsp/detection/joint/search.h"
#include "dsp/integration/long_frame.h"
#include "dsp/math/require.h"
#include "dsp/tuning/integration.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{

integration_stage::integration_stage(const range_doppler& data, const detector_settings& settings)
{
    const double duration_s = data.grid().duration_s();
    const double span_s = std::max(settings.integration_s.value_or(0), duration_s);
    const double frames = std::round(span_s / duration_s);
    require(frames <= tuning::most_integrated_frames, "integration_s",
            text("at most ", tuning::most_integrated_frames, " frames, ",
                 tuning::most_integrated_frames * duration_s, " s"),
            span_s);
    d_spans_frames = frames > 1;
    // The paper's methods and its baselines take a frame as it is.
    if (settings.check.method == "joint" && settings.integration_s != 0.0)
        if (const auto part =
                part_of(data.grid(), data.settings(), tuning::most_integrated_frames / frames))
            d_parts.emplace(*part, without_window(data.settings()));
    try {
        if (d_parts || d_spans_frames)
            d_integrator.emplace(d_parts ? d_parts->result() : data,
                                 d_spans_frames ? span_s : duration_s);
    } catch (const std::invalid_argument&) {
        // Nobody asked for it, so a frame whose parts would take too much memory stays whole.
        if (settings.integration_s)
            throw;
    }
}

void integration_stage::clear()
{
    if (d_integrator)
        d_integrator->clear();
}

void integration_stage::run(const array_csi& csi, const float* weights, const range_doppler& data,
                            const check_stage& check, double start_s,
                            const detector_settings& settings, detections& result)
{
    if (!d_integrator || !data.is_valid())
        return;
    detector_settings own = settings;
    own.check.calibrated = !result.array || result.array->calibrated;
    const integrator::occasion now{check.searched(data), start_s, check.found().noise};
    if (d_parts) {
        if (settings.check.method == "joint")
            run_in_parts(csi, weights, now, own, result);
    } else if (!result.truncated) {
        d_integrator->add(now.data, check.found(), start_s, own.check.calibrated);
        const std::vector<peak> known = result.targets;
        for (const peak& target :
             d_integrator->search(now.data, now, own.pfa, own.check, result.sensitivity))
            if (std::none_of(known.begin(), known.end(), [&](const peak& other) {
                    return are_one_target(data.grid(), target, other);
                }))
                result.targets.push_back(target);
    }
    order_targets(result, settings.check.max_targets);
}

void integration_stage::run_in_parts(const array_csi& csi, const float* weights,
                                     const integrator::occasion& now,
                                     const detector_settings& settings, detections& result)
{
    const grid &whole = now.data.grid(), &part = d_parts->result().grid();
    const double band_mps = settings.clutter.kind == "eca-c" ? settings.clutter.band_mps : 0;
    if (band_mps != d_part_filter_mps)
        d_part_filter = zero_doppler_filter(part, d_part_filter_mps = band_mps);
    if (!d_spans_frames)
        d_integrator->clear();

    std::vector<part_targets> parts;
    for (int first = 0; first + part.symbols() <= whole.symbols(); first += part.symbols()) {
        const range_doppler& data = d_parts->compute(
            symbols_of(csi, part, first), now.data.filter() ? d_part_filter : nullptr,
            weights ? weights + long{first} * part.subcarriers() : nullptr);
        if (!data.is_valid())
            continue;
        map_detections found = search_jointly(data, settings.pfa, settings.check, d_space);
        if (found.truncated)
            continue;
        const double offset_s = whole.symbol_times_s()[first];
        d_integrator->add(data, found, now.start_s + offset_s, settings.check.calibrated);
        find_azimuths(data, settings.check.calibrated, found);
        parts.push_back(
            {offset_s + (part.symbol_times_s().back() - whole.symbol_times_s().back()) / 2,
             report(data, found, settings.check).targets});
    }
    if (parts.empty())
        return;
    const range_doppler& last = d_parts->result();
    merge_points(result, whole, last, parts,
                 d_integrator->search(last, now, settings.pfa, settings.check, result.sensitivity));
}

} // namespace gr::isac::dsp
