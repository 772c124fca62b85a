// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_aligner.h"

#include "dsp/products.h"
#include "dsp/require.h"
#include "dsp/sound_symbols.h"

#include <algorithm>
#include <numeric>

namespace gr::isac::dsp
{
namespace
{

// Filters ring before a path as well as after it, so the FFT window starts this early.
constexpr int longest_guard_samples = 16;
constexpr size_t surveyed_pairs = 16;
// 20 dB in one symbol, so that each symbol can be told from silence.
constexpr double least_path_over_noise = 100;
// In resolution cells: a change that is worth a new calibration, and one worth adopting. Learnt
// clutter holds only while the delay stays exactly as it was.
constexpr double suspicious_change_cells = 0.5;
constexpr double adopted_change_cells = 0.03;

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
    require_between("max_delay_samples", config.max_delay_samples, 0, delay_limit_samples);
    require(frame.downlink_symbols() >= 2, "the frame's downlink symbols", "at least 2",
            frame.downlink_symbols());
    if (config.delay_samples) {
        require_between("delay_samples", *config.delay_samples, min_delay_samples,
                        delay_limit_samples);
        d_config.max_delay_samples = std::max(static_cast<int>(*config.delay_samples) + 1, 0);
    }
}

long frame_aligner::offset_for(double delay_samples) const
{
    return std::lround(delay_samples) - d_guard_samples;
}

//! A quick look, at pairs of symbols spread over the frame.
std::optional<static_paths> frame_aligner::survey(const received_frame& received, long offset)
{
    const std::vector<int> all = d_finder.symbols_within(received, offset);
    const size_t stride = std::max<size_t>(all.size() / surveyed_pairs, 2);
    std::vector<int> some;
    for (size_t index = 0; index + 1 < all.size(); index += stride)
        some.insert(some.end(), {all[index], all[index + 1]});
    return d_finder.paths(received, offset, some);
}

bool frame_aligner::is_clear(const std::optional<static_paths>& paths) const
{
    return paths && paths->strongest.power * d_frame.subcarriers() >
                        least_path_over_noise * paths->noise_power;
}

// An FFT window sees a delay only modulo its length, but sees it best where it overlaps most.
std::optional<double> frame_aligner::search(const received_frame& received)
{
    const int step = std::max(d_frame.fft_size() / 2, 1);
    static_path best{0, 0};
    for (long offset = min_delay_samples; offset < d_config.max_delay_samples + step;
         offset += step)
        if (const auto paths = survey(received, offset);
            paths && paths->strongest.power > best.power)
            best = {offset + paths->strongest.delay_samples, paths->strongest.power};
    const long offset = offset_for(best.delay_samples);
    const auto paths = survey(received, offset);
    return is_clear(paths) ? std::optional(offset + paths->direct.delay_samples) : std::nullopt;
}

void frame_aligner::follow_direct_path(const received_frame& received, double fraction)
{
    const auto differs = [&](double delay_samples, double cells) {
        return !d_delay_samples || std::abs(delay_samples + fraction - *d_delay_samples) >
                                       cells * d_frame.fft_size() / d_frame.subcarriers();
    };
    if (d_delay_samples && !d_in_doubt) {
        const long offset = offset_for(*d_delay_samples - fraction);
        const auto paths = survey(received, offset);
        if (is_clear(paths) &&
            !differs(offset + paths->direct.delay_samples, suspicious_change_cells))
            return;
    }
    const std::optional<double> rough = search(received);
    if (!rough)
        return;
    // Over all symbols, whatever moves averages out.
    const long offset = offset_for(*rough);
    const auto paths = d_finder.paths(received, offset, d_finder.symbols_within(received, offset));
    if (!is_clear(paths))
        return;
    const double delay_samples = offset + paths->direct.delay_samples;
    if (delay_samples < min_delay_samples || delay_samples > d_config.max_delay_samples)
        return;
    if (differs(delay_samples, adopted_change_cells))
        d_delay_samples = delay_samples + fraction;
    d_in_doubt = false;
}

alignment frame_aligner::align(const received_frame& received, double fraction)
{
    if (!d_config.delay_samples)
        follow_direct_path(received, fraction);
    const double delay_samples = d_delay_samples.value_or(0) - fraction;
    alignment aligned;
    aligned.offset = offset_for(delay_samples);
    const std::vector<int> symbols = d_finder.symbols_within(received, aligned.offset);
    // With less, the resolution would be too far from what the frame promises.
    const auto enough = [&](const std::vector<int>& some) {
        return 2 * static_cast<int>(some.size()) >= d_frame.downlink_symbols();
    };
    const auto paths = survey(received, aligned.offset);
    aligned.examined = paths && enough(symbols);
    if (!aligned.examined)
        return aligned;
    aligned.noise_power = paths->noise_power * d_frame.fft_size() /
                          (d_frame.subcarriers() - d_frame.dc_subcarriers());

    if (d_delay_samples && is_clear(paths)) {
        d_path_was_seen = true;
        aligned.direct_power = paths->direct.power;
        const std::vector<cfloat> gains =
            d_finder.gains(received, aligned.offset, symbols, paths->strongest.delay_samples);
        aligned.symbols = sound_symbols(symbols, gains, paths->noise_power / d_frame.subcarriers());
        if (aligned.symbols.size() < symbols.size())
            doubt();
    } else if (d_config.delay_samples && !d_path_was_seen) {
        aligned.symbols = symbols;
    }
    if (!enough(aligned.symbols)) {
        aligned.symbols.clear();
        return aligned;
    }

    aligned.correction = advance_factors(d_frame, delay_samples - aligned.offset);
    if (d_config.measure_response && aligned.direct_power)
        add_to_response(received, aligned);
    multiply(aligned.correction.data(), d_inverse_response.data(), aligned.correction.data(),
             d_frame.subcarriers());
    return aligned;
}

void frame_aligner::add_to_response(const received_frame& received, const alignment& aligned)
{
    std::vector<cfloat> response =
        d_finder.mean_response(received, aligned.offset, aligned.symbols);
    multiply(response.data(), aligned.correction.data(), response.data(), d_frame.subcarriers());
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
