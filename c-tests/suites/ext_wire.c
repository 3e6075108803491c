/* doppler/ext/format.h and wire.h: the C surface. The Rust tests cover each format's values. */

#include <math.h>
#include <string.h>

#include "doppler/ext/wire.h"
#include "harness.h"

/* Floats to bytes and back, in two pieces each way, through buffers of exactly the size due. */
static void test_round_trip(const char *name, size_t samples) {
  static float values[2 * LONG_BLOCK], back[2 * LONG_BLOCK + 8];
  static unsigned char bytes[16 * LONG_BLOCK];
  dpx_format_info_t info;
  dpx_layout_t layout;
  dpx_encoder_t *encoder;
  dpx_decoder_t *decoder;
  context(name, (long long)samples, 0);
  CHECK(dpx_format_info(&info, name) == DPX_OK && dpx_layout_init(&layout, name) == DPX_OK);
  layout.swap_iq = info.values_per_sample == 2 && samples % 2;
  CHECK(dpx_encoder_create(&encoder, &layout, DPX_ROUND_HALF_AWAY, NULL, NULL) == DPX_OK);
  CHECK(dpx_decoder_create(&decoder, &layout, NULL) == DPX_OK);
  size_t n = samples * info.values_per_sample, length = 0, decoded = 0, dropped = 1;
  for (size_t i = 0; i < n; i++)
    values[i] = info.bits == 1 ? (float)random_below(2) * 2.0f - 1.0f : (float)random_below(256) / 128.0f - 1.0f;

  size_t value_cuts[] = {0, random_below(samples + 1) * info.values_per_sample, n};
  for (int i = 0; i < 2; i++) {
    size_t count = value_cuts[i + 1] - value_cuts[i], due = dpx_encoder_output_len(encoder, count);
    void *in = copy_to(0, values + value_cuts[i], 4 * count, 0), *out = buffer(1, due, 0);
    CHECK(dpx_encoder_encode(encoder, in, count, out, due) == (ptrdiff_t)due);
    memcpy(bytes + length, out, due);
    length += due;
  }
  length += (size_t)dpx_encoder_finish(encoder, bytes + length, 12);
  CHECK(dpx_format_bytes(name, samples) == (int64_t)length);

  size_t byte_cuts[] = {0, random_below(length + 1), length};
  for (int i = 0; i < 2; i++) {
    size_t count = byte_cuts[i + 1] - byte_cuts[i], due = dpx_decoder_output_len(decoder, count);
    void *in = copy_to(0, bytes + byte_cuts[i], count, 0), *out = buffer(1, 4 * due, 0);
    if (due) CHECK(dpx_decoder_decode(decoder, in, count, out, due - 1) == DPX_ERR_NO_ROOM);
    CHECK(dpx_decoder_decode(decoder, in, count, out, due) == (ptrdiff_t)due);
    memcpy(back + decoded, out, 4 * due);
    decoded += due;
  }
  decoded += (size_t)dpx_decoder_finish(decoder, back + decoded, 5, &dropped);
  CHECK((int64_t)decoded == dpx_format_samples(name, length) * info.values_per_sample);
  CHECK(decoded >= n && dropped == 0 && memcmp(back, values, 4 * n) == 0);
  dpx_encoder_destroy(encoder);
  dpx_decoder_destroy(decoder);
}

static void test_losses_dither_and_transcoding(void) {
  const double loud[4] = {1.0, -1.5, NAN, 0.5}, silence[64] = {0};
  const uint64_t seed = 1;
  unsigned char bytes[128], again[128];
  double wide[2];
  size_t dropped;
  dpx_layout_t from, to;
  dpx_encoder_t *encoder;
  dpx_decoder_t *decoder;
  dpx_transcoder_t *transcoder;
  context("losses, dither and transcoding", 0, 0);
  dpx_layout_init(&to, "sc16q11");
  dpx_encoder_create(&encoder, &to, DPX_ROUND_HALF_AWAY, NULL, NULL);
  CHECK(dpx_encoder_encode_f64(encoder, loud, 3, bytes, SIZE_MAX) == DPX_ERR_INVALID);
  CHECK(dpx_encoder_encode_f64(encoder, loud, 4, bytes, SIZE_MAX) == 8);
  CHECK(memcmp(bytes, "\xff\x07\x00\xf8\x00\x00\x00\x04", 8) == 0);
  CHECK(dpx_encoder_losses(encoder).clipped == 2 && dpx_encoder_losses(encoder).nan == 1);
  dpx_encoder_destroy(encoder);

  dpx_encoder_create(&encoder, &to, DPX_ROUND_HALF_AWAY, &seed, NULL);
  dpx_encoder_encode_f64(encoder, silence, 64, bytes, 128);
  dpx_encoder_reset(encoder);
  dpx_encoder_encode_f64(encoder, silence, 64, again, 128);
  CHECK(memcmp(bytes, again, 128) == 0 && memcmp(bytes, silence, 128) != 0);
  dpx_encoder_destroy(encoder);

  dpx_layout_init(&from, "ci32_le");
  dpx_decoder_create(&decoder, &from, NULL);
  CHECK(dpx_decoder_decode_f64(decoder, "\xff\xff\xff\x7f\0\0\0\x80!", 9, wide, 2) == 2);
  CHECK(wide[0] == 1.0 - 0x1p-31 && wide[1] == -1.0);
  CHECK(dpx_decoder_finish_f64(decoder, NULL, 0, &dropped) == 0 && dropped == 1);
  dpx_decoder_destroy(decoder);

  dpx_layout_init(&from, "cu8");
  dpx_layout_init(&to, "ci8");
  from.center = 127.0;
  CHECK(dpx_transcoder_create(&transcoder, &from, &to, DPX_ROUND_FLOOR, NULL, NULL) == DPX_OK);
  CHECK(dpx_transcoder_output_len(transcoder, 5) == 4);
  CHECK(dpx_transcoder_transcode(transcoder, "\x00\x80\xfe\xff!", 5, bytes, 4) == 4);
  CHECK(memcmp(bytes, "\x81\x01\x7f\x7f", 4) == 0 && dpx_transcoder_losses(transcoder).clipped == 1);
  CHECK(dpx_transcoder_finish(transcoder, bytes, 64, &dropped) == 0 && dropped == 1);
  dpx_transcoder_destroy(transcoder);
}

static void test_refusals(void) {
  dpx_layout_t layout;
  dpx_decoder_t *decoder = (dpx_decoder_t *)&layout;
  dpx_error_t error;
  float out[2];
  context("refusals", 0, 0);
  CHECK(dpx_layout_init(&layout, "cu7") == DPX_ERR_UNKNOWN_NAME);
  CHECK(dpx_layout_init(&layout, "\xff") == DPX_ERR_UNKNOWN_NAME);
  CHECK(dpx_layout_init(&layout, NULL) == DPX_ERR_INVALID && dpx_layout_init(NULL, "cu8") == DPX_ERR_INVALID);
  CHECK(dpx_format_bytes("cf64_le", UINT64_MAX / 2) == DPX_ERR_INVALID);
  dpx_layout_init(&layout, "cu8");
  layout.full_scale = -3.0;
  CHECK(dpx_decoder_create(&decoder, &layout, &error) == DPX_ERR_INVALID && decoder == NULL);
  CHECK(strstr(error.message, "-3") != NULL);
  CHECK(dpx_decoder_create(NULL, &layout, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_decoder_decode(NULL, "ab", 2, out, 2) == DPX_ERR_INVALID);
  layout.full_scale = 128.0;
  CHECK(dpx_decoder_create(&decoder, &layout, &error) == DPX_OK && error.message[0] == 0);
  CHECK(dpx_decoder_decode(decoder, NULL, 2, out, 2) == DPX_ERR_INVALID);
  CHECK(dpx_decoder_decode(decoder, "ab", 2, NULL, 2) == DPX_ERR_INVALID);
  CHECK(dpx_decoder_decode(decoder, NULL, 0, NULL, 0) == 0 && dpx_decoder_output_len(NULL, 8) == 0);
  dpx_decoder_destroy(decoder);
  dpx_decoder_destroy(NULL);
  dpx_decoder_reset(NULL);
  for (int status = DPX_ERR_NO_ROOM; status <= DPX_OK; status++) {
    CHECK(strcmp(dpx_status_message(status), dpx_status_message(status - 1)) != 0);
  }
  CHECK(dpx_backend_select("mmx") == DPX_ERR_UNKNOWN_NAME && dpx_version()[0] != 0);
}

void suite_ext_wire(void) {
  for (size_t format = 0; dpx_format_name(format); format++) {
    for (size_t samples = 0; samples < LONG_BLOCK; samples += samples < 70 ? 1 : 1201) {
      test_round_trip(dpx_format_name(format), samples);
    }
  }
  test_losses_dither_and_transcoding();
  test_refusals();
}
