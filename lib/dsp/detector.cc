// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/stage.h"
#include "dsp/detection/stages.h"
#include <gnuradio/isac/detector.h>

namespace gr::isac
{

struct detector::stages {
    dsp::periodogram_stage periodogram;
    dsp::clutter_stage clutter;
    dsp::cfar_stage cfar = {};
    dsp::check_stage check = {};
    double pfa = 0;
    check_settings settings = {};
};

detector::detector(const grid& grid, const detector_settings& settings)
    : d_stages(new stages{{grid, settings.periodogram}, {grid, settings.clutter}})
{
    set_pfa(settings.pfa);
    dsp::require_valid(settings.check);
    d_stages->settings = settings.check;
}

detector::~detector() = default;

detections detector::detect(const std::complex<float>* csi, bool with_maps)
{
    stages& stage = *d_stages;
    if (stage.clutter.learns_from(csi)) {
        detections nothing;
        nothing.learning = true;
        return nothing;
    }
    const dsp::range_doppler& data = stage.periodogram.compute(csi, stage.clutter.filter());
    return stage.check.run(data, stage.cfar.detect(data, data.map(), stage.pfa), stage.pfa,
                           stage.settings, with_maps);
}

void detector::set_pfa(double pfa)
{
    dsp::require_pfa(pfa);
    d_stages->pfa = pfa;
}

void detector::set_method(const std::string& method)
{
    d_stages->settings = dsp::changed(d_stages->settings, &check_settings::method, method);
}

void detector::set_gamma(double gamma)
{
    d_stages->settings = dsp::changed(d_stages->settings, &check_settings::gamma, gamma);
}

void detector::set_clutter(const std::string& kind)
{
    d_stages->clutter.set_kind(kind);
}

void detector::set_clutter_band_mps(double band_mps)
{
    d_stages->clutter.set_band_mps(band_mps);
}

void detector::learn_clutter(int frames)
{
    d_stages->clutter.start_learning(frames);
}

void detector::save_clutter(const std::string& path) const
{
    d_stages->clutter.save(path);
}

} // namespace gr::isac
