/* The 16-bit encoders in the flavour that counts NaN as clipped. */

#define PREFIXED
#define DPX_NAN_CLIPS
#include "spelling.h"

#include HEADER(f32_to_i16)
#include HEADER(f32_to_i16u32)
#include HEADER(f32_to_i16u64)
#include HEADER(f32_to_uq15)

/* Each edge, at any place in a block of any length, in place and not, and through the inline step. */
#define CHECK_ENCODER(module, word, zero)                                                          \
  for (size_t n = 1; n < SEVERAL_VECTORS; n++) {                                                   \
    for (size_t edge = 0; edge < EDGE_COUNT; edge++) {                                             \
      dp_##module##_state_t *block = dp_##module##_create(32768), *single = dp_##module##_create(32768); \
      float *in = aligned_buffer(0, n * 8);                                                        \
      word *out = edge % 2 == n % 2 ? (void *)in : aligned_buffer(1, n * sizeof(word));            \
      word want[SEVERAL_VECTORS];                                                                  \
      uint8_t clipped = 0;                                                                         \
      context(#module " with NaN clipping, at length and edge", (long long)n, (long long)edge);    \
      for (size_t i = 0; i < n; i++) in[i] = random_float(0.9f);                                   \
      in[random_below(n)] = edge_value(edge, 32768) / 32768;                                       \
      for (size_t i = 0; i < n; i++) {                                                             \
        want[i] = (word)(uint16_t)(ref_encode(16, 32768, in[i], &clipped) + zero);                 \
        clipped |= isnan(in[i]) != 0;                                                              \
        CHECK(dp_##module##_step(single, in[i]) == want[i] && single->clipped == clipped);         \
      }                                                                                            \
      dp_##module##_steps(block, in, out, n);                                                      \
      CHECK(!memcmp(out, want, n * sizeof(word)) && block->clipped == clipped);                    \
      dp_##module##_destroy(block);                                                                \
      dp_##module##_destroy(single);                                                               \
    }                                                                                              \
    n += n / 16;                                                                                   \
  }

void suite_nan_clips(void) {
  CHECK_ENCODER(f32_to_i16, int16_t, 0)
  CHECK_ENCODER(f32_to_i16u32, uint32_t, 0)
  CHECK_ENCODER(f32_to_i16u64, uint64_t, 0)
  CHECK_ENCODER(f32_to_uq15, uint16_t, 32768)
}
