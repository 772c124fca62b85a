// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/waveform/demodulator.h"

#include "dsp/math/products.h"
#include "dsp/math/require.h"

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

volk::vector<cfloat> factors(const frame& frame, int shift, const std::vector<cfloat>& correction)
{
    const int count = frame.subcarriers();
    const double scale = std::sqrt(count - frame.dc_subcarriers()) / frame.fft_size();
    volk::vector<cfloat> result(count);
    for (int column = 0; column < count; ++column) {
        const double turns = static_cast<double>(count / 2 - column) * shift / frame.fft_size();
        result[column] = cfloat(std::polar(scale, 2 * M_PI * turns));
    }
    if (!correction.empty())
        multiply(result.data(), correction.data(), result.data(), count);
    std::fill_n(&result[frame.first_dc_column()], frame.dc_subcarriers(), 0);
    return result;
}

} // namespace

demodulator::demodulator(const frame& frame, int window_shift_samples)
    : d_frame(frame), d_shift_samples(window_shift_samples),
      d_fft({frame.fft_size(), fft::direction::forward, 0, frame.fft_size(), 0, frame.fft_size()}),
      d_ones(frame.fft_size(), 1), d_spectrum(frame.fft_size())
{
    require_between("window_shift_samples", window_shift_samples, -frame.shortest_prefix_samples(),
                    frame.fft_size());
    set_correction({});
}

int demodulator::shift_of(int symbol) const
{
    return symbol == d_frame.symbols() - 1 ? std::min(d_shift_samples, 0) : d_shift_samples;
}

long demodulator::window_start(int symbol) const
{
    return d_frame.symbol_start(symbol + 1) - d_frame.fft_size() + shift_of(symbol);
}

bool demodulator::set_correction(const std::vector<cfloat>& correction)
{
    if (!correction.empty() && static_cast<int>(correction.size()) != d_frame.subcarriers()) {
        set_correction({});
        return false;
    }
    if (d_factors.empty() || correction != d_correction) {
        d_correction = correction;
        d_factors = factors(d_frame, d_shift_samples, correction);
        d_last_symbol_factors = factors(d_frame, shift_of(d_frame.symbols() - 1), correction);
    }
    return true;
}

void demodulator::demodulate(int symbol, const cfloat* window, cfloat* subcarriers,
                             const upcoming& next)
{
    transform(window, d_spectrum.data(), next);
    correct(symbol, d_spectrum.data(), subcarriers);
}

void demodulator::transform(const cfloat* window, cfloat* spectrum, const upcoming& next) const
{
    d_fft.execute(window, d_ones.data(), spectrum, next);
}

void demodulator::correct(int symbol, const cfloat* spectrum, cfloat* subcarriers) const
{
    const cfloat* factor =
        (symbol == d_frame.symbols() - 1 ? d_last_symbol_factors : d_factors).data();
    const int below = d_frame.subcarriers() / 2;
    multiply(spectrum + d_frame.fft_size() - below, factor, subcarriers, below);
    multiply(spectrum, factor + below, subcarriers + below, d_frame.subcarriers() - below);
}

} // namespace gr::isac::dsp
