// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/joint/pursuit.h"

#include "dsp/detection/joint/candidates.h"
#include "dsp/tuning/constants.h"
#include "dsp/tuning/pursuit.h"

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

size_t triangle(size_t row)
{
    return row * (row + 1) / 2;
}

//! With few slots, the Doppler sidelobes of a row's strongest peak would pass for its noise.
std::vector<float> without_own_sidelobes(const range_doppler& data, std::vector<float> powers)
{
    const long top = std::max_element(powers.begin(), powers.end()) - powers.begin();
    const float peak = powers[top];
    for (size_t column = 0; column < powers.size(); ++column)
        powers[column] -=
            peak * data.slow_time().spread().envelope(data.layout().doppler.distance(top, column));
    return powers;
}

bool is_worth_polish(double power, double noise)
{
    return power > tuning::least_polished_snr * noise;
}

} // namespace

pursuit::pursuit(const range_doppler& data, workspace& space, const coupled_spread* coupled)
    : d_data(data), d_space(space), d_coupled(coupled), d_rows(modelled_rows(data.layout())),
      d_residual(data, space.terms), d_finder(data, d_residual, d_rows.first, d_rows.second),
      d_scalloping(1 / worst_scalloping_loss(data)), d_powers(data.layout().doppler.size),
      d_row_tops(data.layout().range.size), d_row_thresholds(d_row_tops.size()),
      d_whitened(data.antennas())
{
    if (coupled)
        d_replicas = coupled->replicas(tuning::least_coupled_replica_level);
    const map_axis& doppler = data.layout().doppler;
    for (int column = 0; column < doppler.size; ++column)
        d_column_weights.push_back(d_finder.inverse_gain(doppler.first_bin + column));
}

cdouble pursuit::overlap(size_t first, size_t second) const
{
    return first >= second ? d_gram[triangle(first) + second]
                           : std::conj(d_gram[triangle(second) + first]);
}

pursuit::trial pursuit::try_at(const scatterer& place)
{
    echo unit(d_data, {place.range_bin, place.doppler_bin});
    const size_t count = d_points.size(), antennas = d_data.antennas();
    std::vector<cdouble> overlaps(count);
    d_residual.add_overlaps(unit, overlaps.data());
    spatial_vector correlation = d_residual.correlation(unit);
    coupled_spread::mover own{};
    if (d_coupled) {
        own = d_coupled->mover_at(place.range_bin, place.doppler_bin);
        for (size_t other = 0; other < count; ++other)
            overlaps[other] += d_coupled->between(d_movers[other], own);
        // The filling took this part of an echo out of the data.
        for (const auto& [source, mover] : d_filled_from) {
            const cdouble share = d_coupled->between(own, mover);
            for (size_t n = 0; n < antennas; ++n)
                correlation[n] += share * source.amplitude_on(n);
        }
    }

    std::vector<cdouble> solved = overlaps;
    double unexplained = unit.gain() - energy(own.in_clutter);
    for (size_t row = 0; row < count; ++row) {
        const cdouble* factor = &d_factor[triangle(row)];
        cdouble sum = solved[row];
        for (size_t column = 0; column < row; ++column)
            sum -= factor[column] * solved[column];
        solved[row] = sum / factor[row].real();
        unexplained -= std::norm(solved[row]);
        for (size_t n = 0; n < antennas; ++n)
            correlation[n] -= std::conj(solved[row]) * d_whitened[n][row];
    }
    return {std::move(unit),        std::move(overlaps), std::move(solved),
            std::move(correlation), unexplained,         std::move(own)};
}

// A stronger echo's sidelobes may hide a peak from the climb, and leave its replica in sight.
scatterer pursuit::likeliest_replica(const scatterer& place)
{
    const map_layout& layout = d_data.layout();
    const auto reduction_at = [&](const scatterer& there) {
        const trial tried = try_at(there);
        return tried.unexplained > tuning::least_candidate_gain ? tried.reduction() : 0;
    };
    scatterer best = place;
    double most = d_replicas.empty() ? 0 : tuning::better_replica * reduction_at(place);
    for (const coupled_spread::replica& replica : d_replicas)
        for (const int side : {-1, 1}) {
            const scatterer other{
                place.range_bin + side * replica.range_bins,
                layout.doppler.distance(0, place.doppler_bin + side * replica.doppler_bins)};
            if (const double reduction = is_within_rows(d_data, other) ? reduction_at(other) : 0;
                reduction > most) {
                most = reduction;
                best = other;
            }
        }
    return best;
}

// A coupled PSF is tilted, so cuts along the axes miss its top. This is a Newton step to it.
scatterer pursuit::polished(const scatterer& place)
{
    const double range_step = tuning::polish_step_cells * d_data.layout().range.bins_per_cell;
    const double doppler_step = tuning::polish_step_cells * d_data.layout().doppler.bins_per_cell;
    const auto moved = [&](double x, double y) {
        return scatterer{place.range_bin + x * range_step, place.doppler_bin + y * doppler_step};
    };
    const auto level = [&](double x, double y) {
        return std::log(try_at(moved(x, y)).reduction());
    };
    const double middle = level(0, 0), right = level(1, 0), left = level(-1, 0), up = level(0, 1),
                 down = level(0, -1);
    const double xx = 2 * middle - right - left, yy = 2 * middle - up - down;
    const double xy = (2 * middle - level(1, 1) - level(-1, -1) - xx - yy) / 2;
    const double x = (right - left) / 2, y = (up - down) / 2, determinant = xx * yy - xy * xy;
    const double dx = (yy * x - xy * y) / determinant, dy = (xx * y - xy * x) / determinant;
    const bool is_top = xx > 0 && determinant > 0 &&
                        std::hypot(dx, dy) * tuning::polish_step_cells < tuning::max_step_cells;
    return is_top && is_within_rows(d_data, moved(dx, dy)) ? moved(dx, dy) : place;
}

bool pursuit::add(const scatterer& place, double least_power)
{
    auto [unit, overlaps, solved, correlation, unexplained, mover] = try_at(place);
    const size_t count = d_points.size();
    const double power = squared_length(correlation) / unit.gain();
    const double least_new =
        least_power > 0 ? tuning::least_new_share * std::max(unit.gain(), 0.1) : 0;
    if (!(power >= least_power && unexplained > least_new))
        return false;

    for (size_t column = 0; column < count; ++column) {
        d_gram.push_back(std::conj(overlaps[column]));
        d_factor.push_back(std::conj(solved[column]));
    }
    d_gram.emplace_back(unit.gain());
    d_factor.emplace_back(std::sqrt(unexplained));
    for (size_t n = 0; n < correlation.size(); ++n)
        d_whitened[n].push_back(correlation[n] / std::sqrt(unexplained));
    d_points.push_back({unit.source(), unit.gain(), power});
    d_residual.add(unit);
    if (d_coupled)
        d_movers.push_back(std::move(mover));
    solve_amplitudes();
    return true;
}

void pursuit::solve_amplitudes()
{
    const size_t count = d_points.size(), antennas = d_whitened.size();
    d_amplitudes.resize(count * antennas);
    for (size_t n = 0; n < antennas; ++n) {
        std::vector<cdouble> rest = d_whitened[n];
        for (size_t row = count; row-- > 0;) {
            const cdouble* factor = &d_factor[triangle(row)];
            const cdouble amplitude = d_amplitudes[row * antennas + n] =
                rest[row] / factor[row].real();
            for (size_t column = 0; column < row; ++column)
                rest[column] -= std::conj(factor[column]) * amplitude;
        }
    }
    d_residual.set_amplitudes(d_amplitudes.data());
}

void pursuit::give_points_amplitudes()
{
    const long antennas = d_whitened.size();
    for (size_t index = 0; index < d_points.size(); ++index) {
        const auto first = d_amplitudes.begin() + index * antennas;
        d_points[index].source.set_amplitudes({first, first + antennas});
    }
}

void pursuit::start_from(const std::vector<point>& points, double noise)
{
    for (const point& point : points)
        d_filled_from.emplace_back(
            point.source, d_coupled->mover_at(point.source.range_bin, point.source.doppler_bin));
    for (const point& point : points)
        if (add(is_worth_polish(point.power, noise) ? polished(point.source) : point.source, 0))
            d_points.back().power = point.power;
    give_points_amplitudes();
}

void pursuit::draw()
{
    const map_layout& layout = d_data.layout();
    d_residual.draw(d_space.map);
    d_space.power.set(layout, d_space.map);
    for (int row = 0; row < layout.range.size; ++row)
        d_row_tops[row] =
            highest(&d_space.power.total()[layout.index(row, 0)], layout.doppler.size);
}

//! An echo beyond the map's speeds may have sidelobes in other rows and none in its own.
void pursuit::add_faster_candidates(double noise, double least_power, std::vector<candidate>& found)
{
    const int length = d_data.slow_time().size() * d_data.antennas();
    const double of_noise = noise * (length + 3 * std::sqrt(length));
    for (int row = d_rows.first; row < d_rows.second; ++row)
        if (const float here = d_data.row_energy(row); here > d_data.row_energy(row - 1) &&
                                                       here >= d_data.row_energy(row + 1) &&
                                                       here - of_noise > least_power)
            if (const auto bin = d_finder.faster_peak(row, least_power / d_scalloping))
                found.push_back({d_scalloping * d_finder.power_at(row, *bin), row, *bin});
}

//! Draws the rows that may hold a peak of the next pass, and returns that pass's level.
double pursuit::collect(const thresholds& thresholds, double least_power, double level,
                        std::vector<candidate>& found)
{
    const map_axis& doppler = d_data.layout().doppler;
    std::vector<int> rows;
    for (int row = d_rows.first; row < d_rows.second; ++row)
        if (d_scalloping * d_row_tops[row] > least_power)
            rows.push_back(row);
    std::sort(rows.begin(), rows.end(),
              [&](int a, int b) { return d_row_tops[a] > d_row_tops[b]; });

    const double last_level = level;
    level = least_power;
    for (const int row : rows) {
        if (d_scalloping * d_row_tops[row] < level)
            break;
        d_residual.row_powers(row, d_powers.data());
        for (int column = 0; column < doppler.size; ++column)
            d_powers[column] *= d_column_weights[column];
        d_row_tops[row] = highest(d_powers.data(), doppler.size);
        level = std::max(level, tuning::pass_depth * std::min<double>(last_level, d_row_tops[row]));
        if (d_scalloping * d_row_tops[row] <= level)
            continue;
        d_row_thresholds[row] = thresholds.of_map_row(
            d_coupled ? without_own_sidelobes(d_data, d_powers).data() : d_powers.data());
        const float limit = std::max<double>(level, d_row_thresholds[row]) / d_scalloping;
        for (int column = 1; column < doppler.size - 1; ++column)
            if (const float power = d_powers[column];
                power > limit && power > d_powers[column - 1] && power >= d_powers[column + 1])
                found.push_back({d_scalloping * power, row, doppler.first_bin + column});
    }
    return level;
}

// The residual map lacks the sidelobes that couple range and Doppler, but a trial has them.
std::optional<scatterer> pursuit::confirmed(const peak_finder::peak& peak, double least_power,
                                            double noise)
{
    // Until it is polished, a place may be off its top.
    if (!(try_at(peak.place).reduction() > least_power / 2))
        return std::nullopt;
    const scatterer place = likeliest_replica(peak.place);
    return is_worth_polish(peak.power, noise) ? polished(place) : place;
}

bool pursuit::try_peak(const peak_finder::peak& peak, const thresholds& thresholds, double level)
{
    double masked = 0;
    for (const point& point : d_points)
        if (point.power > peak.power)
            masked += point.power * thresholds.share_near(point.source, peak.place);
    const double threshold =
        masked + std::max<double>({d_row_thresholds[peak.row], thresholds.of_column(peak.range_cut),
                                   thresholds.of_noise() * thresholds.rise_in(peak.beam)});
    if (peak.power < threshold)
        return false;
    const double least =
        std::max(threshold, tuning::least_confirmed_share * std::max(level, peak.power));
    const std::optional<scatterer> place =
        d_coupled ? confirmed(peak, least, thresholds.noise()) : peak.place;
    const bool is_added = place && add(*place, least);
    d_misses += !is_added;
    return is_added;
}

void pursuit::work_through(std::vector<candidate> queue, const thresholds& thresholds, double level,
                           int most_points)
{
    const auto push = [&](const candidate& next) {
        queue.push_back(next);
        std::push_heap(queue.begin(), queue.end());
    };
    const auto cell = [&](int row, int doppler_bin) {
        return std::pair(row, d_data.layout().doppler.wrap(doppler_bin));
    };
    std::make_heap(queue.begin(), queue.end());
    while (!queue.empty() && queue.front().power > level && !d_is_spent) {
        std::pop_heap(queue.begin(), queue.end());
        candidate next = queue.back();
        queue.pop_back();
        const int points = d_points.size();
        const auto start = cell(next.row, next.doppler_bin);
        if (d_failed.count(start))
            continue;
        if (next.points_at_climb != points) {
            const float former = std::exchange(
                next.power, d_scalloping * d_finder.power_at(next.row, next.doppler_bin));
            if (next.power < tuning::requeue_share * former) {
                if (next.power > level)
                    push(next);
                continue;
            }
        }
        const std::optional<peak_finder::peak> peak =
            d_finder.climb(next.row, next.doppler_bin, level);
        if (peak && peak->power <= level)
            continue;
        // All the sidelobes of a peak that has failed lead back to it.
        const auto top = peak ? cell(peak->row, std::lround(peak->place.doppler_bin)) : start;
        if (!peak || d_failed.count(top)) {
            d_failed.insert(start);
        } else if (d_coupled && next.points_at_climb != points) {
            // A sidelobe of sparse pilots on a bin may top its main lobe between the bins.
            push({static_cast<float>(peak->power), next.row, next.doppler_bin, points});
        } else if (points == most_points || d_misses == tuning::most_misses) {
            d_is_spent = true;
        } else if (try_peak(*peak, thresholds, level)) {
            push(next);
        } else {
            d_failed.insert({start, top});
        }
    }
}

int pursuit::descend(const thresholds& thresholds, double least_power, int most_points)
{
    least_power = std::max(least_power, thresholds.of_noise());
    const size_t at_first = d_points.size();
    d_failed.clear();
    std::fill(d_row_thresholds.begin(), d_row_thresholds.end(), 0);
    double level = INFINITY;
    for (int last_passes = 0; last_passes < tuning::most_last_passes && !d_is_spent;) {
        std::vector<candidate> found;
        level = collect(thresholds, least_power, level, found);
        if (d_coupled)
            add_faster_candidates(thresholds.noise(), level, found);
        const size_t before = d_points.size();
        work_through(std::move(found), thresholds, level, most_points);
        if (level == least_power && d_points.size() == before)
            break;
        last_passes += level == least_power;
    }
    give_points_amplitudes();
    return d_points.size() - at_first;
}

} // namespace gr::isac::dsp
