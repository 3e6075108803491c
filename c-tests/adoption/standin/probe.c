/* Prints whose code answers each kind of call, and then results that must not depend on that.
 * It tells the two apart by garbage, which only doppler accepts. */

#include <stdio.h>

#ifdef UMBRELLA
#include "doppler.h"
#endif
#include "adc/adc_core.h"
#include "cic/cic_core.h"
#include "f32_to_i16/f32_to_i16_core.h"
#include "hbdecim_q15/hbdecim_q15_core.h"
#include "rate/rate_core.h"

enum { N = 4096, R = 8 };

static float _Complex in[N], out[N];

static void say(const char *call, int accepted) { printf("%s=%s\n", call, accepted ? "doppler" : "ours"); }

static unsigned hash(size_t count) {
  uint32_t sum = 0;
  for (size_t i = 0; i < count * sizeof *out; i++) sum = sum * 31u + ((unsigned char *)out)[i];
  return sum;
}

int main(void) {
  const float taps[] = {NAN, 0.5f, 0.5f, NAN};
  say("encoder", f32_to_i16_create(INFINITY) != NULL);
  say("half_band", hbdecim_q15_create(4, taps) != NULL);
  say("adc", adc_create(16, -INFINITY, 0) != NULL);
  cic_state_t *cic = cic_create(R);
  cic->phase = R;
  say("own_cic", cic_decimate(cic, in, N, out AND_MAX_OUT(N)) > 0);
  cic->phase = R;
  say("library_cic", rate_decimate(cic, in, N, out) > 0);
  cic_destroy(cic);

  /* Beyond 1.0, where the releases differ. */
  for (int i = 0; i < N; i++) in[i] = (float)(i * 37 % 301 - 150) / 100.0f + (float)(i % 50) / 64.0f * I;
  printf("library_hash=%08x\n", hash(rate_convert(R, in, N, out)));
  size_t count = 0;
  cic = cic_create(R);
  for (int i = 0; i < N; i++) count += cic_decimate(cic, in + i, 1, out + count AND_MAX_OUT(1));
  printf("own_hash=%08x\n", hash(count));
  /* What changed after 0.75 without changing a struct. */
  f32_to_i16_state_t *encoder = f32_to_i16_create(1);
  f32_to_i16_steps(encoder, taps, (int16_t[4]){0}, 4);
  adc_state_t *adc = adc_create(8, 0, 1);
  adc_steps(adc, taps, (int64_t[4]){0}, 4);
  printf("nan_clips=%d\ndither=%08x\n", encoder->clipped, (unsigned)adc->rng);
  printf("library_blob=%zu\nown_blob=%zu\n", rate_state_bytes(), cic_state_bytes(cic));
  cic_destroy(cic);
  return 0;
}
