/* One call on each block of 1024 values. scripts/firmware_costs.py names the CALL, and the type that it takes. */

#include <stdint.h>

#include "board.h"
#include "doppler/arith/arith_core.h"
#include "doppler/ext/fixed.h"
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

static inline int32_t saturate(int32_t x) { return x < -32768 ? -32768 : x > 32767 ? 32767 : x; }

static inline int32_t divide(int32_t a, int32_t b) {
  return saturate(b == 0 ? a * 32768 : (a * 32768 + ((a ^ b) < 0 ? -b : b) / 2) / b);
}

int run(void) {
  /* WIDTH is 2 for complex values. */
  static INPUT values[2 * N * WIDTH];
  static uint64_t output[N + 1];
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
