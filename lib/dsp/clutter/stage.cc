// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/stage.h"

#include "dsp/clutter/file.h"
#include "dsp/require.h"

namespace gr::isac::dsp
{
namespace
{

constexpr int most_frames = 256;

bool is_learnt(const clutter_settings& settings)
{
    return settings.kind == "crap" || settings.kind == "eca-c-learnt";
}

void require_valid(const clutter_settings& settings)
{
    require(is_learnt(settings) || settings.kind == "none" || settings.kind == "eca-c", "clutter",
            "none, eca-c, crap or eca-c-learnt", "'" + settings.kind + "'");
    require_between("clutter_frames", settings.frames, 0, most_frames);
    require_between("clutter_order", settings.order, 0, clutter_learner::most_order);
    require(settings.band_mps >= 0 && std::isfinite(settings.band_mps), "clutter_band_mps",
            "at least 0", settings.band_mps);
}

} // namespace

clutter_stage::clutter_stage(const grid& grid, const clutter_settings& settings) : d_grid(grid)
{
    configure(settings);
    require(is_learnt(settings) ||
                (settings.file.empty() && settings.save_file.empty() && settings.frames == 0),
            "clutter", "crap or eca-c-learnt to learn, load or save clutter",
            "'" + settings.kind + "'");
}

void clutter_stage::configure(const clutter_settings& settings)
{
    require_valid(settings);
    if (!is_learnt(settings)) {
        if (settings.kind != d_settings.kind || settings.band_mps != d_settings.band_mps)
            d_filter =
                settings.kind == "none" ? nullptr : zero_doppler_filter(d_grid, settings.band_mps);
        d_learner.reset();
        d_settings = settings;
        return;
    }

    if (!settings.save_file.empty() && settings.save_file != d_saved_to)
        require_new_file(settings.save_file);
    if (settings.kind != d_learnt_with.kind || settings.order != d_learnt_with.order ||
        settings.file != d_learnt_with.file) {
        const shared_filter loaded =
            settings.file.empty() ? nullptr : read_clutter(settings.file, d_grid);
        if (loaded && loaded->by_subcarrier != (settings.kind != "crap"))
            throw std::invalid_argument(text("clutter file '", settings.file,
                                             "' was not learnt for clutter '", settings.kind, "'"));
        d_learnt = loaded;
        d_learnt_with = settings;
        d_learner.reset();
    }
    d_settings = settings;
    d_filter = d_learnt;
    if (!d_learnt && !d_learner)
        start_learning(0);
}

void clutter_stage::set_kind(const std::string& kind)
{
    clutter_settings settings = d_settings;
    settings.kind = kind;
    configure(settings);
}

void clutter_stage::set_band_mps(double band_mps)
{
    clutter_settings settings = d_settings;
    settings.band_mps = band_mps;
    configure(settings);
}

void clutter_stage::start_learning(int frames)
{
    require(is_learnt(d_settings), "clutter", "crap or eca-c-learnt to learn clutter",
            "'" + d_settings.kind + "'");
    require_between("the number of frames to learn from", frames, 0, most_frames);
    d_frames_to_learn = frames              ? frames
                        : d_settings.frames ? d_settings.frames
                                            : clutter_settings::default_frames;
    d_learner.emplace(d_grid);
}

bool clutter_stage::learns_from(const cfloat* csi)
{
    if (!d_learner)
        return false;
    if (d_learner->add(csi) && d_learner->frames() == d_frames_to_learn) {
        d_filter = d_learnt = d_learner->finish(d_settings.kind != "crap", d_settings.order);
        d_learner.reset();
        if (!d_settings.save_file.empty()) {
            // Learning again replaces the file that this stage wrote, and no other.
            if (d_saved_to == d_settings.save_file)
                std::remove(d_saved_to.c_str());
            save(d_settings.save_file);
            d_saved_to = d_settings.save_file;
        }
    }
    return true;
}

void clutter_stage::save(const std::string& path) const
{
    if (!d_learnt)
        throw std::invalid_argument("no clutter has been learnt yet, so there is none to save");
    write_clutter(path, d_grid, *d_learnt);
}

} // namespace gr::isac::dsp
