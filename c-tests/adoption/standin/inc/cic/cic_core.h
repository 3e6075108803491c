#ifndef CIC_CORE_H
#define CIC_CORE_H
#include "clib_common.h"
#include "dp_state.h"
#include "jm_perf.h"

#define CIC_STATE_MAGIC DP_FOURCC('C', 'I', 'C', '_')
#define CIC_STATE_VERSION (STANDIN_RELEASE >= 38 ? 2u : 1u)

typedef struct {
  uint64_t integ_re[4], integ_im[4], comb_re[4], comb_im[4];
  uint32_t R, phase, shift;
#if STANDIN_RELEASE >= 38
  uint8_t clipped;
#endif
} cic_state_t;

cic_state_t *cic_create(uint32_t R);
void cic_destroy(cic_state_t *state);
size_t cic_state_bytes(const cic_state_t *state);

static inline float standin_filter(cic_state_t *state, uint64_t *integ, uint64_t *comb, float x) {
  const float unit = STANDIN_RELEASE >= 43 ? 16384.0f : 32768.0f;
  uint64_t sum = (uint64_t)((int)fmaxf(fminf(x * unit, 32767.0f), -32768.0f) + 32768);
  for (int j = 0; j < 4; j++) sum = integ[j] += sum;
  for (int j = 0; j < 4 && state->phase == 0; j++) {
    uint64_t difference = sum - comb[j];
    comb[j] = sum;
    sum = difference;
  }
  return (float)((uint16_t)(sum >> state->shift) - 32768) / unit;
}

static inline size_t cic_decimate(cic_state_t *state, const float _Complex *in, size_t n,
                                  float _Complex *out AND_MAX_OUT(size_t max_out)) {
  size_t count = 0;
  for (size_t i = 0; i < n; i++) {
    state->phase = (state->phase + 1) % state->R;
    float re = standin_filter(state, state->integ_re, state->comb_re, crealf(in[i]));
    float im = standin_filter(state, state->integ_im, state->comb_im, cimagf(in[i]));
#if STANDIN_RELEASE >= 39
    if (count == max_out) continue;
#endif
    if (state->phase == 0) out[count++] = re + im * I;
  }
  return count;
}
#endif
