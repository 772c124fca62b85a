// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/power_check.h"

namespace gr::isac::dsp
{

bool sidelobes_fall(const aperture& aperture, const scatterer& peak, const row_source& rows,
                    const check_settings& settings)
{
    const map_axis &range = aperture.layout().range, &doppler = aperture.layout().doppler;
    struct sidelobe {
        double centre_bin;
        double power[2] = {};
    };
    std::vector<sidelobe> sidelobes;
    const auto& teeth = aperture.timeline().teeth();
    for (size_t tooth = 0; tooth < std::min<size_t>(settings.sidelobes, teeth.size()); ++tooth)
        for (const int side : {-1, 1})
            sidelobes.push_back({peak.doppler_bin + side * teeth[tooth].offset_bins});

    for (int bin = std::ceil(peak.range_bin - range.bins_per_cell);
         bin <= peak.range_bin + range.bins_per_cell; ++bin) {
        const double height = (bin - peak.range_bin) / range.bins_per_cell;
        const double reach = doppler.bins_per_cell * std::sqrt(std::max(0.0, 1 - height * height));
        const std::array<cvector, 2> series = rows(bin - range.first_bin);
        for (const bool removed : {false, true}) {
            const cfloat* spectrum = aperture.timeline().transform(series[removed].data());
            for (sidelobe& lobe : sidelobes)
                for (int at = std::ceil(lobe.centre_bin - reach); at <= lobe.centre_bin + reach;
                     ++at)
                    lobe.power[removed] += std::norm(spectrum[doppler.wrap(at)]);
        }
    }
    return std::all_of(sidelobes.begin(), sidelobes.end(), [&](const sidelobe& lobe) {
        // A clutter filter leaves nothing of a sidelobe in its notch that could fall.
        const bool in_notch =
            aperture.clutter().gain(doppler.wrap(std::lround(lobe.centre_bin))) < 0.5;
        return in_notch || lobe.power[1] <= (1 - settings.gamma) * lobe.power[0];
    });
}

bool sidelobes_fall(const residual& left, const echo& echo, const check_settings& settings)
{
    const auto rows = [&](int row) {
        std::array<cvector, 2> series{left.row(row)};
        series[1] = series[0];
        subtract_from_row(echo, row, series[1]);
        return series;
    };
    return sidelobes_fall(left.data, echo.source(), rows, settings);
}

} // namespace gr::isac::dsp
