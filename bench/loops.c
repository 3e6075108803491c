/* The C side of the benchmark: the timing loop, and the loops that a C caller would write. */

#define _POSIX_C_SOURCE 199309L
#include <time.h>

#include "doppler/acc_q15/acc_q15_core.h"
#include "doppler/acc_q8/acc_q8_core.h"
#include "doppler/adc/adc_core.h"
#include "doppler/arith/arith_core.h"
#include "doppler/cic/cic_core.h"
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
#include "doppler/u8_to_f32/u8_to_f32_core.h"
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

/* Each `calls_` function makes a call over and over, as a C caller's loop would. Its arguments are
 * hidden from the compiler each time round, so that no work can leave the loop. */
#define CALLS(name, call)                                                                \
  void calls_##name(const size_t *words, size_t calls) {                                 \
    size_t a = words[0], b = words[1], c = words[2], d = words[3], e = words[4], result = 0; \
    while (calls--) {                                                                    \
      __asm__ volatile("" : "+r"(a), "+r"(b), "+r"(c), "+r"(d), "+r"(e) : "r"(result) : "memory"); \
      call;                                                                              \
    }                                                                                    \
  }
#define AT(address) (void *)(address)

/* What a function costs when it is called from the same loop: its address is the last word. */
CALLS(address, ((void (*)(size_t, size_t, size_t, size_t, size_t))words[5])(a, b, c, d, e))

#define DECODER_CALLS(code) CALLS(code##_to_f32_steps, dp_##code##_to_f32_steps(AT(a), AT(b), AT(c), d))
#define SHIFT_CALLS(q)                                    \
  CALLS(shl_##q, dp_shl_##q(AT(a), b, AT(c), (int)d))     \
  CALLS(shr_##q, dp_shr_##q(AT(a), b, AT(c), (int)d))
#define ARITH_CALLS(q)                                                \
  CALLS(add_##q, dp_add_##q(AT(a), b, AT(c), d, AT(e)))               \
  CALLS(sub_##q, dp_sub_##q(AT(a), b, AT(c), d, AT(e)))               \
  CALLS(mul_##q, dp_mul_##q(AT(a), b, AT(c), d, AT(e)))               \
  CALLS(dot_##q, result = (size_t)dp_dot_##q(AT(a), b, AT(c), d))     \
  CALLS(acc_##q##_steps, dp_acc_##q##_steps(AT(a), AT(b), c))         \
  CALLS(acc_##q##_madd, dp_acc_##q##_madd(AT(a), AT(b), c, AT(d), e)) \
  SHIFT_CALLS(q)

DECODER_CALLS(i16)
DECODER_CALLS(uq15)
DECODER_CALLS(i16u32)
DECODER_CALLS(i16u64)
DECODER_CALLS(i8)
DECODER_CALLS(i32)
DECODER_CALLS(u8)
CALLS(adc_steps, dp_adc_steps(AT(a), AT(b), AT(c), d))
ARITH_CALLS(q15)
ARITH_CALLS(q8)
SHIFT_CALLS(i64)

/* doppler's CIC is inline in its header, so its peer here is the recursion, written out plainly. */
__attribute__((always_inline)) static inline size_t plain_cic(dp_cic_state_t *cic, const float *in, size_t n,
                                                              float *out, size_t max_out) {
  const float k = 32768.0f / CIC_PAPR_HEADROOM;
  uint64_t *integ[2] = {cic->integ_re, cic->integ_im}, *comb[2] = {cic->comb_re, cic->comb_im};
  size_t stored = 0;
  for (size_t i = 0; i < n; i++) {
    for (size_t part = 0; part < 2; part++) {
      float s = in[2 * i + part] * k;
      if (s > 32767.0f) s = 32767.0f, cic->clipped = 1;
      if (s < -32768.0f) s = -32768.0f, cic->clipped = 1;
      uint64_t carry = (uint64_t)((isnan(s) ? 0 : (int32_t)s) + 32768);
      for (int j = 0; j < CIC_N; j++) carry = integ[part][j] += carry;
    }
    if (++cic->phase < cic->R) continue;
    cic->phase = 0;
    for (size_t part = 0; part < 2; part++) {
      uint64_t sum = integ[part][CIC_N - 1];
      for (int j = 0; j < CIC_N; j++) {
        uint64_t delayed = comb[part][j];
        comb[part][j] = sum;
        sum -= delayed;
      }
      if (stored < max_out) out[2 * stored + part] = (float)((uint16_t)(sum >> cic->shift) - 32768) / k;
    }
    stored += stored < max_out;
  }
  return stored;
}

CALLS(cic_decimate, result = dp_cic_decimate(AT(a), AT(b), c, AT(d), e))
CALLS(plain_cic, result = plain_cic(AT(a), AT(b), c, AT(d), e))

/* The shape of doppler's push interfaces: a call for each sample, into which a mixer and the CIC
 * are inlined. The CIC comes from a struct, so it may be NULL, and its buffers are local variables. */
typedef struct {
  dp_cic_state_t *cic;
  uint32_t phase, step;
} down_converter_t;

/* Small enough that no product clips. */
float oscillator[4][2] = {{0.4f, 0.3f}, {-0.3f, 0.4f}, {-0.4f, -0.3f}, {0.3f, -0.4f}};

#define PUSH_CALLS(name, decimate)                                                                  \
  __attribute__((noinline)) size_t name(down_converter_t *ddc, float re, float im, float *out) {    \
    const float *turn = oscillator[(ddc->phase += ddc->step) >> 30];                                \
    float mixed[2] = {re * turn[0] - im * turn[1], re * turn[1] + im * turn[0]}, filtered[2];       \
    if (!decimate(ddc->cic, AT(mixed), 1, AT(filtered), 1)) return 0;                               \
    out[0] = filtered[0], out[1] = filtered[1];                                                     \
    return 1;                                                                                       \
  }                                                                                                 \
  static size_t name##_each(dp_cic_state_t *cic, const float *in, size_t n, float *out) {           \
    static down_converter_t ddc = {.step = 0x1999999a};                                             \
    size_t count = 0;                                                                               \
    ddc.cic = cic;                                                                                  \
    for (size_t i = 0; i < n; i++) count += name(&ddc, in[2 * i], in[2 * i + 1], out + 2 * count);  \
    return count;                                                                                   \
  }                                                                                                 \
  CALLS(name, result = name##_each(AT(a), AT(b), c, AT(d)))

PUSH_CALLS(cic_push, dp_cic_decimate)
PUSH_CALLS(plain_push, plain_cic)
