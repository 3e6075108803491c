/* The released struct layouts and constants. None of them may ever change. */

/* Both spellings in one file, but for the two CIC headers, which exclude each other. */
#include "acc_q15/acc_q15_core.h"
#include "acc_q8/acc_q8_core.h"
#include "adc/adc_core.h"
#include "arith/arith_core.h"
#include "cic/cic_core.h"
#include "cvt/f32_to_uq15/f32_to_uq15_core.h"
#include "cvt/uq15_to_f32/uq15_to_f32_core.h"
#include "doppler/adc/adc_core.h"
#include "doppler/arith/arith_core.h"
#include "doppler/ext/cic.h"
#include "doppler/ext/microphone.h"
#include "doppler/ext/pcm.h"
#include "doppler/ext/resample.h"
#include "doppler/ext/small_cic.h"
#include "doppler/ext/pruned.h"
#include "doppler/f32_to_uq15/f32_to_uq15_core.h"
#include "doppler/u8_to_f32/u8_to_f32_core.h"
#include "harness.h"
#include "hbdecim_q15/hbdecim_q15_core.h"

/* The list is for LP64. It holds on 32-bit Arm too, but for the structs that have pointers. */
static int applies(const char *type) {
  return sizeof(void *) == 8 ||
         !strstr("hbdecim_q15_state_t dpx_layout_t dpx_format_info_t dpx_resampler_config_t dpx_pcm_fir_config_t", type);
}

#define SIZE(type, bytes) CHECK(!applies(#type) || sizeof(type) == bytes)
#define FIELD(type, field, offset, bytes) \
  CHECK(!applies(#type) || (offsetof(type, field) == offset && sizeof((type *)0)->field == bytes))

void suite_layouts(void) {
#include "abi/layouts.def"
#ifdef __arm__
  CHECK(sizeof(hbdecim_q15_state_t) == 64 && sizeof(dpx_layout_t) == 32);
  CHECK(sizeof(dpx_format_info_t) == 28 && offsetof(dpx_resampler_config_t, tune) == 120);
  CHECK(sizeof(dpx_pcm_fir_config_t) == 28);
#endif

  CHECK(DP_OK == 0 && DP_ERR_INIT == -1 && DP_ERR_SEND == -2 && DP_ERR_RECV == -3);
  CHECK(DP_ERR_INVALID == -4 && DP_ERR_TIMEOUT == -5 && DP_ERR_MEMORY == -6);
  CHECK(DP_ERR_TOO_LARGE == -7 && DP_ERR_INTERRUPTED == -8 && DP_ERR_CLOSED == -9 && DP_ERR_EOF == -10);
  CHECK(DP_FOURCC('A', 'D', 'C', ' ') == 0x20434441 && DP_STATE_ENDIAN == 1);
  CHECK(U8_TO_F32_SHIFT == 0 && U8_TO_F32_MIDPOINT == 1);
  CHECK(DPX_OK == 0 && DPX_ERR_INVALID == -1 && DPX_ERR_MEMORY == -2 && DPX_ERR_UNKNOWN_NAME == -3);
  CHECK(DPX_ERR_BIT_GROWTH == -4 && DPX_ERR_NO_ROOM == -5);
  CHECK(DPX_ROUND_FLOOR == 0 && DPX_ROUND_TOWARD_ZERO == 1 && DPX_ROUND_HALF_UP == 2);
  CHECK(DPX_ROUND_HALF_AWAY == 3 && DPX_ROUND_HALF_EVEN == 4);
  CHECK(crealf(CMPLXF(1.0f, INFINITY)) == 1.0f);

  /* States come from calloc, so a caller may free one itself. */
  free(cic_create(2));
}
