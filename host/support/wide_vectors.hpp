#pragma once

/// Compiles a function of plain loops for AVX2 as well, and chooses at run time. Nothing is fused
/// or reordered, so both versions give the same bits.
///
/// GCC takes a call of such a function not to throw, and an exception from it ends the process. So
/// it must be `noexcept`, and must neither allocate nor heed the stop flag.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define RONDO_WIDE_VECTORS __attribute__((flatten, target_clones("avx2", "default")))
#else
#define RONDO_WIDE_VECTORS
#endif
