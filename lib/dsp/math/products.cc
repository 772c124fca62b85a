// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/products.h"

#include "dsp/math/packed.h"
#include "dsp/math/simd.h"

namespace gr::isac::dsp
{

ISAC_KERNEL void multiply(const cfloat* a, const cfloat* b, cfloat* out, int count)
{
    for_each_packed(
        count,
        [=](long n, auto kind)
            ISAC_INLINE_LAMBDA { (kind.from(a + n) * kind.from(b + n)).store(out + n); },
        [=](long n) ISAC_INLINE_LAMBDA { out[n] = a[n] * b[n]; });
}

ISAC_KERNEL void multiply_conjugate(const cfloat* a, const cfloat* conjugated, cfloat* out,
                                    int count)
{
    for_each_packed(
        count,
        [=](long n, auto kind) ISAC_INLINE_LAMBDA {
            (kind.from(a + n) * kind.from(conjugated + n).conjugate()).store(out + n);
        },
        [=](long n) ISAC_INLINE_LAMBDA { out[n] = a[n] * std::conj(conjugated[n]); });
}

ISAC_KERNEL void multiply_add(const cfloat* a, const cfloat* b, cfloat* sum, int count)
{
    for_each_packed(
        count,
        [=](long n, auto kind) ISAC_INLINE_LAMBDA {
            (kind.from(sum + n) + kind.from(a + n) * kind.from(b + n)).store(sum + n);
        },
        [=](long n) ISAC_INLINE_LAMBDA { sum[n] += a[n] * b[n]; });
}

ISAC_KERNEL void scale(const cfloat* a, float factor, cfloat* out, int count)
{
    ISAC_INDEPENDENT_STEPS
    for (int i = 0; i < count; ++i)
        out[i] = a[i] * factor;
}

ISAC_KERNEL void rotate(const cfloat* values, float real, float imaginary, cfloat* out, int count)
{
    for_each_packed(
        count,
        [=](long n, auto kind)
            ISAC_INLINE_LAMBDA { kind.from(values + n).times(real, imaginary).store(out + n); },
        [=](long n) ISAC_INLINE_LAMBDA { out[n] = values[n] * cfloat(real, imaginary); });
}

} // namespace gr::isac::dsp
