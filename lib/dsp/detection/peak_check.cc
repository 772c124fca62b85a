// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/peak_check.h"

#include "dsp/detection/fit.h"
#include "dsp/detection/power_check.h"

namespace gr::isac::dsp
{
namespace
{

constexpr int checks_per_target = 32;

//! The frame as Algorithm 1 changes it. The two removals differ in this alone.
class removal
{
public:
    virtual ~removal() = default;
    virtual const residual& left() const = 0;
    virtual const cvector& map() const = 0;
    //! Removes the echo for good if its sidelobes fall.
    virtual bool try_to_remove(echo echo, const check_settings& settings) = 0;
};

class psf_removal : public removal
{
public:
    psf_removal(const range_doppler& data, cvector& map) : d_left{data}, d_map(map) {}

    const residual& left() const override { return d_left; }
    const cvector& map() const override
    {
        return d_left.echoes.empty() ? d_left.data.map() : d_map;
    }
    bool try_to_remove(echo echo, const check_settings& settings) override
    {
        if (!sidelobes_fall(d_left, echo, settings))
            return false;
        subtract_from_map(d_left.data, &echo, 1, map(), d_map);
        d_left.echoes.push_back(std::move(echo));
        return true;
    }

private:
    residual d_left;
    cvector& d_map;
};

class csi_removal : public removal
{
public:
    csi_removal(const range_doppler& data, std::unique_ptr<range_doppler> (&maps)[2],
                cvector (&frames)[2])
        : d_left(residual{data}), d_maps(maps), d_frames(frames)
    {
    }

    const residual& left() const override { return *d_left; }
    const cvector& map() const override { return d_left->data.map(); }
    bool try_to_remove(echo echo, const check_settings& settings) override
    {
        const range_doppler& before = d_left->data;
        const grid& grid = before.grid();
        cvector& frame = d_frames[d_spare];
        frame.assign(before.csi(), before.csi() + long(grid.symbols()) * grid.subcarriers());
        add_to_csi(before, echo.source(), -1, frame.data());
        if (!d_maps[d_spare])
            d_maps[d_spare] = std::make_unique<range_doppler>(grid, before.settings());
        range_doppler& after = *d_maps[d_spare];
        after.compute_like(before, frame.data());

        const auto rows = [&](int row) {
            return std::array{residual{before}.row(row), residual{after}.row(row)};
        };
        if (!sidelobes_fall(before, echo.source(), rows, settings))
            return false;
        d_left.emplace(residual{after});
        d_spare = 1 - d_spare;
        return true;
    }

private:
    std::optional<residual> d_left;
    std::unique_ptr<range_doppler> (&d_maps)[2];
    cvector (&d_frames)[2];
    int d_spare = 0;
};

//! Focused Fourier analysis: the top of the periodogram between the bins around a candidate.
echo focus(const residual& left, const map_peak& candidate, cfloat value)
{
    const float gain = left.data.column_gains()[candidate.column];
    const scatterer start = finding_at(left.data, candidate, value / gain, nullptr).source;
    return fitter(left)
        .fit({echo(left.data, {start.range_bin, start.doppler_bin, start.amplitude})}, 0)
        .echoes.front();
}

findings iterate(const range_doppler& data, removal& frame, const cfar& cfar,
                 const std::vector<map_peak>& first_candidates, const check_settings& settings,
                 workspace& space)
{
    const map_layout& layout = data.layout();
    findings found;
    std::vector<finding> rejected;
    // After a removal, CFAR runs again only as far as the next candidate that passes.
    std::optional<peak_queue> later_candidates;
    auto first = first_candidates.begin();
    const auto next_candidate = [&]() -> std::optional<map_peak> {
        if (later_candidates)
            return later_candidates->next();
        return first == first_candidates.end() ? std::nullopt : std::optional(*first++);
    };
    to_powers(frame.map(), space.power);
    int checks_left = checks_per_target * settings.max_targets;
    while (const auto next = next_candidate()) {
        const map_peak candidate = *next;
        const scatterer place = scatterer_at(layout, candidate.row, candidate.column);
        const cfloat value = frame.map()[layout.index(candidate.row, candidate.column)];
        if (std::any_of(found.model.begin(), found.model.end(), [&](const scatterer& target) {
                return distance_cells(layout, target, place) < 1;
            })) {
            rejected.push_back(finding_at(data, candidate, value, reason::resolution));
            continue;
        }
        if (checks_left-- == 0 || static_cast<int>(found.model.size()) == settings.max_targets) {
            found.truncated = true;
            break;
        }
        const echo peak = focus(frame.left(), candidate, value);
        if (!frame.try_to_remove(peak, settings)) {
            rejected.push_back({peak.source(), peak.power(), reason::power_check});
            continue;
        }
        found.peaks.push_back({peak.source(), peak.power()});
        found.model.push_back(peak.source());
        to_powers(frame.map(), space.power);
        later_candidates.emplace(cfar, space.power, data.rounding_floor());
        rejected.clear();
    }
    found.noise = estimate_noise(data, space.power).power;
    found.peaks.insert(found.peaks.end(), rejected.begin(), rejected.end());
    add_lost_candidates(found, data, first_candidates, space.power,
                        found.truncated ? reason::limit : reason::noise);
    return found;
}

} // namespace

findings peak_check::with_psf_removal(const range_doppler& data, const cfar& cfar,
                                      const std::vector<map_peak>& candidates,
                                      const check_settings& settings, workspace& space)
{
    psf_removal frame(data, space.map);
    return iterate(data, frame, cfar, candidates, settings, space);
}

findings peak_check::with_csi_removal(const range_doppler& data, const cfar& cfar,
                                      const std::vector<map_peak>& candidates,
                                      const check_settings& settings, workspace& space)
{
    csi_removal frame(data, d_maps, d_frames);
    return iterate(data, frame, cfar, candidates, settings, space);
}

} // namespace gr::isac::dsp
