// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram/element_weights.h"
#include "dsp/periodogram/time_frequency_sampling.h"

namespace gr::isac::dsp
{

/*!
 * The part of a frame's PSF that is no product of a function of range and one of Doppler: the
 * transform of the rest of its weights (element_weights.h). At a distance of x and d bins,
 *
 *     S(x, d) = sum_m S_m(x) exp(-j 2 pi d t_m)
 *     S_m(x)  = sum_k rest[m, k] exp(j 2 pi (k - K/2) x / N)
 *
 * Staggered pilots put replicas here, a partial load a ridge around the echo's range, and QAM a low
 * floor. Symbols with equal weights share one S_m, which is tabulated.
 *
 * The clutter is fitted on each subcarrier's own elements (matched_filter.h), and so takes a part
 * of a mover too: all of it, if it turns once between two of those. For the filter's series b_j,
 * and an echo's series s and response r, the product of two echoes loses that of their parts
 *
 *     v[j, k] = r[k] sum_m w[m, k] conj(b_j[m]) s[m] / sqrt(beta[k])
 */
class coupled_spread
{
public:
    //! Both must outlive it. \param sampling without a window, and made from `weights`
    coupled_spread(const element_weights& weights, const time_frequency_sampling& sampling);

    //! Takes in the weights as they are now. With fewer than all of their patterns, the first ones
    //! stand for the frame, which is good for highest_sidelobe() alone and errs on the high side.
    void tabulate(size_t patterns);

    struct mover {
        double range_bin;
        //! The steering vector without what lies in the clutter's series; and v, which is left
        //! empty for the many patterns of random data, where it is negligible.
        cvector series, in_clutter;
    };
    mover mover_at(double range_bin, double doppler_bin) const;
    //! What the product of two unit echoes has beyond that of the separable PSF.
    cdouble between(const mover& first, const mover& second) const;

    struct replica {
        double range_bins, doppler_bins;
    };
    //! The peaks of S that top this power, at positive ranges. Each has a twin at the opposite
    //! place.
    std::vector<replica> replicas(double least_level) const;
    //! The highest power on the bins, roughly; or a bound on it, if that is under `low_enough`.
    double highest_sidelobe(double low_enough) const;

private:
    //! Each tabulated pattern's S_m, over its share.
    cvector values_at(double range_bins) const;
    //! The same for each measured symbol, and zero for the other patterns.
    cvector series_at(double range_bins) const;
    //! For each range from zero: the energy of S's row, which no power in it tops.
    std::vector<float> row_energies() const;
    //! The power on every Doppler bin at one range.
    std::vector<float> row_powers(double range_bins) const;
    //! Where the rows' energy has its top, between the bins.
    double top_range_near(int row) const;

    const element_weights& d_weights;
    const time_frequency_sampling& d_sampling;
    //! Real weights give S(-x, -d) = conj S(x, d), so the table starts just under zero.
    const int d_bins;
    partial_fft d_fft;
    //! A row for each bin, with values_at().
    cvector d_table;
    long d_patterns = 0, d_stride = 0;
    //! Of each tabulated pattern's symbols together, over that of all those.
    std::vector<float> d_shares;
    //! For each measured symbol: from its value in the table to that of a row's series.
    std::vector<float> d_series_factors;
    //! The clutter's series where there is no filter, and 1 / sqrt(beta).
    std::vector<cvector> d_constant;
    std::vector<float> d_inverse_roots;
};

} // namespace gr::isac::dsp
