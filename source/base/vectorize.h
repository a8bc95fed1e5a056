#pragma once

/**
 * Compiles a function for AVX2 as well, and lets the loader choose. The binary
 * stays portable; and since nothing is fused, both give the same digits.
 */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define SALTUS_VECTOR_CLONES __attribute__((target_clones("avx2", "default")))

// Dense products gain much from fused instructions, at the price of their last
// digits.
#define SALTUS_PRODUCT_CLONES __attribute__((target_clones("fma", "default")))
#else
#define SALTUS_VECTOR_CLONES
#define SALTUS_PRODUCT_CLONES
#endif
