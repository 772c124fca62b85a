// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/lanes.h"

#include <complex>

/*!
 * \file
 * Complex arithmetic on values as they lie in memory. Left to itself, a compiler sorts real and
 * imaginary parts into registers of their own and back, across the halves of an AVX register, which
 * takes longer than the arithmetic. Swapping neighbours is enough:
 *
 *     (a + j b) (c + j d) = c (a, b) + d (-b, a)
 */

namespace gr::isac::dsp
{

//! Complex values in one vector register.
template <int Lanes>
struct packed {
    static constexpr long size = Lanes / 2;

    ISAC_INLINE static packed from(const std::complex<float>* values)
    {
        packed loaded;
        read(values, loaded.parts);
        return loaded;
    }
    ISAC_INLINE void store(std::complex<float>* out) const { write(parts, out); }

    ISAC_INLINE packed operator+(const packed& other) const { return {parts + other.parts}; }
    ISAC_INLINE packed operator-(const packed& other) const { return {parts - other.parts}; }
    //! Each value with its real and imaginary part in the places that these name.
    template <int Real, int Imaginary>
    ISAC_INLINE packed with_parts() const
    {
        return {picked<part_of_own<Real, Imaginary>>(parts, parts)};
    }
    ISAC_INLINE packed swapped() const { return with_parts<1, 0>(); }
    ISAC_INLINE packed conjugate() const { return {parts * signs()}; }

    ISAC_INLINE packed operator*(const packed& other) const
    {
        return {parts * other.with_parts<0, 0>().parts -
                swapped().parts * (other.with_parts<1, 1>().parts * signs())};
    }
    ISAC_INLINE packed times(float real, float imaginary) const
    {
        return {parts * real - swapped().parts * (imaginary * signs())};
    }
    //! This, and a product added.
    ISAC_INLINE packed plus(const packed& values, float real, float imaginary) const
    {
        return {parts + values.parts * real - values.swapped().parts * (imaginary * signs())};
    }

    floats_of<Lanes> parts;

private:
    //! 1, -1, 1, -1 and so on
    ISAC_INLINE static floats_of<Lanes> signs()
    {
        const floats_of<Lanes> ones = floats_of<Lanes>{} + 1;
        return picked<part_of_own<0, Lanes>>(ones, -ones);
    }
    template <int Real, int Imaginary>
    static constexpr int part_of_own(int lane)
    {
        return lane / 2 * 2 + (lane % 2 ? Imaginary : Real);
    }
};

/*!
 * Calls packed_step(n, kind) for the values from n on that fill a register of that kind, and
 * step(n) for the others. An output may be one of the inputs, but must overlap them in no other
 * way.
 */
template <class PackedStep, class Step>
ISAC_INLINE void for_each_packed(long count, PackedStep packed_step, Step step)
{
    long n = 0;
    for (const long end = in_registers<wide_lanes>(count, wide_lanes / 2); n < end;
         n += wide_lanes / 2)
        packed_step(n, packed<wide_lanes>{});
    for (const long end = in_registers(count, lanes / 2); n < end; n += lanes / 2)
        packed_step(n, packed<lanes>{});
    ISAC_INDEPENDENT_STEPS
    for (long last = n; last < count; ++last)
        step(last);
}

//! Sums products without sorting their parts until the end.
template <int Lanes>
struct packed_dot {
    ISAC_INLINE void add(const packed<Lanes>& a, const packed<Lanes>& b)
    {
        straight.parts += a.parts * b.parts;
        crossed.parts += a.parts * b.swapped().parts;
    }
    ISAC_INLINE void add(const packed_dot& other)
    {
        straight.parts += other.straight.parts;
        crossed.parts += other.crossed.parts;
    }
    //! Of conj(a) * b, and of a * b.
    ISAC_INLINE std::complex<float> sum() const { return total_of(straight, crossed.conjugate()); }
    ISAC_INLINE std::complex<float> plain_sum() const
    {
        return total_of(straight.conjugate(), crossed);
    }

    packed<Lanes> straight = {}, crossed = {};

private:
    ISAC_INLINE static std::complex<float> total_of(const packed<Lanes>& re,
                                                    const packed<Lanes>& im)
    {
        if constexpr (Lanes == lanes)
            return total({re.parts, im.parts});
        else
            return total({narrowed(re.parts), narrowed(im.parts)});
    }
};

} // namespace gr::isac::dsp
