// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/path_finder.h"

#include "dsp/median.h"
#include "dsp/phasors.h"
#include "dsp/products.h"

#include <volk/volk.h>

#include <numeric>

namespace gr::isac::dsp
{
namespace
{

constexpr int profile_bins_per_sample = 4;
// 20 dB: well over the Hann window's sidelobes and the pre-echoes of a rippled passband.
constexpr double weakest_direct_share = 0.01;
// 15 dB, which noise passes in one cell of 10^13.
constexpr double least_peak_over_noise = 32;
constexpr size_t noise_pairs = 16;

} // namespace

std::vector<cfloat> advance_factors(const frame& frame, double delay_samples)
{
    std::vector<cfloat> factors(frame.subcarriers());
    const double step = delay_samples / frame.fft_size();
    add_tone(1, -step * (frame.subcarriers() / 2), step, factors.data(), frame.subcarriers());
    return factors;
}

path_finder::path_finder(const frame& frame, const std::vector<cfloat>& correction)
    : d_frame(frame), d_demodulator(frame, 0),
      d_profile(profile_bins_per_sample * frame.fft_size(), fft::direction::inverse),
      d_window(frame.subcarriers()), d_symbol(frame.subcarriers()), d_response(frame.subcarriers()),
      d_windowed(frame.subcarriers()), d_sent_energy(frame.subcarriers())
{
    d_demodulator.set_correction(correction);
    // Hann, with unit sum.
    const double period = frame.subcarriers() + 1;
    for (int column = 0; column < frame.subcarriers(); ++column)
        d_window[column] = (1 - std::cos(2 * M_PI * (column + 1) / period)) / period;
}

std::vector<int> path_finder::symbols_within(const received_frame& received, long offset) const
{
    std::vector<int> symbols;
    for (int symbol = 0; symbol < d_frame.symbols(); ++symbol)
        if (d_frame.mask()[symbol] && offset + d_frame.symbol_start(symbol) >= received.first &&
            offset + d_frame.symbol_start(symbol + 1) <= received.first + received.count)
            symbols.push_back(symbol);
    return symbols;
}

//! Leaves the received symbol in d_symbol, and returns the sent one.
const cfloat* path_finder::demodulate(const received_frame& received, long offset, int symbol)
{
    const long start = offset + d_demodulator.window_start(symbol) - received.first;
    d_demodulator.demodulate(symbol, received.samples + start, d_symbol.data());
    return received.reference + symbol * d_symbol.size();
}

const std::vector<cfloat>& path_finder::mean_response(const received_frame& received, long offset,
                                                      const std::vector<int>& symbols)
{
    std::fill(d_response.begin(), d_response.end(), 0);
    std::fill(d_sent_energy.begin(), d_sent_energy.end(), 0);
    for (const int symbol : symbols) {
        const cfloat* sent = demodulate(received, offset, symbol);
        for (size_t column = 0; column < d_symbol.size(); ++column) {
            d_response[column] += d_symbol[column] * std::conj(sent[column]);
            d_sent_energy[column] += std::norm(sent[column]);
        }
    }
    for (size_t column = 0; column < d_symbol.size(); ++column)
        if (d_sent_energy[column] > 0)
            d_response[column] /= d_sent_energy[column];
    return d_response;
}

// Two symbols in a row have all but the same channel, so it cancels in y1 x2 - y2 x1.
double path_finder::noise_power(const received_frame& received, long offset,
                                const std::vector<int>& symbols)
{
    std::vector<double> powers;
    const size_t stride = 2 * std::max<size_t>(symbols.size() / (2 * noise_pairs), 1);
    for (size_t index = 0; index + 1 < symbols.size(); index += stride) {
        const cfloat* first_sent = demodulate(received, offset, symbols[index]);
        const std::vector<cfloat> first = d_symbol;
        const cfloat* sent = demodulate(received, offset, symbols[index + 1]);
        double residue = 0, energy = 0;
        for (size_t column = 0; column < first.size(); ++column) {
            residue +=
                std::norm(first[column] * sent[column] - d_symbol[column] * first_sent[column]);
            energy += std::norm(sent[column]) + std::norm(first_sent[column]);
        }
        powers.push_back(energy > 0 ? residue / energy : 0);
    }
    return median(powers);
}

void path_finder::compute_profile()
{
    for (size_t column = 0; column < d_response.size(); ++column)
        d_profile.input()[column] = d_windowed[column] = d_response[column] * d_window[column];
    d_profile.execute();
}

double path_finder::profile_at(long bin) const
{
    return std::norm(d_profile.output()[(bin + d_profile.size()) % d_profile.size()]);
}

cfloat path_finder::amplitude_at(double delay_samples) const
{
    const std::vector<cfloat> factors = advance_factors(d_frame, delay_samples);
    return std::inner_product(factors.begin(), factors.end(), d_windowed.begin(), cfloat{});
}

// A Hann main lobe is so near a Gaussian that a parabola through its logarithm finds the top.
static_path path_finder::refine(long bin) const
{
    constexpr double step = 1.0 / profile_bins_per_sample;
    double delay = bin * step;
    for (int round = 0; round < 2; ++round) {
        const auto level = [&](double at) { return std::log(std::norm(amplitude_at(at))); };
        const double before = level(delay - step), after = level(delay + step);
        const double curvature = before + after - 2 * level(delay);
        if (std::isfinite(curvature) && curvature < 0)
            delay += step * std::clamp((before - after) / (2 * curvature), -1.0, 1.0);
    }
    return {delay, std::norm(amplitude_at(delay))};
}

std::optional<static_paths> path_finder::paths(const received_frame& received, long offset,
                                               const std::vector<int>& symbols)
{
    if (symbols.size() < 2)
        return std::nullopt;
    static_paths found;
    found.noise_power = noise_power(received, offset, symbols);
    mean_response(received, offset, symbols);
    compute_profile();
    const long half = d_profile.size() / 2;
    long top = 0;
    for (long bin = -half; bin < half; ++bin)
        if (profile_at(bin) > profile_at(top))
            top = bin;
    found.strongest = refine(top);

    // Empty subcarriers would give the strongest path sidelobes that pass for earlier paths.
    double measured_share = 0;
    for (size_t column = 0; column < d_response.size(); ++column)
        measured_share += d_sent_energy[column] > 0 ? d_window[column] : 0;
    if (measured_share == 0)
        return std::nullopt;
    const cfloat amplitude = amplitude_at(found.strongest.delay_samples) / float(measured_share);
    const std::vector<cfloat> slope = advance_factors(d_frame, -found.strongest.delay_samples);
    for (size_t column = 0; column < d_response.size(); ++column)
        if (d_sent_energy[column] == 0)
            d_response[column] = amplitude * slope[column];
    compute_profile();
    found.direct = found.strongest = refine(top);

    const double window_energy =
        std::inner_product(d_window.begin(), d_window.end(), d_window.begin(), 0.0);
    const double threshold =
        std::max(weakest_direct_share * found.strongest.power,
                 least_peak_over_noise * found.noise_power * window_energy / symbols.size());
    for (long bin = top - half / 2; bin < top; ++bin) {
        const double power = profile_at(bin);
        if (power > threshold && power > profile_at(bin - 1) && power >= profile_at(bin + 1)) {
            found.direct = refine(bin);
            break;
        }
    }
    return found;
}

std::vector<cfloat> path_finder::gains(const received_frame& received, long offset,
                                       const std::vector<int>& symbols, double delay_samples)
{
    const std::vector<cfloat> factors = advance_factors(d_frame, delay_samples);
    const int count = d_frame.subcarriers();
    std::vector<cfloat> result;
    for (const int symbol : symbols) {
        const cfloat* sent = demodulate(received, offset, symbol);
        multiply(d_symbol.data(), factors.data(), d_symbol.data(), count);
        cfloat sum, energy;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, d_symbol.data(), sent, count);
        volk_32fc_x2_conjugate_dot_prod_32fc(&energy, sent, sent, count);
        result.push_back(energy.real() > 0 ? sum / energy.real() : 0);
    }
    return result;
}

} // namespace gr::isac::dsp
