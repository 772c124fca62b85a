// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <complex>

struct fftwf_plan_s;

namespace gr::isac::dsp
{

using cfloat = std::complex<float>;

//! An index brought onto a transform's circle, from 0 to size - 1.
inline int wrap(long index, int size)
{
    return (index % size + size) % size;
}

//! An unscaled, out-of-place FFT. Plans are made once a process; an object is for one thread.
class fft
{
public:
    enum class direction { forward, inverse };

    fft(int size, direction sense) : fft(1, size, sense) {}
    //! In two dimensions, of values that lie row after row.
    fft(int rows, int columns, direction sense);

    int size() const { return static_cast<int>(d_input.size()); }
    //! Zero at first and never changed by a transform, so zero padding is written once.
    cfloat* input() { return d_input.data(); }
    const cfloat* output() const { return d_output.data(); }
    void execute() { execute(d_input.data(), d_output.data()); }
    //! `input` must be aligned, as input() and a cvector are. An unaligned output costs a copy.
    void execute(const cfloat* input, cfloat* output);

private:
    volk::vector<cfloat> d_input;
    volk::vector<cfloat> d_output;
    fftwf_plan_s* d_plan;
};

} // namespace gr::isac::dsp
