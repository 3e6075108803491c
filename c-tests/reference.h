/* doppler's arithmetic in plain C, one sample at a time, written from its published cast chains.
 * It shares nothing with the library, and is what the library is compared with. */

#ifndef REFERENCE_H
#define REFERENCE_H

#include <stddef.h>
#include <stdint.h>

/* The signed value of an encoder of 8, 16 or 32 bits. */
int32_t ref_encode(int bits, float scale, float x, uint8_t *clipped);
float ref_decode(float scale, int32_t value);

typedef struct {
  double scale;
  int64_t low, high;
  int dithering;
  uint8_t clipped;
  uint32_t rng;
} ref_adc_t;

ref_adc_t ref_adc_create(int bits, float dbfs, int dithering);
int64_t ref_adc_step(ref_adc_t *adc, float x);

typedef struct {
  uint64_t integ[2][4], comb[2][4];
  uint32_t ratio, phase, shift;
  uint8_t clipped;
  float full_scale;
} ref_cic_t;

ref_cic_t ref_cic_create(uint32_t ratio, float full_scale);
/* Takes n samples as I, Q pairs, and returns the pairs written. */
size_t ref_cic_decimate(ref_cic_t *cic, const float *input, size_t n, float *output);

/* The CIC with a settable word width, written from doppler's description of it. */
typedef struct {
  uint64_t integ[2][4], comb[2][4];
  uint32_t ratio, phase, shift, bits;
  float in_scale, out_scale, bottom, top;
  uint8_t clipped;
} ref_wide_cic_t;

ref_wide_cic_t ref_wide_cic_create(uint32_t ratio, uint32_t precision, uint32_t headroom_bits);
size_t ref_wide_cic_decimate(ref_wide_cic_t *cic, const float *input, size_t n, float *output);

/* The half-band as a convolution over every pair since the start: I and Q of the even sample, and
 * then of the odd one. This gives output m. */
void ref_half_band(const float *h, size_t taps, const int16_t *pairs, size_t m, int16_t output[2]);

/* The arithmetic on words of `bits` bits. */
int64_t ref_saturate(int bits, int64_t value);
int64_t ref_mul(int bits, int64_t a, int64_t b);
int64_t ref_shl(int bits, int64_t a, int n);
int64_t ref_shr(int bits, int64_t a, int n);

#endif
