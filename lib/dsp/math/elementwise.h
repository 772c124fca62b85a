// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/lanes.h"
#include "dsp/math/products.h"

#include <type_traits>

/*!
 * \file
 * Loops that mix complex values with real ones. Their step is written once, and is given a place
 * that reads and writes either a register of values or one:
 *
 *     for_each_place(count, [&](auto at) ISAC_INLINE_LAMBDA {
 *         const auto [re, im] = at.get(values);
 *         at.set(powers, re * re + im * im);
 *     });
 *
 * An output may be one of the inputs, but must overlap them in no other way.
 */

namespace gr::isac::dsp
{

struct one_place {
    using real = float;
    struct parts {
        float re, im;
    };

    ISAC_INLINE float get(const float* values) const { return values[index]; }
    ISAC_INLINE parts get(const cfloat* values) const
    {
        const auto* all = reinterpret_cast<const float*>(values);
        return {all[2 * index], all[2 * index + 1]};
    }
    ISAC_INLINE void set(float* out, float value) const { out[index] = value; }
    ISAC_INLINE void set(cfloat* out, float re, float im) const
    {
        auto* all = reinterpret_cast<float*>(out);
        all[2 * index] = re;
        all[2 * index + 1] = im;
    }

    long index;
};

template <int Lanes>
struct lane_places {
    using real = floats_of<Lanes>;

    ISAC_INLINE real get(const float* values) const
    {
        real all;
        read(values + index, all);
        return all;
    }
    ISAC_INLINE split_complex<Lanes> get(const cfloat* values) const
    {
        if constexpr (Lanes == lanes)
            return load_lanes(values + index);
        else
            return load_wide_lanes(values + index);
    }
    ISAC_INLINE void set(float* out, const real& values) const { write(values, out + index); }
    ISAC_INLINE void set(cfloat* out, const real& re, const real& im) const
    {
        store(split_complex<Lanes>{re, im}, out + index);
    }

    long index;
};

//! \param condition one comparison of registers, which sets all bits of a lane where it holds. GCC
//! takes two that are joined, as by &, a lane at a time with AVX-512.
template <class Mask, class Floats, class = decltype(Mask{}[0])>
ISAC_INLINE Floats zero_if(const Mask& condition, const Floats& values)
{
    return reinterpret_cast<Floats>(reinterpret_cast<Mask>(values) & ~condition);
}

//! One comparison that holds where both are zero.
template <class Real>
ISAC_INLINE auto are_zero(const Real& a, const Real& b)
{
    if constexpr (std::is_same_v<Real, float>) {
        return (a == 0) & (b == 0);
    } else {
        using bits = decltype(a == b);
        return reinterpret_cast<Real>(reinterpret_cast<bits>(a) | reinterpret_cast<bits>(b)) == 0;
    }
}

template <class Step>
ISAC_INLINE void for_each_place(long count, Step step)
{
    long n = 0;
    for (const long end = in_registers<wide_lanes>(count); n < end; n += wide_lanes)
        step(lane_places<wide_lanes>{n});
    for (const long end = in_registers(count); n < end; n += lanes)
        step(lane_places<lanes>{n});
    ISAC_INDEPENDENT_STEPS
    for (long last = n; last < count; ++last)
        step(one_place{last});
}

//! The same for a step that returns a real term.
template <class Step>
ISAC_INLINE float sum_over_places(long count, Step step)
{
    float sum = 0;
    if (!lanes_are_fast()) {
#pragma omp simd reduction(+ : sum)
        for (long n = 0; n < count; ++n)
            sum += step(one_place{n});
        return sum;
    }
    floats sums = {};
    long n = 0;
    if (const long end = in_registers<wide_lanes>(count)) {
        floats_of<wide_lanes> wide_sums = {};
        for (; n < end; n += wide_lanes)
            wide_sums += step(lane_places<wide_lanes>{n});
        sums = narrowed(wide_sums);
    }
    for (; n + lanes <= count; n += lanes)
        sums += step(lane_places<lanes>{n});
    for (sum = sum_of_lanes(sums); n < count; ++n)
        sum += step(one_place{n});
    return sum;
}

} // namespace gr::isac::dsp
