// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/path_finder.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/median.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/math/threads.h"
#include "dsp/math/vectors.h"
#include "dsp/sync/symbol_spectra.h"
#include "dsp/tuning/radio.h"
#include "dsp/waveform/paths.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::isac::dsp
{
namespace
{

constexpr int profile_bins_per_sample = 4;
constexpr size_t noise_pairs = 16;
constexpr size_t anchor_symbols = 8;
// Over the sidelobes, 13 dB down, of a part of the band that has no taper at its edges.
constexpr double weakest_anchor_in_a_part = 0.15;
// A misfit is the difference of two sums of floats, and under this share of them it is rounding.
constexpr double least_misfit_share = 3e-5;
// Peaks this close in power are one path and its aliases.
constexpr double alias_share = 0.995;

//! Over the elements that were sent, with Z = Y conj(X).
struct symbol_sums {
    //! Z advance, and |X|^2
    std::complex<double> path;
    double sent;
    //! Z conj(H), |X H|^2 and |Y|^2
    std::complex<double> scene;
    double expected, received;
};

//! The terms of symbol_sums, for one element or for a register of them.
template <class Real>
struct symbol_terms {
    template <class Place>
    ISAC_INLINE void add(Place at, const cfloat* received, const cfloat* sent,
                         const cfloat* advance, const cfloat* response)
    {
        const auto [y_re, y_im] = at.get(received);
        const auto [x_re, x_im] = at.get(sent);
        const Real z_re = y_re * x_re + y_im * x_im, z_im = y_im * x_re - y_re * x_im;
        const auto [a_re, a_im] = at.get(advance);
        path_re += z_re * a_re - z_im * a_im;
        path_im += z_re * a_im + z_im * a_re;
        const auto [h_re, h_im] = at.get(response);
        scene_re += z_re * h_re + z_im * h_im;
        scene_im += z_im * h_re - z_re * h_im;
        const Real power = x_re * x_re + x_im * x_im, model = power * (h_re * h_re + h_im * h_im);
        xx += power;
        hh += model;
        yy += zero_if(model == 0, y_re * y_re + y_im * y_im);
    }

    ISAC_INLINE void add_to(symbol_sums& sums) const
    {
        sums.path += cdouble(sum_of_lanes(path_re), sum_of_lanes(path_im));
        sums.sent += sum_of_lanes(xx);
        sums.scene += cdouble(sum_of_lanes(scene_re), sum_of_lanes(scene_im));
        sums.expected += sum_of_lanes(hh);
        sums.received += sum_of_lanes(yy);
    }

    Real path_re = {}, path_im = {}, scene_re = {}, scene_im = {}, xx = {}, hh = {}, yy = {};
};

ISAC_KERNEL symbol_sums sum_symbol(const cfloat* received, const cfloat* sent,
                                   const cfloat* advance, const cfloat* response, long count)
{
    symbol_sums sums{};
    long n = 0;
    const auto add_up_to = [&](long end, auto at) ISAC_INLINE_LAMBDA {
        using real = typename decltype(at)::real;
        if (n >= end)
            return;
        symbol_terms<real> terms;
        for (; (at.index = n) < end; n += sizeof(real) / sizeof(float))
            terms.add(at, received, sent, advance, response);
        terms.add_to(sums);
    };
    add_up_to(in_registers<wide_lanes>(count), lane_places<wide_lanes>{});
    add_up_to(in_registers(count), lane_places<lanes>{});
    add_up_to(count, one_place{});
    return sums;
}

//! \param is_full whether all symbols fill the band
symbol_reading reading_of(const cfloat* received, const cfloat* sent, const cfloat* advance,
                          const static_paths& paths, bool is_full)
{
    const int count = paths.response.size();
    const auto sum = [&](int from, int to) {
        return sum_symbol(received + from, sent + from, advance + from,
                          paths.response.data() + from, to - from);
    };
    const symbol_sums lower = sum(0, count / 2), upper = sum(count / 2, count);
    symbol_reading reading{};
    const double expected = lower.expected + upper.expected;
    if (!(expected > 0))
        return reading;
    std::complex<double> low = lower.path * upper.sent, high = upper.path * lower.sent;
    reading.gain = cfloat((lower.path + upper.path) / (lower.sent + upper.sent));
    // In a part of the band the strongest path does not stand alone, so the whole scene serves.
    if (!is_full) {
        low = lower.scene * upper.expected;
        high = upper.scene * lower.expected;
        reading.gain =
            cfloat((lower.scene + upper.scene) / expected * std::sqrt(paths.strongest.power));
        reading.gain_share = (lower.sent + upper.sent) / count;
        reading.tilt_share = 2 * std::min(lower.sent, upper.sent) / count;
    }
    if (low + high != 0.0)
        reading.tilt = cfloat((high - low) / (high + low));
    const double power = lower.received + upper.received;
    const double fitted = std::norm(lower.scene + upper.scene) / expected;
    reading.misfit_power =
        std::max(power - fitted, least_misfit_share * power) / (count * reading.gain_share);
    return reading;
}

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

void path_finder::demodulate(const received_frame& received, long offset, int symbol, int next,
                             cfloat* subcarriers) const
{
    const auto window_of = [&](int one) {
        return received.samples + (offset + d_demodulator.window_start(one) - received.first);
    };
    upcoming ahead{window_of(next), sent_of(d_frame, received, next)};
    if (symbol_spectra* kept = received.spectra) {
        ahead.back() = kept->place_of(next, d_demodulator);
        d_demodulator.correct(symbol, kept->of(symbol, window_of(symbol), d_demodulator, ahead),
                              subcarriers);
        return;
    }
    cvector spectrum(d_frame.fft_size());
    d_demodulator.transform(window_of(symbol), spectrum.data(), ahead);
    d_demodulator.correct(symbol, spectrum.data(), subcarriers);
}

//! Leaves the received symbol in d_symbol, and returns the sent one.
const cfloat* path_finder::demodulate(const received_frame& received, long offset, int symbol)
{
    demodulate(received, offset, symbol, symbol, d_symbol.data());
    return sent_of(d_frame, received, symbol);
}

// From the profiles' powers, which no drift cancels. Nothing that moves can be the earliest path.
double path_finder::anchor_delay_samples(const received_frame& received, long offset,
                                         const std::vector<int>& symbols)
{
    const int size = d_profile.size();
    std::vector<double> powers(size);
    const size_t stride = (symbols.size() + anchor_symbols - 1) / anchor_symbols;
    // A run that is cut short leaves aliases, so each look goes on to the next whole one.
    const size_t run = usual_run(d_frame, received, symbols);
    for (size_t index = 0; index < symbols.size(); index += stride) {
        while (index < symbols.size() && disjoint_run(d_frame, received, symbols, index) < run)
            ++index;
        if (index == symbols.size())
            break;
        std::fill(d_response.begin(), d_response.end(), 0);
        for (size_t member = index; member < index + run; ++member) {
            const cfloat* sent = demodulate(received, offset, symbols[member]);
            multiply_conjugate(d_symbol.data(), sent, d_symbol.data(), d_frame.subcarriers());
            add_scaled(1, d_symbol.data(), d_response.data(), d_frame.subcarriers());
        }
        compute_profile();
        if (std::isfinite(profile_at(0)))
            for (int bin = 0; bin < size; ++bin)
                powers[bin] += std::norm(d_profile.output()[bin]);
    }
    const long top = std::max_element(powers.begin(), powers.end()) - powers.begin();
    const bool is_full = are_full(d_frame, received, symbols);
    const double least = std::max(is_full ? 0 : weakest_anchor_in_a_part * powers[top],
                                  tuning::least_path_peak_over_noise * median(powers));
    const auto at = [&](long bin) { return powers[wrap(bin, size)]; };
    const long bin = direct_path_bin(at, top, size / 4, [&](long own) { return at(own) > least; });
    // Between parts of the band, an error in this delay becomes a slope of H.
    const double curvature = at(bin - 1) + at(bin + 1) - 2 * at(bin);
    const double between =
        !is_full && curvature < 0 ? (at(bin - 1) - at(bin + 1)) / (2 * curvature) : 0;
    return (static_cast<double>(bin) + between) / profile_bins_per_sample;
}

const std::vector<cfloat>& path_finder::mean_response(const received_frame& received, long offset,
                                                      const std::vector<int>& symbols)
{
    const int count = d_frame.subcarriers();
    std::vector<cfloat> anchor =
        advance_factors(d_frame, anchor_delay_samples(received, offset, symbols));
    for (int column = 0; column < count; ++column)
        anchor[column] *= d_window[column];
    std::fill(d_response.begin(), d_response.end(), 0);
    std::fill(d_sent_energy.begin(), d_sent_energy.end(), 0);
    for (const int symbol : symbols) {
        const cfloat* sent = demodulate(received, offset, symbol);
        multiply_conjugate(d_symbol.data(), sent, d_symbol.data(), count);
        cfloat gain;
        volk_32fc_x2_dot_prod_32fc(&gain, d_symbol.data(), anchor.data(), count);
        const cfloat turn = gain == cfloat{} ? 1 : std::conj(gain) / std::abs(gain);
        for (int column = 0; column < count; ++column) {
            d_response[column] += d_symbol[column] * turn;
            d_sent_energy[column] += std::norm(sent[column]);
        }
    }
    for (size_t column = 0; column < d_symbol.size(); ++column)
        if (d_sent_energy[column] > 0)
            d_response[column] /= d_sent_energy[column];
    return d_response;
}

// Two symbols in a row have the same channel but for a phase, so it cancels in y1 x2 - u y2 x1.
double path_finder::noise_power(const received_frame& received, long offset,
                                const std::vector<int>& symbols)
{
    std::vector<double> powers;
    const size_t stride = 2 * std::max<size_t>(symbols.size() / (2 * noise_pairs), 1);
    for (size_t index = 0; index + 1 < symbols.size(); index += stride) {
        const cfloat* first_sent = demodulate(received, offset, symbols[index]);
        const std::vector<cfloat> first = d_symbol;
        const cfloat* sent = demodulate(received, offset, symbols[index + 1]);
        double both = 0, energy = 0;
        std::complex<double> cross;
        for (size_t column = 0; column < first.size(); ++column) {
            const std::complex<double> one = first[column] * sent[column];
            const std::complex<double> other = d_symbol[column] * first_sent[column];
            both += std::norm(one) + std::norm(other);
            cross += one * std::conj(other);
            energy += std::norm(sent[column]) + std::norm(first_sent[column]);
        }
        if (energy > 0 && std::isfinite(both))
            powers.push_back(std::max(both - 2 * std::abs(cross), 0.0) / energy);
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

std::vector<long> path_finder::alias_bins() const
{
    fft spread(d_profile.size(), fft::direction::inverse);
    for (size_t column = 0; column < d_window.size(); ++column)
        spread.input()[column] = d_sent_energy[column] > 0 ? d_window[column] : 0;
    spread.execute();
    const auto at = [&](long bin) { return std::norm(spread.output()[bin]); };
    std::vector<long> bins;
    for (long bin = 1; bin + 1 < spread.size(); ++bin)
        if (at(bin) > at(bin - 1) && at(bin) >= at(bin + 1) &&
            at(bin) > tuning::weakest_direct_share * at(0))
            bins.push_back(bin);
    return bins;
}

long path_finder::strongest_bin() const
{
    const long half = d_profile.size() / 2;
    long top = 0;
    for (long bin = -half; bin < half; ++bin)
        if (profile_at(bin) > profile_at(top))
            top = bin;
    const long alias = top - (top < 0 ? -half : half);
    const bool is_nearer = std::abs(alias) < std::abs(top);
    return is_nearer && profile_at(alias) > alias_share * profile_at(top) ? alias : top;
}

std::optional<static_paths> path_finder::paths(const received_frame& received, long offset,
                                               const std::vector<int>& symbols)
{
    if (symbols.size() < 2)
        return std::nullopt;
    static_paths found;
    found.noise_power = noise_power(received, offset, symbols);
    found.response = mean_response(received, offset, symbols);
    compute_profile();
    const long half = d_profile.size() / 2;
    const long top = strongest_bin();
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
    found.strongest = refine(top);

    const std::vector<long> aliases = measured_share < 0.9 ? alias_bins() : std::vector<long>();
    const auto is_alias = [&](long bin) {
        return std::any_of(aliases.begin(), aliases.end(), [&](long away) {
            const int other = wrap(bin + away, d_profile.size());
            const int from_top = wrap(other - top + half, d_profile.size()) - half;
            return std::abs(from_top) > 2 * profile_bins_per_sample &&
                   alias_share * profile_at(other) > profile_at(bin);
        });
    };
    const double window_energy =
        std::inner_product(d_window.begin(), d_window.end(), d_window.begin(), 0.0);
    const double least =
        tuning::least_path_peak_over_noise * found.noise_power * window_energy / symbols.size();
    found.direct = refine(
        direct_path_bin([&](long bin) { return profile_at(bin); }, top, half / 2,
                        [&](long bin) { return profile_at(bin) > least && !is_alias(bin); }));
    return found;
}

std::vector<symbol_reading> path_finder::readings(const received_frame& received, long offset,
                                                  const std::vector<int>& symbols,
                                                  const static_paths& paths) const
{
    const std::vector<cfloat> advance = advance_factors(d_frame, paths.strongest.delay_samples);
    const bool is_full = are_full(d_frame, received, symbols);
    std::vector<symbol_reading> result(symbols.size());
    for_each_run(symbols.size(), [&](long first, long end) {
        cvector values(d_frame.subcarriers());
        for (long index = first; index < end; ++index) {
            const int symbol = symbols[index];
            demodulate(received, offset, symbol, symbols[std::min(index + 1, end - 1)],
                       values.data());
            result[index] = reading_of(values.data(), sent_of(d_frame, received, symbol),
                                       advance.data(), paths, is_full);
        }
    });
    return result;
}

} // namespace gr::isac::dsp
