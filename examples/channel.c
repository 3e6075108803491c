/* One channel out of an RTL-SDR's 2.4 MS/s, at 250 kS/s: channel < in.cu8 > out.cf32 */

#include <stdio.h>

#include "doppler/ext/resample.h"

enum { ROOM = 1024 };

static int put(const dpx_cf32_t *channel, ptrdiff_t count) {
  if (count < 0) fprintf(stderr, "%s\n", dpx_status_message(count));
  return count >= 0 && fwrite(channel, sizeof *channel, (size_t)count, stdout) == (size_t)count;
}

int main(void) {
  /* The channel lies 600 kHz above the centre. */
  dpx_resampler_config_t config = {
      .struct_size = sizeof config, .input_rate = 2.4e6, .output_rate = 250e3, .shift = -600e3, .is_aligned = 1};
  dpx_layout_t layout;
  dpx_error_t error;
  dpx_resampler_t *resampler;
  dpx_layout_init(&layout, "cu8");
  if (dpx_resampler_create(&resampler, &config, &layout, &error) != DPX_OK) {
    fprintf(stderr, "%s\n", error.message);
    return 1;
  }
  char plan[512];
  dpx_resampler_describe(resampler, plan, sizeof plan);
  fputs(plan, stderr);

  unsigned char bytes[16384];
  dpx_cf32_t channel[ROOM];
  int is_ok = 1;
  for (size_t length; is_ok && (length = fread(bytes, 1, sizeof bytes, stdin)) > 0;) {
    is_ok = put(channel, dpx_resampler_process(resampler, bytes, length, channel, ROOM));
  }
  is_ok = is_ok && put(channel, dpx_resampler_finish(resampler, channel, ROOM, NULL));
  dpx_resampler_destroy(resampler);
  return !is_ok || ferror(stdin) || fflush(stdout);
}
