#include "reference.h"

#include <math.h>

int32_t ref_encode(int bits, float scale, float x, uint8_t *clipped) {
  double low = -(double)(INT64_C(1) << (bits - 1)), high = -low - 1.0;
  float product = scale * x;
  double s = bits == 32 ? (double)scale * (double)x : (double)product;
  if (isnan(s)) return bits == 32 ? 0 : (int32_t)low;
  if (s > high || s < low) *clipped = 1;
  return (int32_t)round(fmin(fmax(s, low), high));
}

float ref_decode(float scale, int32_t value) {
  float inverse = 1.0f / scale;
  return (float)value * inverse;
}

ref_adc_t ref_adc_create(int bits, float dbfs, int dithering) {
  ref_adc_t adc = {0};
  adc.scale = ldexp(1.0, bits - 1) * exp((double)dbfs * -0.05 * 0x1.26bb1bbb55516p+1);
  adc.high = (int64_t)((UINT64_C(1) << (bits - 1)) - 1);
  adc.low = -adc.high - 1;
  adc.dithering = dithering;
  adc.rng = 0x12345678;
  return adc;
}

int64_t ref_adc_step(ref_adc_t *adc, float x) {
  double s = (double)x * adc->scale;
  if (adc->dithering) {
    adc->rng ^= adc->rng << 13;
    adc->rng ^= adc->rng >> 17;
    adc->rng ^= adc->rng << 5;
    s += ldexp((double)(int32_t)adc->rng + (double)(int32_t)(adc->rng * 2654435761u), -32);
  }
  if (isnan(s)) return adc->low;
  if (s > (double)adc->high || s < (double)adc->low || s >= 0x1p63) adc->clipped = 1;
  s = round(s);
  if (s <= (double)adc->low) return adc->low;
  return s >= 0x1p63 || (int64_t)s > adc->high ? adc->high : (int64_t)s;
}

ref_cic_t ref_cic_create(uint32_t ratio, float full_scale) {
  ref_cic_t cic = {0};
  cic.ratio = ratio;
  cic.full_scale = full_scale;
  for (uint32_t r = ratio; r > 1; r /= 2) cic.shift += 4;
  return cic;
}

size_t ref_cic_decimate(ref_cic_t *cic, const float *input, size_t n, float *output) {
  const float k = 32768.0f / cic->full_scale;
  size_t written = 0;
  for (size_t i = 0; i < n; i++) {
    for (int part = 0; part < 2; part++) {
      float s = input[2 * i + (size_t)part] * k;
      if (s > 32767.0f || s < -32768.0f) {
        s = s > 0.0f ? 32767.0f : -32768.0f;
        cic->clipped = 1;
      }
      uint64_t carry = (uint64_t)((int32_t)(isnan(s) ? 0 : (int16_t)s) + 32768);
      for (int j = 0; j < 4; j++) carry = cic->integ[part][j] += carry;
    }
    if (++cic->phase < cic->ratio) continue;
    cic->phase = 0;
    for (int part = 0; part < 2; part++) {
      uint64_t c = cic->integ[part][3];
      for (int j = 0; j < 4; j++) {
        uint64_t delayed = cic->comb[part][j];
        cic->comb[part][j] = c;
        c -= delayed;
      }
      output[2 * written + (size_t)part] = ((float)(uint16_t)(c >> cic->shift) - 32768.0f) / k;
    }
    written++;
  }
  return written;
}

ref_wide_cic_t ref_wide_cic_create(uint32_t ratio, uint32_t precision, uint32_t headroom_bits) {
  ref_wide_cic_t cic = {0};
  cic.ratio = ratio;
  for (uint32_t r = ratio; r > 1; r /= 2) cic.shift += 4;
  cic.bits = precision < 64 - cic.shift ? precision : 64 - cic.shift;
  const int64_t offset = INT64_C(1) << (cic.bits - 1);
  cic.in_scale = (float)(offset >> headroom_bits);
  cic.out_scale = 1.0f / cic.in_scale;
  cic.bottom = (float)-offset;
  cic.top = (float)(offset - 1);
  if ((int64_t)cic.top == offset) cic.top = nextafterf(cic.top, 0.0f);
  return cic;
}

size_t ref_wide_cic_decimate(ref_wide_cic_t *cic, const float *input, size_t n, float *output) {
  size_t written = 0;
  for (size_t i = 0; i < n; i++) {
    for (int part = 0; part < 2; part++) {
      float s = input[2 * i + (size_t)part] * cic->in_scale;
      if (!(s <= cic->top) || s < cic->bottom) {
        s = s < cic->bottom ? cic->bottom : cic->top;
        cic->clipped = 1;
      }
      uint64_t carry = (uint64_t)(int64_t)s;
      for (int j = 0; j < 4; j++) carry = cic->integ[part][j] += carry;
    }
    if (++cic->phase < cic->ratio) continue;
    cic->phase = 0;
    for (int part = 0; part < 2; part++) {
      uint64_t c = cic->integ[part][3];
      for (int j = 0; j < 4; j++) {
        uint64_t delayed = cic->comb[part][j];
        cic->comb[part][j] = c;
        c -= delayed;
      }
      output[2 * written + (size_t)part] = (float)((int64_t)c >> cic->shift) * cic->out_scale;
    }
    written++;
  }
  return written;
}

int64_t ref_saturate(int bits, int64_t value) {
  int64_t high = (INT64_C(1) << (bits - 1)) - 1;
  return value > high ? high : value < -high - 1 ? -high - 1 : value;
}

/* floor((a + 2^(n-1)) / 2^n) */
static int64_t round_half_up(int64_t a, int n) {
  int64_t divisor = INT64_C(1) << n, rest = a % divisor;
  return a / divisor + (rest >= divisor / 2) - (rest < -divisor / 2);
}

/* One value of the pair that came `back` pairs before pair m. */
static int64_t past(const int16_t *values, size_t m, size_t back) {
  return back > m ? 0 : values[4 * (m - back)];
}

void ref_half_band(const float *h, size_t taps, const int16_t *pairs, size_t m, int16_t output[2]) {
  int64_t sums[2];
  size_t is_odd = taps % 2;
  const int16_t *filtered = pairs + 2 * is_odd, *delayed = pairs + 2 * !is_odd;
  for (int part = 0; part < 2; part++) sums[part] = 16384 * past(delayed + part, m, taps / 2);
  for (size_t k = 0; k < taps / 2; k++) {
    uint8_t ignored;
    int64_t c = ref_encode(16, 16384.0f, h[k], &ignored);
    for (int part = 0; part < 2; part++) {
      sums[part] += c * (past(filtered + part, m, k + is_odd) + past(filtered + part, m, taps - 1 - k));
    }
  }
  for (int part = 0; part < 2; part++) output[part] = (int16_t)ref_saturate(16, round_half_up(sums[part], 15));
}

int64_t ref_mul(int bits, int64_t a, int64_t b) {
  return ref_saturate(bits, round_half_up(a * b, bits - 1));
}

int64_t ref_shl(int bits, int64_t a, int n) {
  if (n <= 0) return a;
  if (bits == 64) return n <= 62 ? (int64_t)((uint64_t)a << n) : 0;
  return ref_saturate(bits, a * (INT64_C(1) << (n < 32 ? n : 32)));
}

int64_t ref_shr(int bits, int64_t a, int n) {
  if (n <= 0) return a;
  if (n >= (bits == 64 ? 63 : bits)) return a < 0 ? -1 : 0;
  return round_half_up(a, n);
}
