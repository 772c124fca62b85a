// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/demodulator.h"

#include <optional>

namespace gr::isac::dsp
{

//! What a radio received around the time at which a frame was sent.
struct received_frame {
    //! Contiguous. The first lies `first` samples after the frame's start, which may be negative.
    const cfloat* samples;
    long first;
    long count;
    //! The sent symbols, uplink included.
    const cfloat* reference;
};

struct static_path {
    //! From the offset that it was measured at.
    double delay_samples;
    double power;
};

struct static_paths {
    static_path strongest;
    //! The first that is not far weaker than the strongest, since a wall may outshine the leakage.
    static_path direct;
    //! Of one element.
    double noise_power;
};

//! exp(+j 2 pi subcarrier delay / fft_size) for each column, which undoes that delay.
std::vector<cfloat> advance_factors(const frame& frame, double delay_samples);

//! Measures what stands still in a frame that is taken to begin `offset` samples late.
class path_finder
{
public:
    //! \param correction empty, or a factor a subcarrier
    path_finder(const frame& frame, const std::vector<cfloat>& correction);

    //! The downlink symbols that were received whole.
    std::vector<int> symbols_within(const received_frame& received, long offset) const;
    //! The channel of each subcarrier, averaged over `symbols`. Zero where nothing was sent.
    const std::vector<cfloat>& mean_response(const received_frame& received, long offset,
                                             const std::vector<int>& symbols);
    //! Within half an FFT to either side. Nothing if there are too few symbols.
    std::optional<static_paths> paths(const received_frame& received, long offset,
                                      const std::vector<int>& symbols);
    //! The complex gain of one path in each of `symbols`.
    std::vector<cfloat> gains(const received_frame& received, long offset,
                              const std::vector<int>& symbols, double delay_samples);

private:
    const cfloat* demodulate(const received_frame& received, long offset, int symbol);
    double noise_power(const received_frame& received, long offset,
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
