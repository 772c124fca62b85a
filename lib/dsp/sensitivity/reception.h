// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/vectors.h"
#include "dsp/steadying/steadiness.h"
#include <gnuradio/isac/frame.h>

#include <optional>
#include <utility>
#include <vector>

namespace gr::isac::dsp
{

//! What is known of a frame besides its CSI. In the CSI, distortion looks like thermal noise.
struct reception {
    //! For each antenna: the noise of an element in the uplink gaps, over the energy sent. Zero or
    //! absent if unknown.
    std::vector<double> noise_over_energy = {};
    bool clipped = false;
    //! Echoes from between these ranges arrive whole in the FFT window.
    std::optional<std::pair<double, double>> whole_span_m = {};
    //! An earlier block has taken the static echoes out of the CSI.
    bool lacks_static_echoes = false;
    dsp::steadiness steadiness = {};
    //! The radio does not know the phases between its receivers.
    bool is_uncalibrated = false;
    //! What is received on each subcarrier was sent on the opposite one.
    bool is_mirrored = false;

    double gap_noise(size_t antenna) const
    {
        return antenna < noise_over_energy.size() ? noise_over_energy[antenna] : 0;
    }
    //! Adds what was seen on the next antenna.
    void append(const reception& next)
    {
        noise_over_energy.push_back(next.gap_noise(0));
        clipped |= next.clipped;
        is_mirrored |= next.is_mirrored;
    }
};

//! The share of the FFT window that an echo fills with its own symbol.
double own_share(double range_m, std::pair<double, double> whole_span_m, const grid& grid);

//! Looks at a few symbols of each frame as they are demodulated.
class reception_probe
{
public:
    reception_probe(const frame& frame, int window_shift_samples);

    void begin_frame();
    bool wants(int symbol) const { return d_wanted[symbol]; }
    //! For a symbol that it wants: the FFT's window of samples, and the result.
    void take_received(int symbol, const cfloat* window, const cfloat* subcarriers);
    //! For every symbol.
    void take_sent(int symbol, const cfloat* received, const cfloat* sent);
    reception result() const;

private:
    //! How alike neighbouring subcarriers' channels are: near 1 for echoes, and near 0 for noise.
    struct smoothness {
        void add(cfloat before, cfloat channel);
        //! The log-likelihood ratio against noise.
        double evidence() const { return squares > 0 ? std::norm(sum) / squares : 0; }

        cdouble sum = 0;
        double squares = 0;
    };

    void compare_with_mirror(const cfloat* received, const cfloat* sent);

    const frame d_frame;
    const std::pair<double, double> d_whole_span_m;
    std::vector<bool> d_wanted;
    double d_least_noise = 0, d_energy = 0;
    bool d_clipped = false;
    smoothness d_as_sent, d_as_mirrored;
};

} // namespace gr::isac::dsp
