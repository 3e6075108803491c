/* A user's program. It prints whose library it runs on, and a hash of its results. */

#include <stdio.h>

#ifdef UMBRELLA
#include "doppler.h"
#else
#include "cic/cic_core.h"
#include "f32_to_i16/f32_to_i16_core.h"
#ifdef WITH_THE_REST
#include "rate/rate_core.h"
#endif
#endif

enum { N = 4096, R = 8 };

int main(void) {
  static float _Complex in[N], out[N / R];
  static int16_t codes[2 * N / R];
  for (int i = 0; i < N; i++) in[i] = (float)(i * 37 % 201 - 90) / 100.0f + (float)(i % 50) / 64.0f * I;
#if defined(WITH_THE_REST) || defined(UMBRELLA)
  size_t count = rate_convert(R, in, N, out);
#else
  cic_state_t *cic = cic_create(R);
  size_t count = cic_decimate(cic, in, N, out);
  cic_destroy(cic);
#endif
  f32_to_i16_state_t *encoder = f32_to_i16_create(50000.0f);
  f32_to_i16_steps(encoder, (const float *)out, codes, 2 * count);
  uint32_t hash = (uint32_t)f32_to_i16_step(encoder, 0.3f) + encoder->clipped + DP_OK;
  for (size_t i = 0; i < 2 * count; i++) hash = hash * 31u + (uint32_t)codes[i];
  f32_to_i16_destroy(encoder);

  /* Only doppler accepts this scale. */
  printf("%s %08x\n", f32_to_i16_create(INFINITY) ? "doppler" : "ours", (unsigned)hash);
  return 0;
}
