/* A down-converter's parts as GNU Radio makes them of VOLK: a rotator, and a dot product for each output. */

#include <complex.h>
#include <stdint.h>
#include <volk/volk.h>

/* VOLK converts only signed bytes, which spares it the offset of cu8. */
void chain_convert(const int8_t *bytes, float *values, size_t count) {
  volk_8i_s32f_convert_32f(values, bytes, 128.0f, (unsigned)count);
}

void chain_rotate(const lv_32fc_t *in, lv_32fc_t *out, size_t count, double radians) {
  lv_32fc_t step = (lv_32fc_t)cexp(I * radians), phase = 1;
  volk_32fc_s32fc_x2_rotator2_32fc(out, in, &step, &phase, (unsigned)count);
}

/* `rows` has `window` taps for each of `up` phases, oldest first. Returns the number of outputs. */
size_t chain_filter(const lv_32fc_t *in, lv_32fc_t *out, size_t count, const float *rows, size_t window, size_t up,
                    size_t down) {
  size_t made = 0, whole = down / up, part = down % up;
  for (size_t start = 0, phase = 0; start + window <= count; made++) {
    volk_32fc_32f_dot_prod_32fc(out + made, in + start, rows + phase * window, (unsigned)window);
    start += whole, phase += part;
    if (phase >= up) phase -= up, start++;
  }
  return made;
}
