/* The headers' inline paths against the exported functions. The other suites compare the inline
 * paths with the reference. */

#include HEADER(acc_q15)
#include HEADER(acc_q8)
#include HEADER(adc)
#include HEADER(arith)
#include HEADER(i16_to_f32)
#include HEADER(i16u32_to_f32)
#include HEADER(i16u64_to_f32)
#include HEADER(i32_to_f32)
#include HEADER(i8_to_f32)
#include HEADER(uq15_to_f32)
#ifdef PREFIXED
#include HEADER(u8_to_f32)
#endif

#include "inline.h"

#define SLOT_BYTES (8 * SHORT_CALLS + 8)

/* Runs `call` on the exported function and then inline, on the same memory, and compares
 * all that it leaves. Its buffers `a`, `b` and `out` may be misaligned, the same, or NULL. */
#define CHECK_BOTH_PATHS(function, T, call)                                                      \
  do {                                                                                           \
    unsigned char memory[2][3 * SLOT_BYTES];                                                     \
    size_t start = random_below(8), missing = random_below(24), target = random_below(3);        \
    int64_t results[2] = {0, 0};                                                                 \
    context(#function " inline at length and count", (long long)n, by);                         \
    random_words(memory[0] + start, (sizeof memory[0] - 8) / sizeof(T), sizeof(T));              \
    memcpy(memory[1], memory[0], sizeof memory[0]);                                              \
    for (int path = 0; path < 2; path++) {                                                       \
      unsigned char *first = memory[path] + start;                                               \
      void *a = missing == 0 ? NULL : first, *b = missing == 1 ? NULL : first + SLOT_BYTES;      \
      void *out = missing == 2 ? NULL : first + target * SLOT_BYTES;                             \
      int64_t *result = results + path;                                                          \
      (void)b, (void)out, (void)result;                                                          \
      if (path == 0) call(EXPORTED(API(function)));                                              \
      if (path == 1) call(API(function));                                                        \
    }                                                                                            \
    CHECK(results[0] == results[1]);                                                             \
    CHECK(memcmp(memory[0] + start, memory[1] + start, sizeof memory[0] - 8) == 0);              \
  } while (0)

#define STATE (missing == 3 ? NULL : &state)
#define ELEMENTWISE(F) F(a, n + (by & 1), b, n + !(by & 1), out)
#define DOT(F) *result = F(a, n + (by & 1), b, n + !(by & 1))
#define SHIFT(F) F(a, n, out, by)
#define DECODE(F) F(STATE, a, out, n)
#define ADD(F) (state = initial, F(STATE, a, n), *result = state.acc)
#define MADD(F) (state = initial, F(STATE, a, n + (by & 1), b, n + !(by & 1)), *result = state.acc)

#define CHECK_SHORT_SHIFTS(q, T)       \
  CHECK_BOTH_PATHS(shl_##q, T, SHIFT); \
  CHECK_BOTH_PATHS(shr_##q, T, SHIFT)

#define CHECK_SHORT_ARITH(q, T, A)                  \
  do {                                              \
    API(acc_##q##_state_t) initial, state;          \
    random_words(&initial.acc, 1, sizeof(A));       \
    CHECK_BOTH_PATHS(add_##q, T, ELEMENTWISE);      \
    CHECK_BOTH_PATHS(sub_##q, T, ELEMENTWISE);      \
    CHECK_BOTH_PATHS(mul_##q, T, ELEMENTWISE);      \
    CHECK_BOTH_PATHS(dot_##q, T, DOT);              \
    CHECK_BOTH_PATHS(acc_##q##_steps, T, ADD);      \
    CHECK_BOTH_PATHS(acc_##q##_madd, T, MADD);      \
    CHECK_SHORT_SHIFTS(q, T);                       \
  } while (0)

#define CHECK_SHORT_DECODER(code, T, ...)                 \
  do {                                                    \
    API(code##_to_f32_state_t) state = {__VA_ARGS__};     \
    CHECK_BOTH_PATHS(code##_to_f32_steps, T, DECODE);     \
  } while (0)

INLINING static void check_short_calls(size_t n, int by) {
  float iscale = random_float(1.0f);
  CHECK_SHORT_ARITH(q15, int16_t, int64_t);
  CHECK_SHORT_ARITH(q8, int8_t, int32_t);
  CHECK_SHORT_SHIFTS(i64, int64_t);
  CHECK_SHORT_DECODER(i8, int8_t, iscale);
  CHECK_SHORT_DECODER(i16, int16_t, iscale);
  CHECK_SHORT_DECODER(i32, int32_t, iscale);
  CHECK_SHORT_DECODER(uq15, uint16_t, iscale);
  CHECK_SHORT_DECODER(i16u32, uint32_t, iscale);
  CHECK_SHORT_DECODER(i16u64, uint64_t, iscale);
#ifdef PREFIXED
  CHECK_SHORT_DECODER(u8, uint8_t, by % 3, 1.0f / 127.5f);
#endif
}

/* One sample near a rail, near a tie or of any bits, at any address and perhaps in place. */
INLINING static void check_short_adc(int bits, int dithering) {
  API(adc_state_t) *adc = API(adc_create)(bits, bits % 3 ? 0.0f : random_float(20.0f), dithering);
  context("adc_steps inline at bits and dithering", bits, dithering);
  for (int round = 0; round < 300; round++) {
    float quarters = (float)random_below(17) - 8.0f, rail = (float)random_below(3) - 1.0f;
    float x = round % 2 ? random_float(1.1f) : rail + ldexpf(quarters, -1 - bits);
    size_t start = random_below(8), target = 8 * random_below(2), missing = random_below(40);
    unsigned char memory[2][24] = {{0}};
    API(adc_state_t) states[2];
    memcpy(memory[0] + start, &x, sizeof x);
    if (round % 5 == 0) random_words(memory[0] + start, 1, sizeof x);
    if (round % 50 == 0) memset(memory[0] + start, 0xff, sizeof x);
    memcpy(memory[1], memory[0], sizeof memory[0]);
    for (int path = 0; path < 2; path++) {
      API(adc_state_t) *state = memcpy(states + path, adc, sizeof *adc);
      void *in = missing == 0 ? NULL : memory[path] + start;
      void *out = missing == 1 ? NULL : memory[path] + start + target;
      if (missing == 2) state = NULL;
      if (path == 0) EXPORTED(API(adc_steps))(state, in, out, 1);
      if (path == 1) API(adc_steps)(state, in, out, 1);
    }
    CHECK(memcmp(memory[0], memory[1], sizeof memory[0]) == 0);
    CHECK(memcmp(states, states + 1, sizeof *adc) == 0);
    adc->rng = states[0].rng;
  }
  API(adc_destroy)(adc);
}

static void test_short_arrays(void) {
  for (int i = 0; i < 128; i++) check_short_adc(1 + i / 2, i % 2);
  for (int round = 0; round < 8; round++) {
    for (int by = -1; by <= 65; by++) {
      for (size_t n = 0; n < SHORT_CALLS; n++) check_short_calls(n, by);
    }
  }
}
