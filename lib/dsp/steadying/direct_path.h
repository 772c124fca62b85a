// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/elements.h"

namespace gr::isac::dsp
{

//! Finds paths in a Hann-windowed delay profile, apart from the sidelobes of what was measured.
class path_reader
{
public:
    struct path {
        double cells;
        //! At the centre subcarrier.
        cfloat amplitude;
        //! Of the profile's power.
        double share;
        bool is_strongest;
    };

    explicit path_reader(int subcarriers);

    //! \param weights those that `weighted` was multiplied by
    void read(const cvector& weighted, const std::vector<float>& weights);
    //! By the rule of waveform/paths.h.
    path direct() const;
    //! The first that is over the noise, and has this share of the profile's power.
    path first(double least_share) const;
    //! Adds the profile, at unit power, with `cells` moved to range zero.
    void add_profile(double cells, std::vector<float>& sum) const;

private:
    void set_pattern(const std::vector<float>& weights);
    bool is_sidelobe(long bin) const;
    path path_at(long bin) const;
    double power_at(long bin) const { return d_powers[wrap(bin, d_powers.size())]; }

    range_profile d_profile;
    std::vector<float> d_window, d_powers, d_pattern, d_sidelobes;
    cvector d_windowed;
    //! How many bins from an echo the pattern repeats it.
    std::vector<int> d_aliases;
    long d_strongest = 0, d_reach = 0;
    double d_total = 0;
};

} // namespace gr::isac::dsp
