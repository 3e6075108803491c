/* A PDM microphone at 1.024 MHz to 16-bit PCM at 16 kHz, a millisecond at a time. */

#include "doppler/ext/microphone.h"

#include "board.h"

/* For another microphone, define these. */
#ifndef RATIO
#define RATIO 64
#define SAMPLES_PER_MS 16
#define CHANNELS 1
#define INTERLEAVE_BYTES 0
#endif

static const dpx_microphone_config_t config = {
    .struct_size = sizeof config, .ratio = RATIO, .word_bits = 16, .gain_db = 24,
    .channels = CHANNELS, .interleave_bytes = INTERLEAVE_BYTES};
static uint64_t memory[DPX_MICROPHONE_WORDS(CHANNELS)];
/* As an I2S peripheral's DMA fills it. */
static uint16_t pdm[SAMPLES_PER_MS * CHANNELS * RATIO / 16];
static int16_t audio[SAMPLES_PER_MS * CHANNELS];

int run(void) {
  dpx_microphone_t *microphone;
  if (dpx_microphone_init(&microphone, memory, sizeof memory, &config) != DPX_OK) return 1;
  while (board_read(pdm, sizeof pdm)) {
    ptrdiff_t count = dpx_microphone_to_i16(microphone, pdm, sizeof pdm, audio, SAMPLES_PER_MS * CHANNELS);
    if (count < 0) return 1;
    board_write(audio, (size_t)count * sizeof *audio);
  }
  return 0;
}
