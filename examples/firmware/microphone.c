/* A PDM microphone at 1.024 MHz to Q15 at 16 kHz, a millisecond at a time. */

#include "board.h"
#include "doppler/ext/small_cic.h"

static const dpx_small_cic_config_t config = {
    .struct_size = sizeof config, .ratio = 64, .stages = 4, .word_bits = 1};
static uint64_t memory[DPX_SMALL_CIC_WORDS(1)];
static uint8_t bits[128];
static int16_t audio[16];

int run(void) {
  dpx_small_cic_t *cic;
  if (dpx_small_cic_init(&cic, memory, sizeof memory, &config) != DPX_OK) return 1;
  while (board_read(bits, sizeof bits)) {
    ptrdiff_t count = dpx_small_cic_decimate_pdm(cic, bits, sizeof bits, audio, 16);
    if (count < 0) return 1;
    board_write(audio, (size_t)count * sizeof *audio);
  }
  return 0;
}
