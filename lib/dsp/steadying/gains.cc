// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/gains.h"

#include "dsp/math/elementwise.h"
#include "dsp/math/packed.h"
#include "dsp/math/products.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace gr::isac::dsp
{
namespace
{

//! Symbols are fitted side by side, so that the sums of one need not wait for those before.
constexpr int batch_symbols = 4;
using batch_factors = std::array<cfloat, batch_symbols>;

long in_whole_registers(long count)
{
    constexpr long size = packed<wide_lanes>::size;
    return (count + size - 1) / size * size;
}

template <int Lanes>
ISAC_INLINE batch_factors project_packed(const cfloat* dual, const cfloat* shape, long count,
                                         cfloat* symbols)
{
    using part = packed<Lanes>;
    packed_dot<Lanes> sums[batch_symbols];
    for (long at = 0; at < count; at += part::size) {
        const part weight = part::from(dual + at);
        for (int n = 0; n < batch_symbols; ++n)
            sums[n].add(part::from(symbols + n * count + at), weight);
    }
    batch_factors parts;
    for (int n = 0; n < batch_symbols; ++n)
        parts[n] = std::conj(sums[n].sum());
    for (long at = 0; at < count; at += part::size) {
        const part value = part::from(shape + at);
        for (int n = 0; n < batch_symbols; ++n) {
            cfloat* own = symbols + n * count + at;
            part::from(own).plus(value, -parts[n].real(), -parts[n].imag()).store(own);
        }
    }
    return parts;
}

//! Takes from each symbol the shape times the symbol's product with the dual, and returns those.
ISAC_KERNEL batch_factors project_batch(const cfloat* dual, const cfloat* shape, long count,
                                        cfloat* symbols)
{
    if (in_registers<wide_lanes>(count) > 0)
        return project_packed<wide_lanes>(dual, shape, count, symbols);
    if (lanes_are_fast())
        return project_packed<lanes>(dual, shape, count, symbols);
    batch_factors parts;
    for (int n = 0; n < batch_symbols; ++n) {
        parts[n] = dot(dual, symbols + n * count, count);
        add_scaled(-parts[n], shape, symbols + n * count, count);
    }
    return parts;
}

//! Writes rest * weights * turn, and returns the sum of weight * |rest|^2.
ISAC_KERNEL float weigh_rest(const cfloat* rest, const float* weights, float turn_re, float turn_im,
                             cfloat* out, long count)
{
    return sum_over_places(count, [=](auto at) ISAC_INLINE_LAMBDA {
        const auto [re, im] = at.get(rest);
        const auto w_re = at.get(weights) * re, w_im = at.get(weights) * im;
        at.set(out, w_re * turn_re - w_im * turn_im, w_re * turn_im + w_im * turn_re);
        return w_re * re + w_im * im;
    });
}

/*!
 * The model's columns, made orthonormal under one pattern's weights in the order movers, scene,
 * timing. A mover's ridge is one more element, which only its own column has.
 */
class symbol_model
{
public:
    symbol_model(const sub_bands& bands, const cvector& scene,
                 const std::vector<mover_shape>& movers, bool with_timing)
        : d_bands(bands), d_scene(scene), d_movers(movers),
          d_weights(in_whole_registers(bands.count + movers.size()), 1),
          d_shapes(movers.size() + 1 + with_timing, cvector(d_weights.size())), d_duals(d_shapes),
          d_lengths(d_shapes.size())
    {
    }

    //! Whether no weight is far from the pattern's.
    bool suits(const float* weights) const
    {
        int changes = !d_is_set;
        for (int band = 0; band < d_bands.count; ++band)
            changes +=
                (weights[band] > 2 * d_weights[band]) + (2 * weights[band] < d_weights[band]);
        return changes == 0;
    }
    void set_pattern(const float* weights)
    {
        d_is_set = true;
        std::copy_n(weights, d_bands.count, d_weights.begin());
        for (size_t column = 0; column < d_shapes.size(); ++column)
            orthonormalise(column);
    }

    size_t columns() const { return d_shapes.size(); }
    int elements() const { return d_weights.size(); }
    //! Takes a column out of a batch of symbols with elements() values each, and returns its
    //! factors in the units of the given column.
    batch_factors take_out(size_t column, cfloat* symbols) const
    {
        batch_factors parts =
            project_batch(d_duals[column].data(), d_shapes[column].data(), elements(), symbols);
        for (cfloat& part : parts)
            part *= d_lengths[column] > 0 ? 1 / d_lengths[column] : 0;
        return parts;
    }
    float variance(size_t column, const float* noises) const
    {
        return d_lengths[column] > 0
                   ? weighted_energy(d_duals[column].data(), noises, d_bands.count) /
                         (d_lengths[column] * d_lengths[column])
                   : HUGE_VALF;
    }
    //! How much of the scene's column the timing's has.
    cfloat coupling() const { return d_coupling; }

private:
    void orthonormalise(size_t column)
    {
        const size_t scene_column = d_movers.size();
        const int size = d_weights.size();
        cvector& shape = d_shapes[column];
        const cvector& source = column < scene_column ? d_movers[column].values : d_scene;
        std::fill(std::copy(source.begin(), source.end(), shape.begin()), shape.end(), 0);
        if (column < scene_column)
            shape[d_bands.count + column] = std::sqrt(d_movers[column].ridge);
        if (column > scene_column)
            weigh(shape.data(), d_bands.offsets.data(), shape.data(), d_bands.count);
        const float before = weighted_energy(shape.data(), d_weights.data(), size);
        for (size_t other = 0; other < column; ++other) {
            const cfloat part = dot(d_duals[other].data(), shape.data(), size);
            add_scaled(-part, d_shapes[other].data(), shape.data(), size);
            if (other == scene_column)
                d_coupling = d_lengths[other] > 0 ? part / d_lengths[other] : 0;
        }
        const float after = weighted_energy(shape.data(), d_weights.data(), size);
        d_lengths[column] = after > 1e-8F * before ? std::sqrt(after) : 0;
        rotate(shape.data(), d_lengths[column] > 0 ? 1 / d_lengths[column] : 0, shape.data(), size);
        weigh(shape.data(), d_weights.data(), d_duals[column].data(), size);
    }

    const sub_bands& d_bands;
    const cvector& d_scene;
    const std::vector<mover_shape>& d_movers;
    std::vector<float> d_weights;
    std::vector<cvector> d_shapes, d_duals;
    std::vector<float> d_lengths;
    cfloat d_coupling;
    bool d_is_set = false;
};

} // namespace

gain_fit::gain_fit(const sub_bands& bands, const cvector& scene,
                   const std::vector<mover_shape>& movers, bool with_timing)
    : gains(bands.size()), delays_cells(bands.size()), variances(bands.size()),
      delay_variances(bands.size()), residual(bands.values.size()), misfits(bands.size())
{
    const int count = bands.count;
    const size_t scene_column = movers.size();
    symbol_model model(bands, scene, movers, with_timing);
    std::vector<float> noises(count);
    cvector work(batch_symbols * model.elements());
    float freedom = 1;
    const auto repeats = [&](int index) {
        const float* weights = bands.weights_of(index);
        return index > 0 && std::memcmp(weights, weights - count, count * sizeof(float)) == 0;
    };
    const auto suits = [&](int index) {
        return repeats(index) || model.suits(bands.weights_of(index));
    };
    const auto set_variances = [&](int index) {
        if (repeats(index)) {
            variances[index] = variances[index - 1];
            delay_variances[index] = delay_variances[index - 1];
            return;
        }
        const float* weights = bands.weights_of(index);
        for (int band = 0; band < count; ++band)
            noises[band] = zero_if(!(weights[band] > 0), 1 / weights[band]);
        freedom = std::max<float>(1, count - std::count(weights, weights + count, 0.F) -
                                         static_cast<long>(model.columns()));
        variances[index] = model.variance(scene_column, noises.data());
        // Only the imaginary part of the timing's factor is a delay.
        if (with_timing)
            delay_variances[index] =
                model.variance(scene_column + 1, noises.data()) / (8 * M_PI * M_PI);
    };

    for (int first = 0, size = 0; first < bands.size(); first += size) {
        if (!suits(first))
            model.set_pattern(bands.weights_of(first));
        set_zero(work.data(), work.size());
        size = 0;
        do
            std::copy_n(bands.values_of(first + size), count, &work[size * model.elements()]);
        while (++size < batch_symbols && first + size < bands.size() && suits(first + size));

        for (size_t column = 0; column < scene_column; ++column)
            model.take_out(column, work.data());
        const batch_factors of_scene = model.take_out(scene_column, work.data());
        const batch_factors of_timing =
            with_timing ? model.take_out(scene_column + 1, work.data()) : batch_factors{};
        for (int n = 0, index = first; n < size; ++n, ++index) {
            set_variances(index);
            cfloat& gain = gains[index] = of_scene[n];
            if (with_timing && std::norm(gain) > 0) {
                const float slope = (of_timing[n] / gain).imag();
                gain /= 1.F + cfloat(0, slope) * model.coupling();
                delays_cells[index] = -slope / (2 * M_PI);
            }
            const float power = std::norm(gain);
            const cfloat turn = power > 0 ? std::conj(gain) / std::sqrt(power) : 1;
            misfits[index] =
                weigh_rest(&work[n * model.elements()], bands.weights_of(index), turn.real(),
                           turn.imag(), &residual[long(index) * count], count) /
                freedom;
        }
    }
}

} // namespace gr::isac::dsp
