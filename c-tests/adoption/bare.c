/* The least firmware that takes code from the archive. */

#include "doppler/ext/fixed.h"

float in[64];
int16_t out[64];

int main(void) { return (int)dpx_f32_to_q15(in, out, 64, DPX_ROUND_FLOOR); }
