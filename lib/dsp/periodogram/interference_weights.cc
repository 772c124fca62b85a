// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/interference_weights.h"

#include "dsp/math/gamma.h"
#include "dsp/math/median.h"
#include "dsp/math/products.h"
#include "dsp/tuning/interference.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::isac::dsp
{
namespace
{

using levels = std::vector<float>;

//! The noise that most of some levels have, each a mean of `looks` powers. Zeros were not measured.
struct noise_floor {
    noise_floor(const levels& all, double looks)
    {
        // From the lowest tenth, so that interference may fill most of them.
        constexpr double tenth_sigmas = -1.28;
        constexpr size_t enough = 256;
        levels some;
        for (size_t index = 0; index < all.size(); index += (all.size() / enough) | 1)
            if (all[index] > 0)
                some.push_back(all[index]);
        if (some.empty())
            return;
        ratio = std::max(tuning::least_raised_ratio,
                         gamma_quantile(looks, tuning::raised_noise_sigmas) / looks);
        power = ranked(some.data(), some.size(), some.size() / 10) * looks /
                gamma_quantile(looks, tenth_sigmas);
        double sum = 0, count = 0;
        for (const float level : some) {
            sum += level < limit() ? level : 0;
            count += level < limit();
        }
        power = sum / count;
    }

    double limit() const { return ratio * power; }

    //! Whether the levels over the limit add enough noise to be worth weights.
    bool is_exceeded_by(const levels& all) const
    {
        const float over = limit();
        float excess = 0;
        int measured = 0;
        for (const float level : all) {
            excess += level > over ? level : 0;
            measured += level > 0;
        }
        return excess > tuning::least_interference_share * power * measured;
    }

    double power = 0, ratio = 1;
};

//! Every few rows, the quieter half of them.
std::vector<int> quiet_rows(const range_doppler& data)
{
    constexpr int wanted = 16;
    const map_axis& range = data.layout().range;
    const int count = std::min(range.size, range.fft_size);
    std::vector<int> rows;
    for (int row = 0; row < count;
         row += std::max<int>(std::ceil(range.bins_per_cell), count / wanted / 2))
        rows.push_back(row);
    std::sort(rows.begin(), rows.end(),
              [&](int a, int b) { return data.row_energy(a) < data.row_energy(b); });
    rows.resize((rows.size() + 1) / 2);
    return rows;
}

//! Of each measured symbol in some rows of the first antenna, without the window.
levels symbol_levels(const range_doppler& data, const std::vector<int>& rows)
{
    const std::vector<int>& symbols = data.slow_time().symbols();
    levels sums(symbols.size());
    for (const int row : rows)
        add_powers(data.row(row), sums.data(), sums.size());
    for (size_t index = 0; index < sums.size(); ++index) {
        const float window = data.doppler_window()[symbols[index]];
        sums[index] = window > 0.1F ? sums[index] / window : 0;
    }
    return sums;
}

//! Reads the first antenna's changes, symbol by symbol.
class change_reader
{
public:
    change_reader(const range_doppler& data, const float* given)
        : d_data(data), d_csi(data.csi()[0].unfilled ? *data.csi()[0].unfilled : data.csi()[0]),
          d_given(given), d_width(data.grid().subcarriers()), d_now(d_width), d_last(d_width),
          d_last_weights(d_width), d_changes(d_width)
    {
    }

    //! In squared units of the periodogram, and zero where there is none.
    const levels& read(int index)
    {
        const int symbol = d_data.slow_time().symbols()[index];
        d_csi.pending.apply(d_data.grid(), d_csi.values, symbol, d_now.data());
        scale(d_now.data(), 1 / d_data.unit(), d_now.data(), d_width);
        for (long k = 0; k < d_width; ++k) {
            const float own = !size_bits(&d_now[k]) ? 0
                              : d_given             ? d_given[symbol * d_width + k]
                                                    : 1;
            const float last = d_last_weights[k];
            d_changes[k] =
                own > 0 ? std::norm(d_now[k] - d_last[k]) * own * (last / (own + last)) : 0;
            d_last[k] = own > 0 ? d_now[k] : d_last[k];
            d_last_weights[k] = own > 0 ? own : last;
            d_weight_sum += own;
        }
        return d_changes;
    }

    double weight_sum() const { return d_weight_sum; }

private:
    const range_doppler& d_data;
    const antenna_csi& d_csi;
    const float* d_given;
    const long d_width;
    cvector d_now, d_last;
    levels d_last_weights, d_changes;
    double d_weight_sum = 0;
};

bool looks_narrow(const range_doppler& data, const float* given)
{
    const int symbols = data.slow_time().size(),
              pairs = std::min(tuning::least_probes, symbols / 2);
    change_reader reader(data, given);
    levels sums(data.grid().subcarriers());
    for (int pair = 0; pair < pairs; ++pair) {
        const int first = pair * symbols / pairs;
        reader.read(first);
        add_times(1, reader.read(first + 1).data(), sums.data(), sums.size());
    }
    return noise_floor(sums, pairs).is_exceeded_by(sums);
}

//! The changes into each measured symbol, one symbol after the other.
struct frame_changes {
    frame_changes(const range_doppler& data, const float* given, const std::vector<int>& rows)
        : width(data.grid().subcarriers()), symbols(data.slow_time().size())
    {
        change_reader reader(data, given);
        values.reserve(width * symbols);
        for (int index = 0; index < symbols; ++index) {
            const levels& changes = reader.read(index);
            values.insert(values.end(), changes.begin(), changes.end());
        }
        const double mean =
            std::accumulate(values.begin(), values.end(), 0.0) /
            std::max(1L, width * symbols - std::count(values.begin(), values.end(), 0.F));
        double in_rows = 0;
        for (const int row : rows)
            in_rows += dot(data.row(row), data.row(row), symbols).real() / rows.size();
        // A row's energy is the noise of as many cells as there are symbols.
        const double noise =
            in_rows / symbols * reader.weight_sum() / std::pow(data.space().gains()[0], 2);
        of_movers = std::max(0.0, mean - quiet_rows_margin * noise);
    }

    //! The quieter half of a few rows may have this much less than the mean of narrow interference.
    static constexpr double quiet_rows_margin = 2;

    long width, symbols;
    levels values;
    //! The mean of what is no noise.
    double of_movers = 0;
};

//! What a level is over the floor, or 1 unless that is clear.
float rise_of(float level, const noise_floor& floor, double of_movers)
{
    return level > floor.ratio * (floor.power + 2 * of_movers) ? level / floor.power : 1;
}

levels subcarrier_rises(const frame_changes& changes)
{
    constexpr long enough = 64;
    const long step = std::max(1L, changes.symbols / enough);
    levels medians(changes.width), column;
    size_t fewest = enough;
    for (long k = 0; k < changes.width; ++k) {
        column.clear();
        for (long index = 0; index < changes.symbols; index += step)
            if (const float change = changes.values[index * changes.width + k]; change > 0)
                column.push_back(change);
        if (column.size() < 4)
            continue;
        medians[k] = median(column) / M_LN2;
        fewest = std::min(fewest, column.size());
    }
    // A median is ln^2 2 times as efficient as a mean.
    const noise_floor floor(medians, M_LN2 * M_LN2 * fewest);
    for (float& level : medians)
        level = rise_of(level, floor, changes.of_movers);
    return medians;
}

//! The mean change in each tile of each symbol, beyond what the subcarriers have anyway.
struct tiled_changes {
    tiled_changes(const frame_changes& changes, const levels& of_subcarriers, long tiles)
        : tiles(tiles), into(changes.symbols * tiles)
    {
        double measured = 0, used = 0;
        for (long tile = 0; tile < changes.symbols * tiles; ++tile) {
            const float* own = &changes.values[tile / tiles * changes.width];
            int count = 0;
            for (long k = first_of(tile % tiles, changes.width);
                 k < first_of(tile % tiles + 1, changes.width); ++k) {
                into[tile] += own[k] / of_subcarriers[k];
                count += own[k] > 0;
            }
            into[tile] /= std::max(count, 1);
            measured += count;
            used += count > 0;
        }
        looks = std::max(1.0, measured / std::max(used, 1.0));
    }

    long first_of(long tile, long width) const { return (tile * width + tiles - 1) / tiles; }

    //! Each symbol's median tile, which shows a wide pulse that is too weak for one tile.
    tiled_changes of_symbols() const
    {
        tiled_changes whole = *this;
        whole.tiles = 1;
        whole.looks = looks * std::max(1.0, M_2_PI * tiles);
        whole.into.clear();
        for (auto first = into.begin(); first != into.end(); first += tiles)
            whole.into.push_back(median(levels(first, first + tiles)));
        return whole;
    }

    //! A tile is as noisy as the quietest three symbols that it is among: two noisy ones may be
    //! alike by chance.
    levels rises(double of_movers) const
    {
        const noise_floor floor(into, looks);
        const long size = into.size();
        const auto change = [&](long at) { return at >= tiles && at < size ? into[at] : INFINITY; };
        levels all(size);
        for (long at = 0; at < size; ++at) {
            float least = INFINITY;
            for (long first = at - tiles; first <= at + tiles; first += tiles)
                if (const float most = std::max(change(first), change(first + tiles)); most > 0)
                    least = std::min(least, most);
            all[at] = std::isfinite(least) ? rise_of(least, floor, of_movers) : 1;
        }
        return all;
    }

    long tiles;
    levels into;
    double looks;
};

} // namespace

bool find_interference_weights(const range_doppler& data, const float* given,
                               std::vector<float>& weights)
{
    const std::vector<int> rows = quiet_rows(data);
    const levels by_symbol = symbol_levels(data, rows);
    if (!noise_floor(by_symbol, rows.size()).is_exceeded_by(by_symbol) &&
        !(data.space().nulls().empty() && looks_narrow(data, given)))
        return false;

    const frame_changes changes(data, given, rows);
    const long width = changes.width, tiles = std::max(1L, width / tuning::tile_subcarriers);
    const levels of_subcarriers = subcarrier_rises(changes);
    const long parts = std::min(width, tiles * tuning::parts_of_tile);
    const tiled_changes tiled(changes, of_subcarriers, tiles);
    const levels of_symbols = tiled.of_symbols().rises(changes.of_movers);
    const levels of_tiles = tiled.rises(changes.of_movers);
    const levels of_parts = tiled_changes(changes, of_subcarriers, parts).rises(changes.of_movers);
    weights.assign(width * data.grid().symbols(), 0);
    double mean_rise = 0;
    for (long index = 0; index < changes.symbols; ++index)
        for (long k = 0, first = data.slow_time().symbols()[index] * width; k < width; ++k) {
            const float of_tile =
                std::max(of_symbols[index], of_tiles[index * tiles + k * tiles / width]);
            const float of_part = of_parts[index * parts + k * parts / width];
            const float rise = of_subcarriers[k] *
                               (of_part < tuning::spared_part_share * of_tile ? of_part : of_tile);
            weights[first + k] = (given ? given[first + k] : 1) / rise;
            mean_rise += rise / changes.values.size();
        }
    return mean_rise > 1 + tuning::least_interference_share;
}

} // namespace gr::isac::dsp
