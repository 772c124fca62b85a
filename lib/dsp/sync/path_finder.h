// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/received_frame.h"
#include "dsp/waveform/demodulator.h"

#include <optional>
#include <vector>

namespace gr::isac::dsp
{

struct static_path {
    //! From the offset that it was measured at.
    double delay_samples;
    double power;
};

struct static_paths {
    static_path strongest;
    //! By the rule of waveform/paths.h.
    static_path direct;
    //! Of one element.
    double noise_power;
    //! H, for each subcarrier.
    std::vector<cfloat> response;
};

//! One symbol, held against the static scene.
struct symbol_reading {
    //! Of the strongest path.
    cfloat gain;
    //! (upper - lower) / (upper + lower) of that gain in the halves of the band. A delay changes
    //! it.
    cfloat tilt;
    //! What is left of an element when H, times the best gain, is taken out.
    double misfit_power;
    //! How much of the band the gain and the tilt stem from. Their noise goes with the inverse.
    double gain_share = 1, tilt_share = 1;
};

//! exp(+j 2 pi subcarrier delay / fft_size) for each column, which undoes that delay.
std::vector<cfloat> advance_factors(const frame& frame, double delay_samples);

/*!
 * Measures what stands still in a frame that is taken to begin `offset` samples late. From the
 * received and sent elements Y and X, the least-squares channel and its delay profile are
 *
 *     H[k] = sum_m u[m] Y[m, k] conj(X[m, k]) / sum_m |X[m, k]|^2
 *     h(d) = sum_k hann[k] H[k] exp(j 2 pi (k - K/2) d / N)
 *
 * The phasor u[m] undoes the phase that the earliest strong path has in symbol m, or a frequency
 * offset would average H away. A path is a peak of |h|^2, placed between the bins by a parabola
 * through its logarithm. The noise comes from Y[m] X[m + 1] - u Y[m + 1] X[m], in which the channel
 * cancels.
 *
 * A comb of pilots repeats each path. Symbols whose combs fill each other are taken together, and
 * of paths that are still alike the nearest is meant.
 */
class path_finder
{
public:
    //! \param correction empty, or a factor per subcarrier
    path_finder(const frame& frame, const std::vector<cfloat>& correction);

    //! The channel of each subcarrier, averaged over `symbols`. Zero where nothing was sent.
    const std::vector<cfloat>& mean_response(const received_frame& received, long offset,
                                             const std::vector<int>& symbols);
    //! Within half an FFT to either side. Nothing if there are too few symbols.
    std::optional<static_paths> paths(const received_frame& received, long offset,
                                      const std::vector<int>& symbols);
    //! \param paths as measured at this offset
    std::vector<symbol_reading> readings(const received_frame& received, long offset,
                                         const std::vector<int>& symbols,
                                         const static_paths& paths) const;

private:
    //! How far from a path the empty subcarriers repeat it.
    std::vector<long> alias_bins() const;
    long strongest_bin() const;
    const cfloat* demodulate(const received_frame& received, long offset, int symbol);
    //! \param next the symbol to fetch from memory meanwhile
    void demodulate(const received_frame& received, long offset, int symbol, int next,
                    cfloat* subcarriers) const;
    double noise_power(const received_frame& received, long offset,
                       const std::vector<int>& symbols);
    double anchor_delay_samples(const received_frame& received, long offset,
                                const std::vector<int>& symbols);
    void compute_profile();
    double profile_at(long bin) const;
    cfloat amplitude_at(double delay_samples) const;
    static_path refine(long bin) const;

    frame d_frame;
    demodulator d_demodulator;
    fft d_profile;
    std::vector<float> d_window;
    std::vector<cfloat> d_symbol;
    std::vector<cfloat> d_response;
    std::vector<cfloat> d_windowed;
    std::vector<float> d_sent_energy;
};

} // namespace gr::isac::dsp
