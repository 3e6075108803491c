/* doppler/ext/fixed.h against exact rational arithmetic. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "doppler/ext/fixed.h"
#include "harness.h"

/* A 32-bit CPU has nothing wider, so the helpers below take care not to overflow it. */
typedef int64_t wide_t;

static dpx_round_t mode;
static int saturated;

static wide_t divide(wide_t a, wide_t b) {
  if (b < 0) return divide(-a, -b);
  wide_t down = a / b - (a % b < 0), rest = a % b + (a % b < 0 ? b : 0);
  if (mode == DPX_ROUND_FLOOR || rest == 0) return down;
  if (mode == DPX_ROUND_TOWARD_ZERO) return down + (a < 0);
  if (rest != b - rest) return down + (rest > b - rest);
  return down + (mode == DPX_ROUND_HALF_UP ? 1 : mode == DPX_ROUND_HALF_AWAY ? a > 0 : down % 2 != 0);
}

static wide_t power(unsigned bits) { return (wide_t)1 << bits; }

static wide_t shift(wide_t a, unsigned bits) {
  /* Of the bits far below the point, it matters only whether any is set. */
  if (bits > 62) return shift(a >> 8 | (a % 256 != 0), (bits < 90 ? bits : 90) - 8);
  return divide(a, power(bits));
}

static wide_t fit(unsigned bits, wide_t a) {
  wide_t high = INT64_MAX >> (64 - bits), clamped = a > high ? high : a < -high - 1 ? -high - 1 : a;
  saturated |= clamped != a;
  return clamped;
}

static wide_t quotient(wide_t a, wide_t b, unsigned fraction) {
  saturated |= b == 0;
  return b == 0 ? a * power(32) : divide(a * power(fraction), b);
}

/* It is never a tie, so a quarter stands for the rest on either side of a half. */
static wide_t root(uint64_t square) {
  uint64_t down = 0;
  for (uint64_t bit = 1u << 31; bit; bit /= 2) down += (down + bit) * (down + bit) <= square ? bit : 0;
  return shift(4 * (wide_t)down + (square - down * down > down ? 3 : 1), 2);
}

static wide_t low_40(wide_t a) { return ((a & (power(40) - 1)) ^ power(39)) - power(39); }

/* `call` uses a, b, out and n; `want` gives the exact result for elements x and y. It runs into
 * a separate buffer, and then over a. */
#define CHECK_FUNCTION(In, Out, call, want)                                               \
  do {                                                                                    \
    static In first[LONG_BLOCK], second[LONG_BLOCK];                                      \
    static Out expected[LONG_BLOCK];                                                      \
    ptrdiff_t count = 0;                                                                  \
    context(#call, (long long)n, mode);                                                   \
    random_words(first, n, sizeof(In));                                                   \
    random_words(second, n, sizeof(In));                                                  \
    for (size_t i = 0; i < n; i++) {                                                      \
      wide_t x = first[i], y = second[i];                                                 \
      (void)y;                                                                            \
      saturated = 0;                                                                      \
      expected[i] = (Out)fit(8 * sizeof(Out), want);                                      \
      count += saturated;                                                                 \
    }                                                                                     \
    for (int slot = 0; slot <= 2; slot += 2) {                                            \
      size_t room = n * (slot == 0 && sizeof(Out) > sizeof(In) ? sizeof(Out) : sizeof(In)); \
      void *memory = memcpy(buffer(0, room, n % 3 * 8), first, n * sizeof(In));           \
      const In *a = memory, *b = copy_to(1, second, n * sizeof(In), 0);                   \
      Out *out = slot ? buffer(2, n * sizeof(Out), n % 5 * sizeof(Out)) : memory;         \
      (void)b;                                                                            \
      CHECK(call == count && !memcmp(out, expected, n * sizeof(Out)) && gap_is_intact(slot)); \
      a = NULL;                                                                           \
      CHECK(call == (n ? DPX_ERR_INVALID : 0) && !memcmp(out, expected, n * sizeof(Out))); \
    }                                                                                     \
  } while (0)

#define CHECK_WIDTH(q, i, T, fraction)                                                          \
  do {                                                                                          \
    T by;                                                                                       \
    random_words(&by, 1, sizeof by);                                                            \
    CHECK_FUNCTION(T, T, dpx_add_##q(a, b, out, n), x + y);                                     \
    CHECK_FUNCTION(T, T, dpx_sub_##q(a, b, out, n), x - y);                                     \
    CHECK_FUNCTION(T, T, dpx_neg_##q(a, out, n), -x);                                           \
    CHECK_FUNCTION(T, T, dpx_abs_##q(a, out, n), x < 0 ? -x : x);                               \
    CHECK_FUNCTION(T, T, dpx_mul_##q(a, b, out, n, mode), shift(x * y, fraction));              \
    CHECK_FUNCTION(T, T, dpx_div_##q(a, b, out, n, mode), quotient(x, y, fraction));            \
    CHECK_FUNCTION(T, T, dpx_div_##q##_by(a, out, n, by, mode), quotient(x, by, fraction));     \
    CHECK_FUNCTION(T, T, dpx_sqrt_##q(a, out, n, mode),                                         \
                   (saturated = x < 0) ? 0 : root((uint64_t)x << fraction));                    \
    CHECK_FUNCTION(T, T, dpx_shr_##i(a, out, n, bits, mode), shift(x, bits));                   \
    CHECK_FUNCTION(T, T, dpx_shl_##i(a, out, n, bits), x * power(bits < 32 ? bits : 32));       \
  } while (0)

static void test_integers(size_t n, unsigned bits) {
  CHECK_WIDTH(q15, i16, int16_t, 15);
  CHECK_WIDTH(q31, i32, int32_t, 31);
  CHECK_FUNCTION(int16_t, int32_t, dpx_div_q15_wide(a, b, out, n, mode), quotient(x, y, 15));
  CHECK_FUNCTION(int64_t, int64_t, dpx_shr_i64(a, out, n, bits, mode), shift(x, bits));
  CHECK_FUNCTION(int32_t, int16_t, dpx_narrow_i32(a, out, n, bits, mode), shift(x, bits));
  CHECK_FUNCTION(int64_t, int32_t, dpx_narrow_i64(a, out, n, bits, mode), shift(x, bits));
  CHECK_FUNCTION(int32_t, int16_t, dpx_q31_to_q15(a, out, n, mode), shift(x, 16));
  CHECK_FUNCTION(int16_t, int32_t, dpx_q15_to_q31(a, out, n), x * 65536);
  CHECK_FUNCTION(int32_t, int16_t, dpx_wide_to_q15(a, out, n), x);
  CHECK_FUNCTION(int16_t, int16_t, dpx_q7_8_to_int(a, out, n, mode), shift(x, 8));
  CHECK_FUNCTION(int64_t, int16_t, dpx_acc40_to_q15(a, out, n, mode), shift(low_40(x), 16));
  CHECK_FUNCTION(int64_t, int64_t, dpx_acc40_round(a, out, n, mode), fit(24, shift(low_40(x), 16)) * 65536);
  if (mode == DPX_ROUND_TOWARD_ZERO) {
    CHECK_FUNCTION(int16_t, int16_t, dpx_div_q15_by_subtraction(a, b, out, n), quotient(x, y, 15));
  }
}

#define CHECK_COMPLEX_AND_FLOATS(q, T, fraction)                                                \
  do {                                                                                          \
    enum { N = 3 * EDGE_COUNT + 3 };                                                            \
    T a[2 * N], b[2 * N], out[2 * N], from_doubles[N];                                          \
    float floats[N];                                                                            \
    double doubles[N];                                                                          \
    ptrdiff_t count = dpx_complex_mul_##q((random_words(a, 2 * N, sizeof(T)), a),               \
                                          (random_words(b, 2 * N, sizeof(T)), b), out, N, mode); \
    context("complex and floats in " #q, mode, 0);                                              \
    for (size_t i = 0; i < 2 * N; i += 2) {                                                     \
      wide_t re = (wide_t)a[i] * b[i] - (wide_t)a[i + 1] * b[i + 1];                            \
      wide_t im = (wide_t)a[i] * b[i + 1];                                                      \
      if (__builtin_add_overflow(im, (wide_t)a[i + 1] * b[i], &im)) im = INT64_MAX;             \
      saturated = 0;                                                                            \
      CHECK(out[i] == fit(fraction + 1, shift(re, fraction)));                                  \
      CHECK(out[i + 1] == fit(fraction + 1, shift(im, fraction)));                              \
      count -= saturated;                                                                       \
    }                                                                                           \
    CHECK(count == 0);                                                                          \
    count = dpx_complex_magnitude_##q(a, out, N, mode);                                         \
    for (size_t i = 0; i < N; i++) {                                                            \
      uint64_t re = (uint64_t)a[2 * i], im = (uint64_t)a[2 * i + 1];                            \
      saturated = 0;                                                                            \
      CHECK(out[i] == fit(fraction + 1, root(re * re + im * im)));                              \
      count -= saturated;                                                                       \
    }                                                                                           \
    CHECK(count == 0 && dpx_rms_##q(a, NULL, N, mode) == DPX_ERR_INVALID);                      \
    a[1] = a[2] = a[3] = 0;                                                                     \
    CHECK(dpx_rms_##q(a, out, 4, mode) == 0 && out[0] == shift(llabs(a[0]), 1));                \
    for (size_t i = 0; i < N; i++) {                                                            \
      doubles[i] = floats[i] = ldexpf(edge_value(i % EDGE_COUNT, ldexpf(1, fraction)), -fraction); \
    }                                                                                           \
    count = dpx_f32_to_##q(floats, out, N, mode);                                               \
    CHECK(dpx_f64_to_##q(doubles, from_doubles, N, mode) == count);                             \
    for (size_t i = 0; i < N; i++) {                                                            \
      saturated = isnan(doubles[i]) != 0;                                                       \
      double x = saturated ? 0.0 : fmin(fmax(doubles[i], -2.0), 2.0);                           \
      /* Anything too small for the fixed point below only has to keep its sign. */             \
      wide_t fine = fabs(x) < 1e-11 ? (x > 0) - (x < 0) : (wide_t)ldexp(x, 61);                 \
      CHECK(out[i] == fit(fraction + 1, shift(fine, 61 - fraction)) && from_doubles[i] == out[i]); \
      count -= saturated;                                                                       \
    }                                                                                           \
    CHECK(count == 0);                                                                          \
  } while (0)

#ifdef __x86_64__
#include <xmmintrin.h>

/* A trap would end the program. */
static void test_with_exceptions_unmasked(void) {
  unsigned control = _mm_getcsr();
  float floats[SEVERAL_VECTORS];
  int32_t q31[SEVERAL_VECTORS];
  int16_t q15[SEVERAL_VECTORS];
  for (size_t i = 0; i < COUNT(floats); i++) floats[i] = i % 3 ? 1.0f : i % 2 ? INFINITY : -3e38f;
  _mm_setcsr(control & ~(unsigned)_MM_MASK_MASK);
  test_integers(SEVERAL_VECTORS, 3);
  _mm_setcsr(control & ~(unsigned)_MM_MASK_INVALID);
  CHECK(dpx_f32_to_q31(floats, q31, COUNT(q31), mode) == COUNT(q31) && q31[1] == INT32_MAX);
  CHECK(dpx_f32_to_q15(floats, q15, COUNT(q15), mode) == COUNT(q15) && q15[0] == INT16_MIN);
  _mm_setcsr(control);
}
#else
static void test_with_exceptions_unmasked(void) {}
#endif

void suite_ext_fixed(void) {
  for (mode = DPX_ROUND_FLOOR; mode <= DPX_ROUND_HALF_EVEN; mode++) {
    for (unsigned n = 0; n < 100; n++) test_integers(n, 99 - n);
    for (unsigned bits = 0; bits < 34; bits++) test_integers(100, bits);
    test_integers(LONG_BLOCK, ~0u);
    test_with_exceptions_unmasked();
    CHECK_COMPLEX_AND_FLOATS(q15, int16_t, 15);
    CHECK_COMPLEX_AND_FLOATS(q31, int32_t, 31);
  }
  int16_t half = 16384, untouched = 7;
  int32_t wide_half = 1 << 30;
  float narrow_value;
  double wide_value;
  context("refusals", 0, 0);
  CHECK(dpx_div_q15(&half, &half, &untouched, 1, (dpx_round_t)5) == DPX_ERR_INVALID);
  CHECK(dpx_mul_q15(&half, &half, &untouched, 1, (dpx_round_t)-1) == DPX_ERR_INVALID);
  CHECK(dpx_div_q15(&half, NULL, &untouched, 1, DPX_ROUND_FLOOR) == DPX_ERR_INVALID && untouched == 7);
  CHECK(dpx_div_q15(&half, &half, NULL, 1, DPX_ROUND_FLOOR) == DPX_ERR_INVALID);
  CHECK(dpx_q15_to_f32(&half, &narrow_value, 1) == 0 && narrow_value == 0.5f);
  CHECK(dpx_q31_to_f64(&wide_half, &wide_value, 1) == 0 && wide_value == 0.5);
}
