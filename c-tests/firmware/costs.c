/* One call on each block of 1024 values. scripts/firmware_costs.py names the CALL, and the type that it takes. */

#include <stdint.h>

#include "board.h"
#include "doppler/arith/arith_core.h"
#include "doppler/ext/fixed.h"
#include "doppler/ext/pcm.h"
#include "doppler/f32_to_i16/f32_to_i16_core.h"
#include "doppler/f32_to_i16u32/f32_to_i16u32_core.h"
#include "doppler/f32_to_i16u64/f32_to_i16u64_core.h"
#include "doppler/f32_to_uq15/f32_to_uq15_core.h"
#include "doppler/i16_to_f32/i16_to_f32_core.h"
#include "doppler/i16u32_to_f32/i16u32_to_f32_core.h"
#include "doppler/i16u64_to_f32/i16u64_to_f32_core.h"
#include "doppler/uq15_to_f32/uq15_to_f32_core.h"

#ifdef CMSIS
#include "arm_math.h"
#endif

#define N 1024
/* Not a constant, as in a library's loop. */
size_t n = N;

#define ENCODE(name) \
  static dp_##name##_state_t state = {.scale = 32768}; \
  dp_##name##_steps(&state, a, out, n); \
  result = state.clipped
#define DECODE(name) \
  static dp_##name##_state_t state = {.iscale = 1.0f / 32768}; \
  dp_##name##_steps(&state, a, out, n)

/* What a row's SETUP may be. The magnitudes of 64 taps add up to about 1.7. */
#ifndef TAPS
#define TAPS 64
#endif
#define MAKE_TAPS \
  static INPUT taps[TAPS]; \
  for (int i = 0; i < TAPS; i++) taps[i] = (INPUT)((i * i * 7919 % 3001 - 1200) * (sizeof(INPUT) == 2 ? 1 : 65537))
#define MAKE_FIR(r) \
  MAKE_TAPS; \
  static uint64_t memory[DPX_PCM_FIR_WORDS(TAPS, 8 * sizeof(INPUT), 1)]; \
  static const dpx_pcm_fir_config_t config = {sizeof config, TAPS, taps, 8 * sizeof(INPUT), r, 1, 0}; \
  dpx_pcm_fir_t *fir; \
  if (dpx_pcm_fir_init(&fir, memory, sizeof memory, &config) != DPX_OK) return 1
#define MAKE_DC_BLOCKER \
  static uint64_t memory[DPX_DC_BLOCKER_WORDS(1)]; \
  dpx_dc_blocker_t *blocker; \
  if (dpx_dc_blocker_init(&blocker, memory, sizeof memory, 10, 1) != DPX_OK) return 1
#define MAKE_GAIN \
  dpx_gain_t gain; \
  if (dpx_gain_from_db(&gain, -3) != DPX_OK) return 1
#define CMSIS_FIR(q) \
  MAKE_TAPS; \
  static INPUT state[TAPS + N]; \
  arm_fir_instance_##q fir = {TAPS, state, taps}
#define CMSIS_DECIMATOR(q) \
  MAKE_TAPS; \
  static INPUT state[TAPS + N]; \
  arm_fir_decimate_instance_##q fir = {4, TAPS, taps, state}

/* CMSIS-DSP's functions of one value. */
#define CMSIS_DIVIDE(q) \
  int16_t shift; \
  for (size_t i = 0; i < n; i++) arm_divide_##q(a[i], b[i], (q##_t *)out + i, &shift)
#define CMSIS_SQRT(q) \
  for (size_t i = 0; i < n; i++) arm_sqrt_##q(a[i], (q##_t *)out + i)

/* The peers where CMSIS-DSP has none: plain loops, which keep no count of what saturates. */
#define EACH(type, value) \
  for (size_t i = 0; i < n; i++) ((type *)out)[i] = (type)(value)
#define PLAIN_DIV EACH(int16_t, divide(a[i], b[i]))
#define PLAIN_DECODE EACH(float, (int16_t)a[i] * (1.0f / 32768))
#define PLAIN_DC_BLOCKER \
  int64_t mean = 0; \
  EACH(INPUT, remove_mean(&mean, a[i]))

static inline int32_t saturate(int32_t x) { return x < -32768 ? -32768 : x > 32767 ? 32767 : x; }

static inline int32_t divide(int32_t a, int32_t b) {
  return saturate(b == 0 ? a * 32768 : (a * 32768 + ((a ^ b) < 0 ? -b : b) / 2) / b);
}

static inline int64_t remove_mean(int64_t *mean, int32_t x) {
  int64_t rest = x - (*mean >> 32), top = sizeof(INPUT) == 2 ? INT16_MAX : INT32_MAX;
  *mean += rest * (1 << 22);
  return rest > top ? top : rest < -top - 1 ? -top - 1 : rest;
}

int run(void) {
  /* WIDTH is 2 for complex values. */
  static INPUT values[2 * N * WIDTH];
  static uint64_t output[N + 1];
  SETUP;
  while (board_read(values, sizeof values)) {
    const INPUT *a = values, *b = values + N * WIDTH;
    void *out = output;
    int64_t result = 0;
    CALL;
    (void)a, (void)b, (void)out;
    output[N] = (uint64_t)result;
    board_write(output, sizeof output);
    /* Later blocks leave a few values over from a loop's whole turns. */
    n = n > N - 16 ? n - 3 : N;
  }
  return 0;
}
