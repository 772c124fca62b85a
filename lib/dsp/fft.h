// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <complex>

struct fftwf_plan_s;

namespace gr::isac::dsp
{

using cfloat = std::complex<float>;

//! An unscaled, out-of-place FFT. Plans are made once a process; an object is for one thread.
class fft
{
public:
    enum class direction { forward, inverse };

    fft(int size, direction sense);

    int size() const { return static_cast<int>(d_input.size()); }
    //! Zero at first and never changed by a transform, so zero padding is written once.
    cfloat* input() { return d_input.data(); }
    const cfloat* output() const { return d_output.data(); }
    void execute() { execute(d_input.data(), d_output.data()); }
    //! On the caller's arrays. Those that FFTW cannot use in place cost a copy.
    void execute(const cfloat* input, cfloat* output);

private:
    volk::vector<cfloat> d_input;
    volk::vector<cfloat> d_output;
    volk::vector<cfloat> d_realigned;
    fftwf_plan_s* d_plan;
};

} // namespace gr::isac::dsp
