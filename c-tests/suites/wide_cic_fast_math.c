/* The wide CIC's inline path again, compiled as doppler compiles it. */

#if defined(__clang__)
#pragma clang fp reassociate(on) contract(fast)
#else
#pragma GCC optimize("O3", "fast-math")
#endif

#define WIDE_CIC_SUITE suite_wide_cic_fast_math
#define SHORT_CALLS_ONLY
#include "wide_cic.inc"
