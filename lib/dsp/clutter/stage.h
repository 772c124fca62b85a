// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clutter/learner.h"
#include <gnuradio/isac/detection.h>

namespace gr::isac::dsp
{

//! Keeps the clutter filter that the settings ask for: makes, loads, learns and saves it.
class clutter_stage
{
public:
    clutter_stage(const grid& grid, const clutter_settings& settings);

    void set_kind(const std::string& kind);
    void set_band_mps(double band_mps);
    //! \param frames 0 takes as many as the settings say
    void start_learning(int frames);
    //! Takes the frame and returns true if it is needed for learning.
    bool learns_from(const cfloat* csi);
    //! Null for no filter.
    const shared_filter& filter() const { return d_filter; }
    void save(const std::string& path) const;

private:
    //! What was learnt is kept for as long as its kind, order and file stay the same.
    void configure(const clutter_settings& settings);

    grid d_grid;
    clutter_settings d_settings;
    shared_filter d_filter;
    //! Outlasts a change to another kind and back.
    shared_filter d_learnt;
    clutter_settings d_learnt_with;
    std::optional<clutter_learner> d_learner;
    int d_frames_to_learn = 0;
    std::string d_saved_to;
};

} // namespace gr::isac::dsp
