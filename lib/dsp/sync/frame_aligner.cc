// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/frame_aligner.h"

#include "dsp/math/products.h"
#include "dsp/math/require.h"
#include "dsp/sync/valid_symbols.h"
#include "dsp/tuning/radio.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

// Filters ring before a path as well as after it, so the FFT window starts this early.
constexpr int longest_guard_samples = 16;
constexpr size_t surveyed_pairs = 16;
// A change of the delay that is worth a new calibration.
constexpr double suspicious_change_samples = 0.5;
// The same for the part of a frame that a fault has left.
constexpr double suspicious_side_samples = 0.1;

//! What was received from `from` up to `to` samples after the frame's start.
received_frame part_of(const received_frame& received, long from, long to)
{
    const long end = received.first + received.count;
    from = std::clamp(from, received.first, end);
    return {received.samples + (from - received.first), from, std::clamp(to, from, end) - from,
            received.reference, received.spectra};
}

std::vector<cfloat> inverse_of(const frame& frame, const std::vector<cfloat>& response)
{
    require(response.empty() || static_cast<int>(response.size()) == frame.subcarriers(),
            "the length of the response", text(frame.subcarriers()), response.size());
    std::vector<cfloat> inverse(frame.subcarriers(), 1);
    for (size_t column = 0; column < response.size(); ++column) {
        require_between(text("the size of response[", column, "]"), std::abs(response[column]),
                        1e-3, 1e3);
        inverse[column] /= response[column];
    }
    return inverse;
}

} // namespace

frame_aligner::frame_aligner(const frame& frame, const config& config)
    : d_frame(frame), d_config(config), d_inverse_response(inverse_of(frame, config.response)),
      d_finder(frame, d_inverse_response),
      d_guard_samples(std::min(frame.shortest_prefix_samples() / 2, longest_guard_samples)),
      d_delay_samples(config.delay_samples), d_response_sum(frame.subcarriers())
{
    const double limit_samples =
        std::clamp<double>(std::ceil(frame.sample_rate_hz()), delay_limit_samples, 1e9);
    require_between("max_delay_samples", config.max_delay_samples, 0, limit_samples);
    require(frame.downlink_symbols() >= 2, "the frame's downlink symbols", "at least 2",
            frame.downlink_symbols());
    if (config.delay_samples) {
        require_between("delay_samples", *config.delay_samples, min_delay_samples, limit_samples);
        d_config.max_delay_samples = std::max(static_cast<int>(*config.delay_samples) + 1, 0);
    }
}

void frame_aligner::expect_slips(int max_delay_samples)
{
    d_expects_slips = true;
    if (!d_config.delay_samples)
        d_config.max_delay_samples = max_delay_samples;
}

long frame_aligner::offset_for(double delay_samples) const
{
    return std::lround(delay_samples) - d_guard_samples;
}

std::optional<static_paths> frame_aligner::survey(const received_frame& received, long offset)
{
    // A steady frame is surveyed to follow the delay, and again at the same place to be cut.
    const survey_place place{received.samples, received.count, offset};
    if (place != d_surveyed_at)
        d_surveyed = survey(received, offset, symbols_within(d_frame, received, offset));
    d_surveyed_at = place;
    return d_surveyed;
}

//! A quick look, at pairs of symbols, or the runs that fill a comb, spread over them all.
std::optional<static_paths> frame_aligner::survey(const received_frame& received, long offset,
                                                  const std::vector<int>& all)
{
    const size_t run = std::max<size_t>(usual_run(d_frame, received, all), 2);
    const size_t stride = std::max(all.size() / surveyed_pairs, run);
    std::vector<int> some;
    for (size_t index = 0; index + run <= all.size(); index += stride)
        some.insert(some.end(), all.begin() + index, all.begin() + index + run);
    return d_finder.paths(received, offset, some);
}

bool frame_aligner::is_clear(const std::optional<static_paths>& paths) const
{
    return paths && paths->strongest.power * d_frame.subcarriers() >
                        tuning::least_symbol_path_over_noise * paths->noise_power;
}

// An FFT window sees a delay only modulo its length, but sees it best where it overlaps most.
std::optional<double> frame_aligner::search(const received_frame& received)
{
    d_surveyed_at = {};
    const int step = std::max(d_frame.fft_size() / 2, 1);
    static_path best{0, 0};
    const auto look_at = [&](long offset) {
        if (const auto paths = survey(received, offset);
            paths && paths->strongest.power > best.power)
            best = {offset + paths->strongest.delay_samples, paths->strongest.power};
    };
    for (long offset = min_delay_samples; offset < d_config.max_delay_samples + step;
         offset += step)
        look_at(offset);
    // Pilots on every second subcarrier show the same path half a window away.
    if (!are_full(d_frame, received, sent_symbols(d_frame, received))) {
        const long found = offset_for(best.delay_samples);
        for (const long offset : {found - step, found, found + step})
            look_at(offset);
    }
    const long offset = offset_for(best.delay_samples);
    const auto paths = survey(received, offset);
    return is_clear(paths) ? std::optional(offset + paths->direct.delay_samples) : std::nullopt;
}

bool frame_aligner::has_moved(double delay_samples, double by_samples) const
{
    return !d_delay_samples || std::abs(delay_samples - *d_delay_samples) > by_samples;
}

// Learnt clutter holds only while the delay stays exactly as it was.
bool frame_aligner::adopt(double delay_samples)
{
    const double least_samples =
        tuning::adopted_delay_change_cells * d_frame.fft_size() / d_frame.subcarriers();
    if (delay_samples < min_delay_samples || delay_samples > d_config.max_delay_samples)
        return false;
    if (d_expects_slips && d_delay_samples)
        *d_delay_samples += std::round(delay_samples - *d_delay_samples);
    if (has_moved(delay_samples, least_samples))
        d_delay_samples = delay_samples;
    return true;
}

void frame_aligner::follow_direct_path(const received_frame& received, double fraction)
{
    if (d_delay_samples && !d_in_doubt) {
        const long offset = offset_for(*d_delay_samples - fraction);
        const auto paths = survey(received, offset);
        if (is_clear(paths) &&
            !has_moved(offset + paths->direct.delay_samples + fraction, suspicious_change_samples))
            return;
    }
    const std::optional<double> rough = search(received);
    if (!rough)
        return;
    // Over all symbols, whatever moves averages out.
    const long offset = offset_for(*rough);
    const auto paths = d_finder.paths(received, offset, symbols_within(d_frame, received, offset));
    if (is_clear(paths) && adopt(offset + paths->direct.delay_samples + fraction))
        d_in_doubt = false;
}

alignment frame_aligner::align(const received_frame& received, double fraction)
{
    d_surveyed_at = {};
    if (d_config.delay_samples)
        return cut(received, received, fraction);
    follow_direct_path(received, fraction);
    alignment aligned = cut(received, received, fraction);
    if (!aligned.is_broken || place_kept_side(received, fraction, aligned))
        return aligned;

    // A delay that changed within the frame blurs both sides. One half lies on the longer side.
    const std::optional<double> held = d_delay_samples;
    const long middle = aligned.offset + d_frame.samples() / 2;
    for (const received_frame& half : {part_of(received, middle, 2 * received.count),
                                       part_of(received, received.first, middle)}) {
        follow_direct_path(half, fraction);
        alignment again = cut(received, half, fraction);
        if (place_kept_side(received, fraction, again))
            return again;
    }
    d_delay_samples = held;
    aligned.symbols.clear();
    return aligned;
}

//! Makes the delay that of the symbols which were kept. False if they do not show one.
bool frame_aligner::place_kept_side(const received_frame& received, double fraction,
                                    alignment& aligned)
{
    auto paths = survey(received, aligned.offset, aligned.symbols);
    if (!is_clear(paths))
        return false;
    aligned.direct_power = paths->direct.power;
    const auto delay_samples = [&] {
        return aligned.offset + paths->direct.delay_samples + fraction;
    };
    if (!has_moved(delay_samples(), suspicious_side_samples))
        return true;
    paths = d_finder.paths(received, aligned.offset, aligned.symbols);
    if (!is_clear(paths) || !adopt(delay_samples()))
        return false;
    aligned.offset = offset_for(*d_delay_samples - fraction);
    aligned.correction = correction_for(*d_delay_samples - fraction - aligned.offset);
    const std::vector<int> kept = std::exchange(aligned.symbols, {});
    const std::vector<int> within = symbols_within(d_frame, received, aligned.offset);
    std::set_intersection(kept.begin(), kept.end(), within.begin(), within.end(),
                          std::back_inserter(aligned.symbols));
    return true;
}

std::vector<cfloat> frame_aligner::correction_for(double delay_samples) const
{
    std::vector<cfloat> correction = advance_factors(d_frame, delay_samples);
    multiply(correction.data(), d_inverse_response.data(), correction.data(),
             d_frame.subcarriers());
    return correction;
}

alignment frame_aligner::cut(const received_frame& received, const received_frame& surveyed,
                             double fraction)
{
    const double delay_samples = d_delay_samples.value_or(0) - fraction;
    alignment aligned;
    aligned.offset = offset_for(delay_samples);
    const std::vector<int> symbols = symbols_within(d_frame, received, aligned.offset);
    // With less, the resolution would be too far from what the frame promises.
    const auto enough = [sent = sent_symbols(d_frame, received).size()](
                            const std::vector<int>& some) { return 2 * some.size() >= sent; };
    // A survey would miss subcarriers that are seldom sent.
    const auto paths = are_full(d_frame, received, symbols)
                           ? survey(surveyed, aligned.offset)
                           : d_finder.paths(surveyed, aligned.offset,
                                            symbols_within(d_frame, surveyed, aligned.offset));
    aligned.examined = paths && enough(symbols);
    if (!aligned.examined)
        return aligned;
    aligned.noise_power = paths->noise_power * d_frame.fft_size() /
                          (d_frame.subcarriers() - d_frame.dc_subcarriers());

    if (d_delay_samples && is_clear(paths)) {
        d_path_was_seen = true;
        aligned.direct_power = paths->direct.power;
        aligned.symbols =
            valid_symbols(symbols, d_finder.readings(received, aligned.offset, symbols, *paths),
                          paths->noise_power, d_frame.subcarriers());
        // A gap in the middle leaves the delay as it was on both sides.
        aligned.is_broken = aligned.symbols.empty() || aligned.symbols.front() != symbols.front() ||
                            aligned.symbols.back() != symbols.back();
    } else if (d_config.delay_samples && !d_path_was_seen) {
        aligned.symbols = symbols;
    }
    if (!enough(aligned.symbols)) {
        aligned.symbols.clear();
        return aligned;
    }

    aligned.correction = correction_for(delay_samples - aligned.offset);
    return aligned;
}

void frame_aligner::add_to_response(const received_frame& received, const alignment& aligned)
{
    if (!aligned.direct_power || aligned.symbols.empty())
        return;
    std::vector<cfloat> response =
        d_finder.mean_response(received, aligned.offset, aligned.symbols);
    for (size_t column = 0; column < response.size(); ++column)
        response[column] *= aligned.correction[column] / d_inverse_response[column];
    const auto measured = std::count_if(response.begin(), response.end(),
                                        [](cfloat gain) { return gain != cfloat{}; });
    // Dividing by the mean also takes out the oscillators' phase, which a fault may change.
    const cfloat mean =
        std::accumulate(response.begin(), response.end(), cfloat{}) / static_cast<float>(measured);
    for (size_t column = 0; column < response.size(); ++column)
        d_response_sum[column] += response[column] == cfloat{}
                                      ? 1
                                      : response[column] / (mean * d_inverse_response[column]);
    ++d_response_frames;
}

std::vector<cfloat> frame_aligner::measured_response() const
{
    if (d_response_frames == 0)
        return {};
    std::vector<cfloat> mean(d_response_sum.size());
    scale(d_response_sum.data(), 1.0F / d_response_frames, mean.data(), d_frame.subcarriers());
    return mean;
}

} // namespace gr::isac::dsp
