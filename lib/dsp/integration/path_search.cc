// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integration/path_search.h"

#include "dsp/integration/path_thresholds.h"
#include "dsp/math/interpolator.h"
#include "dsp/sensitivity/weakest_echo.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/integration.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::isac::dsp
{
namespace
{

//! A path, with the statistic by which it is judged.
struct hypothesis {
    dsp::path path;
    int beam;
    bool is_coherent;
    double power;
};

//! Where a path lies in one frame.
struct place {
    double row, column, amplitude = 0;
};

class path_search
{
public:
    path_search(const frame_window& window, const range_doppler& data,
                const std::vector<spatial_vector>& beams, double pfa, double frame_threshold,
                const check_settings& settings)
        : d_window(window), d_data(data), d_beams(beams), d_settings(settings),
          d_summed(beams.front().empty() ? window.antennas() : 1),
          d_frame_threshold(frame_threshold), d_accelerations(window),
          d_fine(window, d_accelerations.reach_mps2),
          d_thresholds(window, data, d_accelerations, d_summed, pfa, settings.calibrated,
                       d_fine.products())
    {
    }

    found_paths run()
    {
        found_paths found{{}, weakest_snr(), d_thresholds.coherent};
        int failed = 0;
        for (const hypothesis& start : starts()) {
            if (failed == tuning::most_failed_fits ||
                static_cast<int>(d_taken.size()) == d_settings.max_targets)
                break;
            if (!stands_out(start, tuning::share_to_fit))
                continue;
            const hypothesis best = fit(start);
            if (!stands_out(best, 1)) {
                failed += excess(best) < 2 * excess_of_threshold(best.is_coherent);
                continue;
            }
            take(best);
            if (!was_rejected_by_frames(best) && !is_sideband(best))
                found.paths.push_back(result_of(best));
        }
        return found;
    }

private:
    double noise_in(bool is_coherent) const { return is_coherent ? 0 : d_thresholds.looks; }
    double excess(const hypothesis& one) const { return one.power - noise_in(one.is_coherent); }
    double excess_of_threshold(bool is_coherent) const
    {
        return (is_coherent ? d_thresholds.coherent : d_thresholds.noncoherent) -
               noise_in(is_coherent);
    }

    //! The log-likelihood ratio over that of the threshold, by which the two kinds compare.
    double evidence(const hypothesis& one) const
    {
        const double looks = d_thresholds.looks, threshold = d_thresholds.noncoherent;
        if (one.is_coherent)
            return one.power - d_thresholds.coherent;
        const double power = std::max(one.power, looks);
        return power - threshold - looks * std::log(power / threshold);
    }

    double weakest_snr() const
    {
        check_settings fitted;
        fitted.calibrated = d_settings.calibrated;
        // The acceleration is a third parameter that noise can use.
        return std::max(weakest_echo(d_data, d_thresholds.coherent, fitted, d_window.antennas()) -
                            0.5,
                        (d_thresholds.screening - d_thresholds.looks) / tuning::share_on_grid);
    }

    std::vector<hypothesis> starts()
    {
        const double least_power =
            d_thresholds.looks + std::pow(tuning::share_on_grid, 2) * excess_of_threshold(false);
        const std::size_t most = tuning::candidates_over_expected * d_thresholds.screened_paths +
                                 8.0 * d_settings.max_targets;
        std::vector<hypothesis> all;
        for (screened_path& one : screen(
                 d_window, d_accelerations,
                 {std::min(d_thresholds.screening, least_power) / d_summed, least_power / d_summed},
                 most)) {
            if (one.power * d_summed > least_power)
                all.push_back({one.path, one.beam, false, one.power * d_summed});
            if (!one.has_phase)
                continue;
            d_window.read_nearest(one.path, d_beams[one.beam], d_values);
            const double power = d_fine.run(d_values, one.path);
            if (power > tuning::share_to_fit * d_thresholds.coherent)
                all.push_back({one.path, one.beam, true, power});
        }
        std::stable_sort(all.begin(), all.end(),
                         [&](auto& a, auto& b) { return evidence(a) > evidence(b); });
        return all;
    }

    double power_of(const hypothesis& one)
    {
        d_window.read(one.path, d_beams[one.beam], d_values);
        if (!one.is_coherent)
            return energy(d_values);
        d_window.align(one.path, d_values);
        return d_window.coherent_power(d_values);
    }

    //! Velocities that turn once more from frame to frame differ only within the frames.
    hypothesis on_best_grating_lobe(hypothesis one)
    {
        hypothesis best = one;
        const double velocity_mps = one.path.velocity_mps;
        for (const int turns : {-1, 1}) {
            one.path.velocity_mps = velocity_mps + turns * d_window.grating_lobe_mps();
            one.power = power_of(one);
            if (one.power > best.power)
                best = one;
        }
        return best;
    }

    //! By parabolas in one parameter after the other, which centred times make independent.
    hypothesis climb(hypothesis top)
    {
        constexpr std::array parameters{&path::range_m, &path::velocity_mps,
                                        &path::acceleration_mps2};
        const double highest_mps2 = d_accelerations.highest_mps2;
        top.power = power_of(top);
        if (top.is_coherent)
            top = on_best_grating_lobe(top);
        for (const double size : {0.4, 0.25})
            for (size_t index = 0; index < parameters.size(); ++index) {
                double step = size / std::sqrt(d_window.curvature(top.is_coherent)[index]);
                if (parameters[index] == &path::acceleration_mps2)
                    step = std::min(step, highest_mps2 / 4);
                const auto moved = [&](double steps) {
                    hypothesis other = top;
                    other.path.*parameters[index] += steps * step;
                    other.path.acceleration_mps2 =
                        std::clamp(other.path.acceleration_mps2, -highest_mps2, highest_mps2);
                    other.power = power_of(other);
                    return other;
                };
                const hypothesis below = moved(-1), above = moved(1);
                const hypothesis vertex =
                    moved(std::clamp(top_offset(below.power, top.power, above.power), -2.0, 2.0));
                top = std::max({top, below, above, vertex},
                               [](auto& a, auto& b) { return a.power < b.power; });
            }
        return top;
    }

    //! The likelier of the two kinds, near a start of either.
    hypothesis fit(const hypothesis& start)
    {
        hypothesis best = climb(start), other = best;
        other.is_coherent = !start.is_coherent;
        if (start.is_coherent && power_of(other) < d_thresholds.noncoherent)
            return with_array_gain(best);
        const hypothesis without_phase = start.is_coherent ? climb(other) : best;
        if (without_phase.power < d_thresholds.noncoherent && !start.is_coherent)
            return best;

        // Power alone has now placed it well, which a start on a sidelobe in phase has not.
        hypothesis with_phase = without_phase;
        with_phase.is_coherent = true;
        d_window.read(with_phase.path, d_beams[start.beam], d_values);
        d_fine.run(d_values, with_phase.path);
        with_phase = climb(with_phase);
        if (start.is_coherent && best.power > with_phase.power)
            with_phase = best;
        return evidence(with_phase) > evidence(without_phase) ? with_array_gain(with_phase)
                                                              : without_phase;
    }

    spatial_vector coherent_sums(const path& path)
    {
        d_window.read(path, {}, d_values);
        d_window.align(path, d_values);
        spatial_vector sums;
        for (auto first = d_values.begin(); first != d_values.end(); first += d_window.size())
            sums.emplace_back(std::accumulate(first, first + d_window.size(), cfloat()));
        return sums;
    }

    hypothesis with_array_gain(hypothesis one)
    {
        if (d_window.antennas() > 1 && d_settings.calibrated)
            one.power = d_data.space().strongest(coherent_sums(one.path)).power;
        return one;
    }

    //! The leading eigenvector of the antennas' covariance along a path.
    spatial_vector leading_signature(const path& path)
    {
        d_window.read(path, {}, d_values);
        const int count = d_window.size();
        const auto series = [&](int antenna) { return &d_values[antenna * count]; };
        spatial_vector signature(d_window.antennas());
        signature[0] = 1;
        for (int iteration = 0; iteration < 12; ++iteration) {
            cvector in_beam(count);
            for (int antenna = 0; antenna < d_window.antennas(); ++antenna)
                add_scaled(cfloat(std::conj(signature[antenna])), series(antenna), in_beam.data(),
                           count);
            for (int antenna = 0; antenna < d_window.antennas(); ++antenna)
                signature[antenna] = dot(in_beam.data(), series(antenna), count);
            normalise(signature);
        }
        return signature;
    }

    //! Brought within the frame's cells.
    place place_of(const path& path, int n) const
    {
        const ring_layout& layout = d_window.layout();
        const double time_s = d_window.times_s()[n];
        return {std::clamp(layout.row_at(path.range_at(time_s)), 0.0, layout.rows - 1.0),
                std::clamp(layout.column_at(path.velocity_at(time_s)), 0.0, layout.columns - 1.0)};
    }

    double noise_along(const hypothesis& one) const
    {
        double in_rows = 0, in_columns = 0, row_cells = 0, column_cells = 0;
        for (int n = 0; n < d_window.size(); ++n) {
            const beam_powers& powers = d_window.frame(n).powers[one.beam];
            const place at = place_of(one.path, n);
            in_rows += powers.row_means[std::lround(at.row)] / d_window.size();
            in_columns += powers.column_means[std::lround(at.column)] / d_window.size();
            row_cells += powers.cells_in_row;
            column_cells += powers.cells_in_column;
        }
        return std::max(raised_level(in_rows, row_cells), raised_level(in_columns, column_cells));
    }

    //! The most amplitude that the paths taken so far have at a place. A notch bends their PSF.
    double sidelobes_at(int n, const place& at) const
    {
        const stored_frame& frame = d_window.frame(n);
        const auto gain_at = [&](const place& where) {
            return std::clamp<double>(std::pow(frame.column_gains[std::lround(where.column)], 2),
                                      tuning::least_notch_gain, 1);
        };
        double sum = 0;
        for (const std::vector<place>& taken : d_taken) {
            const place& source = taken[n];
            const double rows = at.row - source.row, own = gain_at(at), other = gain_at(source);
            const double share = frame.sidelobe(rows, at.column - source.column) +
                                 frame.sidelobe(rows, 0) * std::sqrt((1 - own) * (1 - other));
            sum += source.amplitude * std::min(1.0, share / std::sqrt(own * other));
        }
        return sum;
    }

    //! Whether its excess tops `share` of what noise, the paths so far and leftovers can give.
    bool stands_out(const hypothesis& one, double share) const
    {
        // Most starts lie beside a body, where the first frame's leftovers already settle it.
        double spare = excess(one) / share, amplitudes = 0, powers = 0;
        for (int n = 0; n < d_window.size(); ++n) {
            const place at = place_of(one.path, n);
            spare -= d_window.frame(n).left_at(d_window.layout(), at.row, at.column);
            if (spare < excess_of_threshold(one.is_coherent))
                return false;
            const double amplitude = sidelobes_at(n, at);
            amplitudes += amplitude;
            powers += amplitude * amplitude;
        }
        const double noise = noise_in(one.is_coherent);
        const double of_noise =
            (excess_of_threshold(one.is_coherent) + noise) * noise_along(one) - noise;
        const double of_paths =
            one.is_coherent ? amplitudes / std::sqrt(d_window.size()) : std::sqrt(powers);
        return spare >= std::pow(std::sqrt(of_noise) + of_paths, 2);
    }

    void take(const hypothesis& one)
    {
        d_window.read(one.path, d_beams[one.beam], d_values);
        std::vector<place>& places = d_taken.emplace_back();
        for (int n = 0; n < d_window.size(); ++n) {
            double power = 1 - d_summed;
            for (int antenna = 0; antenna < d_summed; ++antenna)
                power += std::norm(d_values[antenna * d_window.size() + n]);
            places.emplace_back(place_of(one.path, n)).amplitude = std::sqrt(std::max(0.0, power));
        }
    }

    //! What the frames took for a target is stored no stronger than their threshold.
    bool was_rejected_by_frames(const hypothesis& one) const
    {
        return excess(one) > 2 * d_frame_threshold * d_window.size();
    }

    //! A change in the phase or gain of a static echo shows at both signs of a frequency alike.
    bool is_sideband(const hypothesis& one)
    {
        const int middle = d_window.size() / 2;
        const double clutter =
            d_window.frame(middle).static_powers[std::lround(place_of(one.path, middle).row)];
        if (excess(one) > tuning::share_in_sideband * clutter * d_window.size())
            return false;
        hypothesis mirrored = one;
        mirrored.path = {one.path.range_m, -one.path.velocity_mps, -one.path.acceleration_mps2};
        mirrored.power = power_of(mirrored);
        return excess(mirrored) > d_summed + excess(one) / (one.is_coherent ? 4 : 2);
    }

    found_path result_of(const hypothesis& one)
    {
        const double snr = excess(one) / noise_along(one);
        if (one.is_coherent)
            return {one.path, true, coherent_sums(one.path), snr};
        spatial_vector amplitudes = leading_signature(one.path);
        for (cdouble& amplitude : amplitudes)
            amplitude *= std::sqrt(excess(one));
        return {one.path, false, amplitudes, snr * snr / (snr + d_thresholds.looks)};
    }

    const frame_window& d_window;
    const range_doppler& d_data;
    const std::vector<spatial_vector>& d_beams;
    const check_settings& d_settings;
    //! How many antennas' powers a statistic adds.
    const int d_summed;
    const double d_frame_threshold;
    const acceleration_grid d_accelerations;
    fine_search d_fine;
    const path_thresholds d_thresholds;
    std::vector<std::vector<place>> d_taken;
    cvector d_values;
};

} // namespace

found_paths search_paths(const frame_window& window, const range_doppler& data,
                         const std::vector<spatial_vector>& beams, double pfa,
                         double frame_threshold, const check_settings& settings)
{
    return path_search(window, data, beams, pfa, frame_threshold, settings).run();
}

} // namespace gr::isac::dsp
