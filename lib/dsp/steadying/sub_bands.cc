// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/sub_bands.h"

#include "dsp/math/median.h"
#include "dsp/math/packed.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/tuning/steadying.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

// In place: each output lies before the inputs that are still to be read.
ISAC_KERNEL void add_pairs(cfloat* values, int pairs)
{
    auto* x = reinterpret_cast<float*>(values);
    ISAC_INDEPENDENT_STEPS
    for (long n = 0; n < pairs; ++n) {
        const float re = x[4 * n] + x[4 * n + 2], im = x[4 * n + 1] + x[4 * n + 3];
        x[2 * n] = re;
        x[2 * n + 1] = im;
    }
}

ISAC_KERNEL void add_pairs(float* values, int pairs)
{
    ISAC_INDEPENDENT_STEPS
    for (long n = 0; n < pairs; ++n)
        values[n] = values[2 * n] + values[2 * n + 1];
}

template <int Lanes>
ISAC_INLINE void sum_packed(const cfloat* values, const cfloat* ramp, const cfloat* next,
                            long count, long width, cfloat* sums)
{
    using part = packed<Lanes>;
    for (long band = 0, at = 0; band < count; ++band) {
        packed_dot<Lanes> halves[2];
        for (; at < (band + 1) * width; at += Lanes)
            for (long half = 0, n = at; half < 2; ++half, n += part::size) {
                if (Lanes == wide_lanes || half == 0)
                    __builtin_prefetch(next + n);
                halves[half].add(part::from(ramp + n), part::from(values + n));
            }
        halves[0].add(halves[1]);
        sums[band] = halves[0].plain_sum();
    }
}

//! `width` is a power of two, and at least `lanes`.
ISAC_KERNEL void sum_wide(const cfloat* values, const cfloat* ramp, const cfloat* next, long count,
                          long width, cfloat* sums)
{
    if (in_registers<wide_lanes>(width) > 0)
        sum_packed<wide_lanes>(values, ramp, next, count, width, sums);
    else
        sum_packed<lanes>(values, ramp, next, count, width, sums);
}

//! Leaves the sums of `count` groups at the front. `width` is a power of two.
template <typename Value>
void add_groups(Value* values, int count, int width)
{
    for (; width > 1; width /= 2)
        add_pairs(values, count * width / 2);
}

//! Sums values times a ramp over each sub-band.
class band_summer
{
public:
    band_summer(const cvector& ramp, int count, int width)
        : d_count(count), d_width(width), d_ramp(ramp), d_work(ramp.size())
    {
    }

    //! \param next is fetched from memory meanwhile
    void operator()(const cfloat* values, const cfloat* next, cfloat* sums)
    {
        if (lanes_are_fast() && d_width >= lanes)
            return sum_wide(values, d_ramp.data(), next, d_count, d_width, sums);
        multiply(values, d_ramp.data(), d_work.data(), d_work.size());
        add_groups(d_work.data(), d_count, d_width);
        std::copy_n(d_work.begin(), d_count, sums);
    }

private:
    int d_count, d_width;
    cvector d_ramp, d_work;
};

//! What the weights of a symbol come to in each sub-band.
struct band_weights {
    std::vector<float> sums, inverses;
    //! What the scene's weighted means lack of its means over all subcarriers.
    cvector lack;
    //! A product with the weighted sums of a symbol gives its gain.
    cvector filter;
};

//! The widest sub-bands that keep enough of the centred scene, and the share that they keep.
std::pair<int, double> widest_bands(cvector sums, const static_scene& scene)
{
    std::vector<float> weights = scene.weights;
    weigh(sums.data(), weights.data(), sums.data(), sums.size());
    const auto power_in = [&](int count) {
        double power = 0;
        for (int band = 0; band < count; ++band)
            if (weights[band] > 0)
                power += std::norm(sums[band]) / weights[band] - scene.noise;
        return power;
    };
    int count = sums.size();
    const double whole = power_in(count);
    std::pair<int, double> best{1, 1};
    while ((count /= 2) >= tuning::least_sub_bands) {
        add_groups(sums.data(), count, 2);
        add_groups(weights.data(), count, 2);
        const double share = whole > 0 ? power_in(count) / whole : 1;
        if (share < tuning::least_kept_share)
            break;
        best = {2 * best.first, std::min(share, 1.0)};
    }
    return best;
}

//! A few sub-bands with an empty subcarrier, as at DC, would bend a mover's tone. They are better
//! left out.
void leave_out_odd_bands(std::vector<float>& members)
{
    const float usual = median(members);
    if (usual > 0 && 10 * std::count(members.begin(), members.end(), usual) >=
                         7 * static_cast<long>(members.size()))
        for (float& count : members)
            count = count == usual ? usual : 0;
}

//! So would those in which a symbol's part of the band begins and ends.
void leave_out_edges(std::vector<float>& sums, const std::vector<float>& members)
{
    const auto is_used = [](float sum) { return sum > 0; };
    const long first = std::find_if(sums.begin(), sums.end(), is_used) - sums.begin();
    const long last = sums.rend() - std::find_if(sums.rbegin(), sums.rend(), is_used) - 1;
    if (last - first < 4)
        return;
    if (first > 0 && members[first - 1] > 0)
        sums[first] = 0;
    if (last + 1 < static_cast<long>(sums.size()) && members[last + 1] > 0)
        sums[last] = 0;
}

} // namespace

sub_bands::sub_bands(element_reader& reader, const static_scene& scene, double centre_cells)
{
    const int subcarriers = reader.subcarriers();
    cvector ramp(subcarriers), work(subcarriers);
    make_ramp(centre_cells, 1, ramp);
    multiply(scene.values.data(), ramp.data(), work.data(), subcarriers);
    std::tie(width, kept_share) = widest_bands(work, scene);
    count = subcarriers / width;
    for (int band = 0; band < count; ++band)
        offsets.push_back((band * width + (width - 1) / 2.F - subcarriers / 2) / subcarriers);

    std::vector<float> members(subcarriers), inverses(count);
    for (int k = 0; k < subcarriers; ++k) {
        members[k] = scene.weights[k] > 0;
        ramp[k] *= members[k];
    }
    add_groups(members.data(), count, width);
    members.resize(count);
    leave_out_odd_bands(members);
    for (int band = 0; band < count; ++band)
        inverses[band] = members[band] > 0 ? 1 / members[band] : 0;
    add_groups(work.data(), count, width);
    first_guess.resize(count);
    weigh(work.data(), inverses.data(), first_guess.data(), count);
    band_summer sum_scaled(ramp, count, width);
    scale(ramp.data(), reader.scale(), ramp.data(), subcarriers);
    band_summer sum_raw(ramp, count, width);

    // Of the symbol that was read last.
    const auto weigh_bands = [&](band_weights& own) {
        float* elements = reader.weights.data();
        own.lack.resize(count);
        own.filter.resize(count);
        own.inverses.resize(count);
        weigh(scene.values.data(), elements, work.data(), subcarriers);
        sum_scaled(work.data(), work.data(), own.lack.data());
        add_groups(elements, count, width);
        own.sums.assign(elements, elements + count);
        if (width > 1)
            leave_out_edges(own.sums, members);
        for (int band = 0; band < count; ++band) {
            own.sums[band] = zero_if(members[band] == 0, own.sums[band]);
            own.inverses[band] = zero_if(own.sums[band] == 0, 1 / own.sums[band]);
        }
        weigh(own.lack.data(), own.inverses.data(), own.lack.data(), count);
        const float power = weighted_energy(own.lack.data(), own.sums.data(), count);
        scale(own.lack.data(), power > 0 ? 1 / power : 0, own.filter.data(), count);
        for (int band = 0; band < count; ++band)
            own.lack[band] = first_guess[band] - own.lack[band];
    };

    const std::vector<bool>& mask = reader.grid().mask();
    values.resize(std::count(mask.begin(), mask.end(), true) * count);
    weights.reserve(values.size());
    mean_weights.resize(count);
    const long unused = std::count(members.begin(), members.end(), 0.F);
    float least_total = HUGE_VALF, most_total = 0;
    std::map<std::uint64_t, band_weights> known;
    for (int symbol = 0; symbol < reader.grid().symbols(); ++symbol) {
        if (!reader.is_measured(symbol))
            continue;
        const auto [entry, is_new] =
            known.try_emplace(reader.has_weights() ? 0 : reader.pattern_of(symbol).key);
        band_weights& own = entry->second;
        cfloat* means = &values[symbols.size() * count];
        const cfloat* next = reader.raw(std::min(symbol + 1, reader.grid().symbols() - 1));
        if (is_new || reader.has_weights()) {
            reader.read(symbol);
            sum_scaled(reader.weighted.data(), next, means);
            weigh_bands(own);
            const float total = sum_of(own.sums.data(), count);
            if (!(total > 0)) {
                known.erase(entry);
                continue;
            }
            least_total = std::min(least_total, total);
            most_total = std::max(most_total, total);
            is_uniform &= std::count(own.sums.begin(), own.sums.end(), 0.F) == unused;
        } else {
            sum_raw(reader.raw(symbol), next, means);
        }
        const cfloat gain = dot(own.filter.data(), means, count);
        weigh(means, own.inverses.data(), means, count);
        add_scaled(gain, own.lack.data(), means, count);
        weights.insert(weights.end(), own.sums.begin(), own.sums.end());
        for (int band = 0; band < count; ++band)
            mean_weights[band] += own.sums[band];
        symbols.push_back(symbol);
    }
    is_uniform &= most_total <= 2 * least_total;
    values.resize(symbols.size() * count);
    for (float& weight : mean_weights)
        weight /= std::max(size(), 1);
    if (reader.has_weights() && size() > 0)
        weight_variance = std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0) /
                              size() /
                              std::inner_product(mean_weights.begin(), mean_weights.end(),
                                                 mean_weights.begin(), 0.0) -
                          1;
}

cvector scene_along(const sub_bands& bands, const cvector& series)
{
    cvector scene(bands.count), weighted(bands.count);
    std::vector<float> sums(bands.count);
    for (int index = 0; index < bands.size(); ++index) {
        const float *weights = bands.weights_of(index), power = std::norm(series[index]);
        weigh(bands.values_of(index), weights, weighted.data(), bands.count);
        add_scaled(std::conj(series[index]), weighted.data(), scene.data(), bands.count);
        for (int band = 0; band < bands.count; ++band)
            sums[band] += weights[band] * power;
    }
    for (int band = 0; band < bands.count; ++band)
        scene[band] = sums[band] > 0 ? scene[band] / sums[band] : 0;
    return scene;
}

} // namespace gr::isac::dsp
