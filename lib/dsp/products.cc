// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/products.h"

#include "dsp/simd.h"

namespace gr::isac::dsp
{

// VOLK has these too, but only up to AVX2.
ISAC_KERNEL void multiply(const cfloat* a, const cfloat* b, cfloat* out, int count)
{
#pragma GCC ivdep
    for (int i = 0; i < count; ++i)
        out[i] = a[i] * b[i];
}

ISAC_KERNEL void multiply_conjugate(const cfloat* a, const cfloat* conjugated, cfloat* out,
                                    int count)
{
#pragma GCC ivdep
    for (int i = 0; i < count; ++i)
        out[i] = a[i] * std::conj(conjugated[i]);
}

ISAC_KERNEL void multiply_add(const cfloat* a, const cfloat* b, cfloat* sum, int count)
{
#pragma GCC ivdep
    for (int i = 0; i < count; ++i)
        sum[i] += a[i] * b[i];
}

ISAC_KERNEL void scale(const cfloat* a, float factor, cfloat* out, int count)
{
#pragma GCC ivdep
    for (int i = 0; i < count; ++i)
        out[i] = a[i] * factor;
}

} // namespace gr::isac::dsp
