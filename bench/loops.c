/* The C side of the benchmark: the timing loop, and the loops that a C caller would write. */

#define _POSIX_C_SOURCE 199309L
#include <time.h>

#include "doppler/acc_q15/acc_q15_core.h"
#include "doppler/adc/adc_core.h"
#include "doppler/f32_to_i16/f32_to_i16_core.h"
#include "doppler/f32_to_i16u32/f32_to_i16u32_core.h"
#include "doppler/f32_to_i16u64/f32_to_i16u64_core.h"
#include "doppler/f32_to_i32/f32_to_i32_core.h"
#include "doppler/f32_to_i8/f32_to_i8_core.h"
#include "doppler/f32_to_uq15/f32_to_uq15_core.h"
#include "doppler/i16_to_f32/i16_to_f32_core.h"
#include "doppler/i16u32_to_f32/i16u32_to_f32_core.h"
#include "doppler/i16u64_to_f32/i16u64_to_f32_core.h"
#include "doppler/i32_to_f32/i32_to_f32_core.h"
#include "doppler/i8_to_f32/i8_to_f32_core.h"
#include "doppler/uq15_to_f32/uq15_to_f32_core.h"

/* On x86-64 and aarch64 the arguments go in registers, and a function ignores those it lacks. */
typedef void any_function(size_t, size_t, size_t, size_t, size_t, size_t, float);

double seconds_for_calls(any_function *function, const size_t *words, float real, size_t calls) {
  struct timespec start, end;
  clock_gettime(CLOCK_MONOTONIC, &start);
  while (calls--) function(words[0], words[1], words[2], words[3], words[4], words[5], real);
  clock_gettime(CLOCK_MONOTONIC, &end);
  return (double)(end.tv_sec - start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec);
}

/* Q15 division as textbooks give it. */
void c_div_q15(const int16_t *a, const int16_t *b, int16_t *out, size_t n) {
  for (size_t i = 0; i < n; i++) {
    if (abs(b[i]) > abs(a[i])) out[i] = (int16_t)(a[i] * 32768 / b[i]);
  }
}

void c_div_q15_wide(const int16_t *a, const int16_t *b, int32_t *out, size_t n) {
  for (size_t i = 0; i < n; i++) {
    if (b[i] != 0) out[i] = a[i] * 32768 / b[i];
  }
}

#define LOOP(name, module, In, Out, expression)                                \
  void name##_##module(dp_##module##_state_t *state, const In *in, Out *out, size_t n) { \
    for (size_t i = 0; i < n; i++) out[i] = expression;                        \
  }

/* doppler's headers are not at hand, so `plain` is the bare formula of its inline decoder. */
#define STEP_LOOPS(code, T, value)                                              \
  LOOP(step, f32_to_##code, float, T, dp_f32_to_##code##_step(state, in[i]))    \
  LOOP(step, code##_to_f32, T, float, dp_##code##_to_f32_step(state, in[i]))    \
  LOOP(plain, code##_to_f32, T, float, (float)(value) * state->iscale)

STEP_LOOPS(i16, int16_t, in[i])
STEP_LOOPS(uq15, uint16_t, in[i] - 32768)
STEP_LOOPS(i16u32, uint32_t, (int16_t)in[i])
STEP_LOOPS(i16u64, uint64_t, (int16_t)in[i])
STEP_LOOPS(i8, int8_t, in[i])
STEP_LOOPS(i32, int32_t, in[i])
LOOP(step, adc, float, int64_t, dp_adc_step(state, in[i]))

void step_acc_q15(dp_acc_q15_state_t *state, const int16_t *in, size_t n) {
  for (size_t i = 0; i < n; i++) dp_acc_q15_step(state, in[i]);
}

void plain_acc_q15(dp_acc_q15_state_t *state, const int16_t *in, size_t n) {
  for (size_t i = 0; i < n; i++) state->acc += in[i];
}
