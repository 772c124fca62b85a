// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/array_aligner.h"

#include "dsp/math/median.h"
#include "dsp/math/products.h"
#include "dsp/math/window.h"
#include "dsp/tuning/antennas.h"
#include "dsp/waveform/paths.h"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace gr::isac::dsp
{
namespace
{

//! Runs of symbols from all over the frame, of those that every antenna has received whole.
std::vector<int> some_symbols(const frame& frame, const received_frame& received,
                              const alignment& aligned, long least_offset, long most_offset)
{
    std::vector<int> all, some;
    std::copy_if(
        aligned.symbols.begin(), aligned.symbols.end(), std::back_inserter(all), [&](int symbol) {
            return least_offset + frame.symbol_start(symbol) >= received.first &&
                   most_offset + frame.symbol_start(symbol + 1) <= received.first + received.count;
        });
    const size_t run = usual_run(frame, received, all);
    // An odd step, since pilots often repeat in every second symbol.
    const size_t step = std::max(all.size() * run / tuning::symbols_for_phases | 1, run);
    for (size_t index = 0; index + run <= all.size(); index += step)
        some.insert(some.end(), all.begin() + index, all.begin() + index + run);
    return some;
}

double contrast_of(const std::vector<float>& profile)
{
    return double(highest(profile.data(), profile.size())) / median(profile);
}

} // namespace

array_aligner::array_aligner(const frame& frame, const frame_aligner::config& config)
    : d_frame(frame), d_aligner(frame, config), d_finder(frame, {}), d_demodulator(frame, 0),
      d_window(make_window("hann", frame.subcarriers())), d_symbol(frame.subcarriers()),
      d_matched(frame.subcarriers()), d_profile(4 * frame.fft_size(), fft::direction::inverse),
      d_receivers(frame.antennas())
{
}

void array_aligner::hand_lead_to(int antenna)
{
    const double lag_samples = d_receivers[antenna].lag_samples;
    for (receiver& one : d_receivers)
        one.lag_samples -= lag_samples;
    d_lead = antenna;
}

alignment array_aligner::align(const received_array& received, double fraction)
{
    const int antennas = received.size();
    alignment aligned = d_aligner.align(received[d_lead], fraction);
    for (int step = 1; step < antennas && aligned.examined && !aligned.direct_power; ++step) {
        const int antenna = (d_lead + step) % antennas;
        if (alignment other = d_aligner.align(received[antenna], fraction); other.direct_power) {
            aligned = std::move(other);
            hand_lead_to(antenna);
        }
    }
    if (antennas == 1 || !aligned.direct_power || aligned.symbols.empty())
        return aligned;
    // Crosstalk is enough to find the frame by, but not to set the gains by.
    if (const int strongest = compare_receivers(received, aligned); d_receivers[d_lead].is_dead) {
        hand_lead_to(strongest);
        aligned = d_aligner.align(received[d_lead], fraction);
    }
    return aligned;
}

alignment array_aligner::of_antenna(int antenna, alignment aligned) const
{
    const double lag_samples = d_receivers[antenna].lag_samples, whole = std::round(lag_samples);
    aligned.offset += std::lround(whole);
    if (lag_samples != whole)
        multiply(aligned.correction.data(), advance_factors(d_frame, lag_samples - whole).data(),
                 aligned.correction.data(), aligned.correction.size());
    return aligned;
}

//! The power delay profile of what stands still.
std::vector<float> array_aligner::profile_of(const received_frame& received,
                                             const alignment& aligned)
{
    std::vector<float> profile(d_profile.size());
    const std::vector<int> symbols =
        some_symbols(d_frame, received, aligned, aligned.offset, aligned.offset);
    if (symbols.empty())
        return profile;
    const int width = d_frame.subcarriers();
    multiply(d_finder.mean_response(received, aligned.offset, symbols).data(),
             aligned.correction.data(), d_profile.input(), width);
    weigh(d_profile.input(), d_window.data(), d_profile.input(), width);
    d_profile.execute();
    powers(d_profile.output(), profile.data(), profile.size());
    return profile;
}

int array_aligner::compare_receivers(const received_array& received, const alignment& aligned)
{
    const double samples_per_cell = double(d_frame.fft_size()) / d_frame.subcarriers();
    const double bins_per_cell = double(d_profile.size()) / d_frame.subcarriers();
    const std::vector<float> reference = profile_of(received[d_lead], aligned);
    // Turning each symbol to its own strongest path raises a peak of noise by their number. With
    // part of the band, sidelobes lower every antenna's contrast.
    const double least_contrast =
        std::min(8.0 * tuning::symbols_for_phases, contrast_of(reference) / 4);
    std::vector<double> tops;
    for (int n = 0; n < static_cast<int>(received.size()); ++n) {
        std::vector<float> own = reference;
        // A window that is far off loses much of the echo, so a new lag gets a second look.
        for (int look = 0; look < 2 && n != d_lead; ++look) {
            own = profile_of(received[n], of_antenna(n, aligned));
            const double lag = lag_cells(reference, own, bins_per_cell) * samples_per_cell;
            if (lag == 0)
                break;
            // Streams slip by whole samples, and the search takes up what a cable leaves then.
            double& held = d_receivers[n].lag_samples;
            held += lag;
            if (std::abs(held - std::round(held)) < tuning::most_skew_cells / 2 * samples_per_cell)
                held = std::round(held);
            held = std::remainder(held, d_frame.fft_size());
        }
        tops.push_back(contrast_of(own) >= least_contrast ? highest(own.data(), own.size()) : 0);
    }
    const auto strongest = std::max_element(tops.begin(), tops.end());
    for (size_t n = 0; n < tops.size(); ++n)
        d_receivers[n].is_dead = tops[n] < tuning::dead_share * *strongest;
    return strongest - tops.begin();
}

cvector array_aligner::direct_path_in(const received_frame& received, const alignment& aligned,
                                      const std::vector<int>& symbols)
{
    const long width = d_symbol.size();
    cvector gains;
    for (const int symbol : symbols) {
        multiply_conjugate(sent_of(d_frame, received, symbol), aligned.correction.data(),
                           d_matched.data(), width);
        weigh(d_matched.data(), d_window.data(), d_matched.data(), width);
        const long start = aligned.offset + d_demodulator.window_start(symbol) - received.first;
        d_demodulator.demodulate(symbol, received.samples + start, d_symbol.data());
        gains.emplace_back(dot(d_matched, d_symbol));
    }
    return gains;
}

std::optional<std::vector<double>> array_aligner::direct_phases(const received_array& received,
                                                                const alignment& aligned)
{
    const auto [earliest, latest] = std::minmax_element(
        d_receivers.begin(), d_receivers.end(),
        [](const receiver& a, const receiver& b) { return a.lag_samples < b.lag_samples; });
    const std::vector<int> symbols = some_symbols(
        d_frame, received.front(), aligned, aligned.offset + std::lround(earliest->lag_samples),
        aligned.offset + std::lround(latest->lag_samples));
    std::vector<double> phases(received.size());
    cvector first;
    for (size_t n = 0; n < received.size(); ++n) {
        if (d_receivers[n].is_dead)
            continue;
        const cvector own = direct_path_in(received[n], of_antenna(n, aligned), symbols);
        if (first.empty())
            first = own;
        const cdouble product = dot(first, own);
        if (!(std::norm(product) > tuning::least_direct_coherence * energy(first) * energy(own)))
            return std::nullopt;
        phases[n] = std::arg(product);
    }
    return phases;
}

bool array_aligner::is_mirrored(const received_array& received)
{
    received_frame mirrored = received[d_lead];
    cvector samples(mirrored.count);
    std::transform(mirrored.samples, mirrored.samples + mirrored.count, samples.begin(),
                   [](cfloat sample) { return std::conj(sample); });
    mirrored.samples = samples.data();
    return d_aligner.hears(mirrored);
}

} // namespace gr::isac::dsp
