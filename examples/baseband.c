/* From a driver's callbacks of RTL-SDR bytes to baseband: baseband < in.cu8 > out.cf32 */

#include <stdio.h>

#include "doppler/ext/cic.h"

#define RATIO 10
#define MAX_CALLBACK_BYTES 16383 /* Odd on purpose: a block may end inside a sample. */

/* The shape of librtlsdr's callback. */
static void on_bytes(unsigned char *bytes, uint32_t length, void *cic) {
  dpx_cf32_t baseband[MAX_CALLBACK_BYTES / 2 / RATIO + 1];
  ptrdiff_t count = dpx_cic_decimate(cic, bytes, length, baseband, sizeof baseband / sizeof *baseband);
  if (count < 0) {
    fprintf(stderr, "%s\n", dpx_status_message(count));
  } else {
    fwrite(baseband, sizeof *baseband, (size_t)count, stdout);
  }
}

int main(void) {
  dpx_cic_config_t config = {.ratio = RATIO, .stages = 4, .passband = 0.2};
  dpx_layout_t layout;
  dpx_error_t error;
  dpx_cic_t *cic;
  dpx_layout_init(&layout, "cu8");
  layout.center = 127.4;
  if (dpx_cic_create(&cic, &config, &layout, &error) != DPX_OK) {
    fprintf(stderr, "%s\n", error.message);
    return 1;
  }

  /* This loop stands in for the driver. */
  unsigned char bytes[MAX_CALLBACK_BYTES];
  for (size_t length; (length = fread(bytes, 1, sizeof bytes, stdin)) > 0;) {
    on_bytes(bytes, (uint32_t)length, cic);
  }
  dpx_cic_destroy(cic);
  return ferror(stdin) || fflush(stdout) || ferror(stdout);
}
