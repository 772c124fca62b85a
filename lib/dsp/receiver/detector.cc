// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/stage.h"
#include "dsp/math/require.h"
#include "dsp/math/threads.h"
#include "dsp/receiver/integration_stage.h"
#include "dsp/receiver/settings.h"
#include "dsp/receiver/stages.h"
#include <gnuradio/isac/detector.h>

#include <cmath>
#include <utility>

namespace gr::isac
{

struct detector::stages {
    detector_settings settings;
    dsp::periodogram_stage periodogram;
    dsp::clutter_stage clutter;
    dsp::cfar_stage cfar = {};
    dsp::check_stage check = {};
    dsp::reception reception = {};
    dsp::integration_stage integration = {periodogram.result(), settings};
    double next_start_s = 0;
};

detector::detector(const grid& grid, const detector_settings& settings)
    : d_stages(new stages{
          dsp::checked(settings), {grid, settings.periodogram}, {grid, settings.clutter}})
{
}

detector::~detector() = default;

detections detector::detect(const std::complex<float>* csi, bool with_maps)
{
    return detect(csi, nullptr, with_maps);
}

detections detector::detect(const std::complex<float>* csi, const float* weights, bool with_maps)
{
    std::vector<const std::complex<float>*> antennas;
    for (const dsp::antenna_csi& one : dsp::antennas_in(d_stages->periodogram.result().grid(), csi))
        antennas.push_back(one.values);
    return detect(antennas, weights, with_maps);
}

detections detector::detect(const std::vector<const std::complex<float>*>& antennas,
                            const float* weights, bool with_maps)
{
    stages& stage = *d_stages;
    const dsp::thread_limit threads(stage.settings.threads);
    const grid& grid = stage.periodogram.result().grid();
    // Time passes for a frame that is refused too.
    const double start_s =
        std::exchange(stage.next_start_s, stage.next_start_s + grid.duration_s());
    const size_t wanted = grid.antennas();
    dsp::require(antennas.size() == wanted, "the number of antennas", dsp::text(wanted),
                 antennas.size());
    const dsp::array_csi csi = stage.clutter.with_corrections(dsp::antennas_in(antennas), weights);
    if (stage.clutter.learns_from(csi)) {
        stage.integration.clear();
        detections nothing;
        nothing.learning = true;
        return nothing;
    }
    const dsp::range_doppler& data =
        stage.periodogram.compute(csi, stage.clutter.filter(), weights);
    stage.reception.steadiness = stage.clutter.steadiness();
    stage.check.set_reception(stage.reception);
    dsp::cfar_rule rule(stage.settings.pfa, stage.settings.cfar);
    const std::vector<dsp::map_peak> candidates = stage.cfar.detect(data, data.map(), rule);
    detections found = stage.check.run(data, candidates, rule, stage.settings.check, with_maps);
    stage.integration.run(csi, weights, data, stage.check, start_s, stage.settings, found);
    return found;
}

void detector::set_time(double time_s)
{
    dsp::require(std::isfinite(time_s), "time_s", "finite", time_s);
    d_stages->next_start_s = time_s;
}

void detector::set(const std::string& name, const setting_value& value)
{
    detector_settings changed = d_stages->settings;
    if (dsp::change(changed, name, value) == dsp::step::clutter) {
        d_stages->clutter.configure(changed.clutter);
        d_stages->integration.clear();
    }
    d_stages->settings = changed;
}

void detector::set_pfa(double pfa)
{
    set("pfa", pfa);
}

void detector::set_method(const std::string& method)
{
    set("method", method);
}

void detector::set_gamma(double gamma)
{
    set("gamma", gamma);
}

void detector::set_clutter(const std::string& kind)
{
    set("clutter", kind);
}

void detector::set_clutter_band_mps(double band_mps)
{
    set("clutter_band_mps", band_mps);
}

void detector::learn_clutter(int frames)
{
    d_stages->clutter.start_learning(frames);
}

void detector::save_clutter(const std::string& path) const
{
    d_stages->clutter.save(path);
}

void detector::set_reception(const dsp::reception& known)
{
    d_stages->reception = known;
}

} // namespace gr::isac
