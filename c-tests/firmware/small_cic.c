/* The small CIC alone, on a millisecond at 3.072 MHz. scripts/check_firmware.py names the RATIO and STAGES. */

#include "doppler/ext/small_cic.h"

#include "board.h"

static const dpx_small_cic_config_t config = {
    .struct_size = sizeof config, .ratio = RATIO, .stages = STAGES, .word_bits = 1};
static uint64_t memory[DPX_SMALL_CIC_WORDS(1)];
static uint8_t bits[384];
static int16_t codes[3072 / RATIO];

int run(void) {
  dpx_small_cic_t *cic;
  if (dpx_small_cic_init(&cic, memory, sizeof memory, &config) != DPX_OK) return 1;
  while (board_read(bits, sizeof bits)) {
    if (dpx_small_cic_decimate_pdm(cic, bits, sizeof bits, codes, 3072 / RATIO) != 3072 / RATIO) return 1;
    board_write(codes, sizeof codes);
  }
  return 0;
}
