// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/simd.h"

#include <complex>
#include <cstring>
#include <utility>

// Picks lanes of two vectors; the second's count on from the first's.
#if __has_builtin(__builtin_shufflevector)
#define ISAC_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define ISAC_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, decltype((a) < (b)){__VA_ARGS__})
#endif

namespace gr::isac::dsp
{

//! The registers and shuffles here are those of AVX2. Without it they are many times slower than a
//! plain loop.
ISAC_INLINE bool lanes_are_fast()
{
    return ISAC_KERNELS_HAVE_AVX2;
}

//! Of AVX2, and of AVX-512.
inline constexpr int lanes = 8, wide_lanes = 16;

template <int Lanes>
struct vector_register;
template <>
struct vector_register<lanes> {
    typedef float floats __attribute__((vector_size(32)));
    typedef floats anywhere __attribute__((aligned(alignof(float)), may_alias));
};
template <>
struct vector_register<wide_lanes> {
    typedef float floats __attribute__((vector_size(64)));
    typedef floats anywhere __attribute__((aligned(alignof(float)), may_alias));
};
template <int Lanes>
using floats_of = typename vector_register<Lanes>::floats;
using floats = floats_of<lanes>;

//! How many of `count` values a kernel takes in such registers, `at_once` at a time. Narrower ones
//! or a plain loop take the others.
template <int Lanes = lanes>
ISAC_INLINE long in_registers(long count, long at_once = Lanes)
{
    return (Lanes == lanes ? lanes_are_fast() : ISAC_KERNELS_HAVE_AVX512) ? count & -at_once : 0;
}

/*!
 * Reads a register at any address, and only once. GCC would else read it again for each product
 * that it is in, and loads are what these kernels run out of.
 */
template <class Floats>
ISAC_INLINE void read(const void* address, Floats& values)
{
    using anywhere = typename vector_register<sizeof(Floats) / sizeof(float)>::anywhere;
    values = *static_cast<const volatile anywhere*>(address);
}

template <class Floats>
ISAC_INLINE void write(const Floats& values, void* address)
{
    std::memcpy(address, &values, sizeof values);
}

//! Lane n of the result is lane Source(n) of a and b, as for ISAC_SHUFFLE.
template <int (*Source)(int), class Floats, int... Lane>
ISAC_INLINE Floats picked(const Floats& a, const Floats& b, std::integer_sequence<int, Lane...>)
{
    return ISAC_SHUFFLE(a, b, Source(Lane)...);
}

template <int (*Source)(int), class Floats>
ISAC_INLINE Floats picked(const Floats& a, const Floats& b)
{
    return picked<Source>(a, b, std::make_integer_sequence<int, sizeof a / sizeof(float)>());
}

template <int Step, int First>
constexpr int every(int lane)
{
    return Step * lane + First;
}

//! The sum of a wide register's halves.
ISAC_INLINE floats narrowed(const floats_of<wide_lanes>& values)
{
    floats halves[2];
    std::memcpy(halves, &values, sizeof halves);
    return halves[0] + halves[1];
}

ISAC_INLINE float sum_of_lanes(float value)
{
    return value;
}

ISAC_INLINE float sum_of_lanes(const floats& values)
{
    const floats half = values + ISAC_SHUFFLE(values, values, 4, 5, 6, 7, 0, 1, 2, 3);
    return (half[0] + half[2]) + (half[1] + half[3]);
}

ISAC_INLINE float sum_of_lanes(const floats_of<wide_lanes>& values)
{
    return sum_of_lanes(narrowed(values));
}

//! Complex values in two vector registers.
template <int Lanes>
struct alignas(2 * sizeof(floats)) split_complex {
    floats_of<Lanes> real, imaginary;
};
using complex_lanes = split_complex<lanes>;

ISAC_INLINE complex_lanes operator+(const complex_lanes& a, const complex_lanes& b)
{
    return {a.real + b.real, a.imaginary + b.imaginary};
}

ISAC_INLINE complex_lanes operator-(const complex_lanes& a, const complex_lanes& b)
{
    return {a.real - b.real, a.imaginary - b.imaginary};
}

ISAC_INLINE complex_lanes operator*(const complex_lanes& a, const std::complex<float>& b)
{
    return {a.real * b.real() - a.imaginary * b.imag(), a.real * b.imag() + a.imaginary * b.real()};
}

ISAC_INLINE complex_lanes operator*(const complex_lanes& a, const floats& b)
{
    return {a.real * b, a.imaginary * b};
}

//! The lanes' sum, as four complex parts.
ISAC_INLINE void fold(const complex_lanes& value, floats& parts)
{
    const floats &re = value.real, &im = value.imaginary;
    parts = ISAC_SHUFFLE(re, im, 0, 8, 1, 9, 4, 12, 5, 13) +
            ISAC_SHUFFLE(re, im, 2, 10, 3, 11, 6, 14, 7, 15);
}

ISAC_INLINE std::complex<float> total(const complex_lanes& value)
{
    floats parts;
    fold(value, parts);
    parts += ISAC_SHUFFLE(parts, parts, 4, 5, 6, 7, 0, 1, 2, 3);
    parts += ISAC_SHUFFLE(parts, parts, 2, 3, 0, 1, 6, 7, 4, 5);
    return {parts[0], parts[1]};
}

ISAC_INLINE void transpose(floats (&x)[lanes])
{
    floats y[lanes], z[lanes];
    for (int n = 0; n < lanes; n += 2) {
        const floats &a = x[n], &b = x[n + 1];
        y[n] = ISAC_SHUFFLE(a, b, 0, 8, 1, 9, 4, 12, 5, 13);
        y[n + 1] = ISAC_SHUFFLE(a, b, 2, 10, 3, 11, 6, 14, 7, 15);
    }
    for (int n = 0; n < lanes; n += 2) {
        const floats &a = y[n / 4 * 4 + n / 2 % 2], &b = y[n / 4 * 4 + n / 2 % 2 + 2];
        z[n] = ISAC_SHUFFLE(a, b, 0, 1, 8, 9, 4, 5, 12, 13);
        z[n + 1] = ISAC_SHUFFLE(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
    }
    for (int n = 0; n < lanes / 2; ++n) {
        const floats &a = z[n], &b = z[n + 4];
        x[n] = ISAC_SHUFFLE(a, b, 0, 1, 2, 3, 8, 9, 10, 11);
        x[n + 4] = ISAC_SHUFFLE(a, b, 4, 5, 6, 7, 12, 13, 14, 15);
    }
}

ISAC_INLINE complex_lanes load(const complex_lanes& stored)
{
    complex_lanes values;
    read(&stored.real, values.real);
    read(&stored.imaginary, values.imaginary);
    return values;
}

// These two move single floats only within a register's halves. A compiler's own sorting of the
// parts moves them across, which takes AMD's processors several times as long.
ISAC_INLINE complex_lanes load_lanes(const std::complex<float>* values)
{
    floats first, middle, last;
    read(values, first);
    read(values + lanes / 4, middle);
    read(values + lanes / 2, last);
    const floats a = ISAC_SHUFFLE(first, middle, 0, 1, 2, 3, 12, 13, 14, 15),
                 b = ISAC_SHUFFLE(middle, last, 0, 1, 2, 3, 12, 13, 14, 15);
    return {ISAC_SHUFFLE(a, b, 0, 2, 8, 10, 4, 6, 12, 14),
            ISAC_SHUFFLE(a, b, 1, 3, 9, 11, 5, 7, 13, 15)};
}

ISAC_INLINE void store(const complex_lanes& values, std::complex<float>* out)
{
    const floats &re = values.real, &im = values.imaginary;
    const floats a = ISAC_SHUFFLE(re, im, 0, 8, 1, 9, 4, 12, 5, 13),
                 b = ISAC_SHUFFLE(re, im, 2, 10, 3, 11, 6, 14, 7, 15);
    write(ISAC_SHUFFLE(a, b, 0, 1, 2, 3, 8, 9, 10, 11), out);
    write(ISAC_SHUFFLE(a, b, 4, 5, 6, 7, 12, 13, 14, 15), out + lanes / 2);
}

template <int First>
constexpr int by_turns(int lane)
{
    return First + lane / 2 + lane % 2 * wide_lanes;
}

// AVX-512 picks any lanes of two registers in one step.
ISAC_INLINE split_complex<wide_lanes> load_wide_lanes(const std::complex<float>* values)
{
    floats_of<wide_lanes> first, last;
    read(values, first);
    read(values + wide_lanes / 2, last);
    return {picked<every<2, 0>>(first, last), picked<every<2, 1>>(first, last)};
}

ISAC_INLINE void store(const split_complex<wide_lanes>& values, std::complex<float>* out)
{
    write(picked<by_turns<0>>(values.real, values.imaginary), out);
    write(picked<by_turns<wide_lanes / 2>>(values.real, values.imaginary), out + wide_lanes / 2);
}

} // namespace gr::isac::dsp
