// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clutter/learner.h"
#include "dsp/steadying/array_steadier.h"
#include <gnuradio/isac/detection.h>

namespace gr::isac::dsp
{

//! Steadies frames, and keeps the clutter filter that the settings ask for: makes, loads, learns
//! and saves it.
class clutter_stage
{
public:
    static constexpr int most_frames = 256;

    clutter_stage(const grid& grid, const clutter_settings& settings);

    //! What was learnt is kept for as long as its kind, order and file stay the same.
    void configure(const clutter_settings& settings);
    //! \param frames 0 takes as many as the settings say
    void start_learning(int frames);
    //! The frame to learn from or to filter, without its silent antennas. Its values are those of
    //! `csi`, or last until the next call.
    array_csi steadied(const array_csi& csi, const float* weights);
    //! The same, with the corrections left for a periodogram to apply. A frame to learn from has
    //! none.
    array_csi with_corrections(const array_csi& csi, const float* weights);
    //! Of the last frame.
    const dsp::steadiness& steadiness() const { return d_steadier.report(); }
    //! Takes the frame and returns true if it is needed for learning.
    bool learns_from(const array_csi& csi);
    //! Null for no filter.
    const shared_filter& filter() const { return d_filter; }
    void save(const std::string& path) const;

private:
    void use_learnt();
    array_csi corrected(array_csi csi);
    array_csi exchanged(array_csi csi);

    grid d_grid;
    array_steadier d_steadier;
    std::vector<cvector> d_corrected;
    clutter_settings d_settings;
    shared_filter d_filter;
    //! Outlasts a change to another kind and back.
    learnt_clutter d_learnt;
    clutter_settings d_learnt_with;
    std::optional<clutter_learner> d_learner;
    int d_frames_to_learn = 0;
    std::string d_saved_to;
};

} // namespace gr::isac::dsp
