// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/stage.h"

#include "dsp/clutter/file.h"
#include "dsp/math/require.h"

#include <algorithm>
#include <cstdio>
#include <unistd.h>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

bool is_learnt(const clutter_settings& settings)
{
    return settings.kind == "crap" || settings.kind == "eca-c-learnt";
}

bool steadies(const clutter_settings& settings)
{
    return settings.steady && settings.kind != "none";
}

/*!
 * CRAP learnt from frames that were not steadied has the radio's drift in its vectors. A steadied
 * frame lacks that, so each vector's constant part is made a vector of its own.
 */
shared_filter with_constant_parts(const shared_filter& learnt, int subcarriers)
{
    if (!learnt || learnt->by_subcarrier || learnt->time_basis.size() < 2)
        return learnt;
    auto filter = std::make_shared<clutter_filter>(*learnt);
    for (cvector part : learnt->frequency_basis) {
        std::fill(part.begin() + subcarriers, part.end(), 0);
        filter->frequency_basis.push_back(std::move(part));
    }
    return filter;
}

} // namespace

clutter_stage::clutter_stage(const grid& grid, const clutter_settings& settings)
    : d_grid(grid), d_steadier(grid), d_corrected(grid.antennas())
{
    configure(settings);
    require(is_learnt(settings) ||
                (settings.file.empty() && settings.save_file.empty() && settings.frames == 0),
            "clutter", "crap or eca-c-learnt to learn, load or save clutter",
            "'" + settings.kind + "'");
}

void clutter_stage::configure(const clutter_settings& settings)
{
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
        const learnt_clutter loaded =
            settings.file.empty() ? learnt_clutter() : read_clutter(settings.file, d_grid);
        if (loaded.filter && loaded.filter->by_subcarrier != (settings.kind != "crap"))
            throw std::invalid_argument(text("clutter file '", settings.file,
                                             "' was not learnt for clutter '", settings.kind, "'"));
        d_learnt = loaded;
        d_learnt_with = settings;
        d_learner.reset();
    }
    d_settings = settings;
    use_learnt();
    if (!d_learnt.filter && !d_learner)
        start_learning(0);
}

void clutter_stage::use_learnt()
{
    d_filter = steadies(d_settings) ? with_constant_parts(d_learnt.filter, d_grid.subcarriers())
                                    : d_learnt.filter;
}

array_csi clutter_stage::corrected(array_csi csi)
{
    for (antenna_csi& one : csi)
        one = {one.pending.applied(d_grid, one.values, d_corrected[one.antenna]), one.antenna};
    return csi;
}

array_csi clutter_stage::exchanged(array_csi csi)
{
    for (antenna_csi& one : csi) {
        d_learnt.scenes.exchange(d_grid, one, d_corrected[one.antenna]);
        one = {d_corrected[one.antenna].data(), one.antenna};
    }
    return csi;
}

array_csi clutter_stage::steadied(const array_csi& csi, const float* weights)
{
    return corrected(with_corrections(csi, weights));
}

array_csi clutter_stage::with_corrections(const array_csi& csi, const float* weights)
{
    const array_csi steady = d_steadier.steady(
        csi, weights, {steadies(d_settings), d_settings.synchronised, d_learner.has_value()});
    if (d_learner)
        return corrected(steady);
    return d_settings.kind == "crap" && !d_learnt.scenes.own.empty() ? exchanged(steady) : steady;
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

bool clutter_stage::learns_from(const array_csi& csi)
{
    if (!d_learner)
        return false;
    bool is_taken = false;
    for (const antenna_csi& one : csi)
        is_taken |= d_learner->add(one.values, one.antenna);
    if (is_taken && --d_frames_to_learn == 0) {
        const bool is_crap = d_settings.kind == "crap";
        const int order = d_settings.order * (is_crap ? d_grid.antennas() : 1);
        d_learnt = d_learner->finish(!is_crap, order);
        use_learnt();
        d_learner.reset();
        if (!d_settings.save_file.empty()) {
            // Learning again replaces the file that this stage wrote, and no other.
            if (d_saved_to == d_settings.save_file) {
                const std::string part = text(d_saved_to, '.', getpid(), ".part");
                save(part);
                if (std::rename(part.c_str(), d_saved_to.c_str()) != 0)
                    throw std::invalid_argument(text("clutter file '", d_saved_to,
                                                     "' could not be replaced by '", part, "'"));
            } else {
                save(d_settings.save_file);
            }
            d_saved_to = d_settings.save_file;
        }
    }
    return true;
}

void clutter_stage::save(const std::string& path) const
{
    if (!d_learnt.filter)
        throw std::invalid_argument("no clutter has been learnt yet, so there is none to save");
    write_clutter(path, d_grid, d_learnt);
}

} // namespace gr::isac::dsp
