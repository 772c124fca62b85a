// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/partial_fft.h"
#include <gnuradio/isac/frame.h>

#include <vector>

namespace gr::isac::dsp
{

/*!
 * Turns N = fft_size samples into a symbol of K subcarriers. From a window `shift` after the
 * prefix,
 *
 *     Y[k] = scale * correction[k] * sum_n y[n + shift] exp(-j 2 pi (k - K/2) (n + shift) / N)
 *
 * Samples of unit power give elements of unit power. An echo that is delayed by shift to
 * shift + prefix samples only multiplies each element, so Y / X is the channel (Henninger et al.,
 * arXiv:2504.19260, "System Model").
 */
class demodulator
{
public:
    /*!
     * \param window_shift_samples moves the FFT window from the end of the prefix, later if
     *        positive. The phase slope that this causes is taken out, so ranges stay true.
     */
    demodulator(const frame& frame, int window_shift_samples);

    //! Offset in the frame of the fft_size samples that a symbol needs. They never leave the frame.
    long window_start(int symbol) const;
    //! One factor per subcarrier, or none. Returns false, and uses none, if the size is wrong.
    bool set_correction(const std::vector<cfloat>& correction);
    //! \param window the samples from window_start(symbol) on
    void demodulate(int symbol, const cfloat* window, cfloat* subcarriers,
                    const upcoming& next = {});
    //! Its two steps, which threads may take at once: the fft_size bins of a window, in its place
    //! or another, and the subcarriers from those.
    void transform(const cfloat* window, cfloat* spectrum, const upcoming& next = {}) const;
    void correct(int symbol, const cfloat* spectrum, cfloat* subcarriers) const;

private:
    int shift_of(int symbol) const;

    frame d_frame;
    int d_shift_samples;
    partial_fft d_fft;
    volk::vector<float> d_ones;
    volk::vector<cfloat> d_spectrum;
    std::vector<cfloat> d_correction;
    volk::vector<cfloat> d_factors;
    volk::vector<cfloat> d_last_symbol_factors;
};

} // namespace gr::isac::dsp
