// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tracking/fused_track.h"

#include <optional>

namespace gr::isac::dsp::tracking
{

/*!
 * Places a body that has no track.
 *
 * Its range and angles, with those of free bodies of the nearest other sites, are solved for a
 * place by Gauss-Newton from starts all round the site. Every such set has solutions, and most are
 * ghosts. So each is scored by the log likelihood ratios of the further sites' bodies that fit it,
 * in place and in velocity. The best is taken only if it beats the number of tries, and every other
 * place, by the odds of `prior::sure`. Two ranges, or sites in a line, thus give none.
 */
class multilateration
{
public:
    //! A site, and one of its bodies.
    using pick = std::pair<size_t, size_t>;
    struct solution {
        fused_track track;
        std::vector<pick> picks;
        double score = 0;
    };

    //! \param height_m of all movers, or NaN if it is to be measured
    multilateration(const std::vector<view>& views, size_t site, double time_s, double height_m,
                    const settings& settings);

    std::optional<solution> place(size_t body);
    //! The sets that it has tried.
    int tries() const { return d_tries; }

private:
    bool try_sites(std::vector<pick> picks, size_t nearest, int missing);
    void try_bodies(std::vector<pick>& picks, size_t next);
    bool may_be_one(const pick& a, const pick& b) const;
    void try_set(const std::vector<pick>& picks);
    std::vector<Eigen::Vector3d> starts(const std::vector<pick>& picks, int elevations) const;
    std::optional<Eigen::Vector3d> solve(const std::vector<pick>& picks,
                                         Eigen::Vector3d place_m) const;
    solution scored(const std::vector<pick>& picks, const Eigen::Vector3d& place_m) const;
    bool is_decided() const;
    bool goes_on() const;

    const std::vector<view>& d_views;
    const settings& d_settings;
    size_t d_site;
    double d_time_s, d_height_m, d_ground_m = 0;
    //! Those that are live and have free bodies, nearest first.
    std::vector<size_t> d_others;
    //! The two best so far at different places.
    std::optional<solution> d_best, d_rival;
    int d_tries = 0, d_tries_before = 0;
};

} // namespace gr::isac::dsp::tracking
