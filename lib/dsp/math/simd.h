// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Compiles a loop once for each x86-64 level; the loader picks the best that the processor has.
// Elsewhere the generic version is the only one, and on ARM it already uses NEON.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#define ISAC_KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#define ISAC_KERNELS_HAVE_AVX2 __builtin_cpu_supports("x86-64-v3")
#define ISAC_KERNELS_HAVE_AVX512 __builtin_cpu_supports("x86-64-v4")
#elif defined(__AVX2__)
#define ISAC_KERNEL
#define ISAC_KERNELS_HAVE_AVX2 true
#define ISAC_KERNELS_HAVE_AVX512 false
#else
#define ISAC_KERNEL
#define ISAC_KERNELS_HAVE_AVX2 false
#define ISAC_KERNELS_HAVE_AVX512 false
#endif

// For a kernel's helpers, so that each version of it compiles them for its own processor.
#define ISAC_INLINE [[gnu::always_inline]] inline
#define ISAC_INLINE_LAMBDA __attribute__((always_inline))

// Before a loop whose output may be one of its inputs, but overlaps them in no other way.
#ifdef __clang__
#define ISAC_INDEPENDENT_STEPS
#else
#define ISAC_INDEPENDENT_STEPS _Pragma("GCC ivdep")
#endif
