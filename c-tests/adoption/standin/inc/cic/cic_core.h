#ifndef CIC_CORE_H
#define CIC_CORE_H
#include "clib_common.h"
#include "dp_state.h"
#include "jm_perf.h"

#define CIC_N 4
#define CIC_STATE_MAGIC DP_FOURCC('C', 'I', 'C', '_')
#define CIC_STATE_VERSION (STANDIN_IS_LATER ? 5u : STANDIN_RELEASE >= 38 ? 2u : 1u)

typedef struct {
  uint64_t integ_re[4], integ_im[4], comb_re[4], comb_im[4];
  uint32_t R, phase, shift;
#if STANDIN_IS_LATER
  uint32_t precision, headroom_bits, bits;
  uint64_t offset;
  float in_scale, out_scale;
#endif
#if STANDIN_RELEASE >= 38
  uint8_t clipped;
#endif
} cic_state_t;

cic_state_t *cic_create(uint32_t R);
void cic_destroy(cic_state_t *state);
void cic_reset(cic_state_t *state);
size_t cic_state_bytes(const cic_state_t *state);
void cic_get_state(const cic_state_t *state, void *blob);
int cic_set_state(cic_state_t *state, const void *blob);
void cic_reconfigure(cic_state_t *state, uint32_t R);
size_t cic_decimate_max_out(cic_state_t *state);
double cic_dc_gain(const cic_state_t *state);

#if STANDIN_RELEASE >= 43
#define CIC_R_MAX 2048u
#endif

#if STANDIN_IS_LATER

#define CIC_REG_BITS 64u
#define CIC_PRECISION_16 16u
#define CIC_PRECISION_32 32u
#define CIC_PRECISION_64 64u
#define CIC_PRECISION_DEFAULT 64u
#define CIC_HEADROOM_BITS_16 1u
#define CIC_HEADROOM_BITS_WIDE 2u
#define CIC_HEADROOM_BITS_MAX 14u
#define CIC_FRACTION_BITS_MIN 1u
#define CIC_PAPR_16 2.0f
#define CIC_PAPR_WIDE 4.0f
int cic_set_precision(cic_state_t *state, uint32_t precision);
int cic_set_headroom_bits(cic_state_t *state, uint32_t bits);
int cic_precision_ok(uint32_t precision);
int cic_headroom_bits_ok(uint32_t bits);
uint32_t cic_precision_headroom(uint32_t precision);
uint32_t cic_get_precision(const cic_state_t *state);
uint32_t cic_get_bits(const cic_state_t *state);
uint32_t cic_get_headroom_bits(const cic_state_t *state);
double cic_get_full_scale(const cic_state_t *state);
double cic_get_step(const cic_state_t *state);
double cic_get_group_delay(const cic_state_t *state);

static inline uint64_t standin_code(cic_state_t *state, float x) {
  const float limit = (float)state->offset, top = fminf(limit - 1, nextafterf(limit, 0)), s = x * state->in_scale;
  state->clipped |= !(s <= top && s >= -limit);
  return (uint64_t)(int64_t)fmaxf(isnan(s) || s > top ? top : s, -limit);
}

static inline float standin_value(const cic_state_t *state, uint64_t sum) {
  return (float)((int64_t)sum >> state->shift) * state->out_scale;
}

#else

#if STANDIN_RELEASE >= 43
#define CIC_PAPR_HEADROOM 2.0f
#endif
#define STANDIN_UNIT (STANDIN_RELEASE >= 43 ? 16384.0f : 32768.0f)

static inline uint64_t standin_code(cic_state_t *state, float x) {
  const float s = isnan(x) ? 0 : x * STANDIN_UNIT;
#if STANDIN_RELEASE >= 38
  state->clipped |= s > 32767.0f || s < -32768.0f;
#endif
  return (void)state, (uint64_t)((int)fmaxf(fminf(s, 32767.0f), -32768.0f) + 32768);
}

static inline float standin_value(const cic_state_t *state, uint64_t sum) {
  return (float)((uint16_t)(sum >> state->shift) - 32768) / STANDIN_UNIT;
}

#endif

static inline float standin_filter(cic_state_t *state, uint64_t *integ, uint64_t *comb, float x) {
  uint64_t sum = standin_code(state, x);
  for (int j = 0; j < 4; j++) sum = integ[j] += sum;
  for (int j = 0; j < 4 && state->phase == 0; j++) {
    uint64_t difference = sum - comb[j];
    comb[j] = sum;
    sum = difference;
  }
  return standin_value(state, sum);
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
