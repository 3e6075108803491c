/* The inline paths again, compiled as doppler compiles them. */

#if defined(__clang__)
#pragma clang fp reassociate(on) contract(fast)
#else
#pragma GCC optimize("O3", "fast-math")
#endif

#define PREFIXED
#define CIC_SUITE test_fast_math_cic
#include "cic.inc"
#include "short_calls.inc"

void suite_fast_math(void) {
  test_fast_math_cic();
  test_short_arrays();
}
