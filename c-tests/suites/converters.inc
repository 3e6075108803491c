/* The encoders and decoders against the reference and doppler's recorded output. */

#include HEADER(f32_to_i16)
#include HEADER(f32_to_i16u32)
#include HEADER(f32_to_i16u64)
#include HEADER(f32_to_i32)
#include HEADER(f32_to_i8)
#include HEADER(f32_to_uq15)
#include HEADER(i16_to_f32)
#include HEADER(i16u32_to_f32)
#include HEADER(i16u64_to_f32)
#include HEADER(i32_to_f32)
#include HEADER(i8_to_f32)
#include HEADER(uq15_to_f32)

#include "vectors/converters.h"

static const float BAD_SCALES[] = {0.0f, -0.0f, -1.0f, NAN, INFINITY};

/* Every length at every alignment, and then long blocks. */
#define FOR_EACH_LENGTH(n, gap)                                      \
  for (size_t n = 0; n < LONG_BLOCK; n += n < SEVERAL_VECTORS ? 1 : 1111) \
    for (size_t gap = 0; gap < 16; gap++)

/* `store` turns the signed value v into the code, and `load` turns the code c back. */
#define CONVERTER_TESTS(code, CODE, T, bits, store, load)                                        \
  static void check_encode_##code(float scale, const float *x, size_t n, size_t gap) {           \
    API(f32_to_##code##_state_t) *block = API(f32_to_##code##_create)(scale), single = *block;   \
    static T want[LONG_BLOCK];                                                                   \
    uint8_t clipped = 0;                                                                         \
    int steps_agree = 1;                                                                         \
    for (size_t i = 0; i < n; i++) {                                                             \
      int32_t v = ref_encode(bits, scale, x[i], &clipped);                                       \
      want[i] = (T)(store);                                                                      \
      steps_agree &= API(f32_to_##code##_step)(&single, x[i]) == want[i];                        \
    }                                                                                            \
    CHECK(steps_agree && single.clipped == clipped);                                             \
    T *out = buffer(1, n * sizeof(T), gap * 3 % 16 * sizeof(T));                                 \
    API(f32_to_##code##_steps)(block, copy_to(0, x, n * 4, gap * 4), out, n);                    \
    CHECK(memcmp(out, want, n * sizeof(T)) == 0 && gap_is_intact(1));                            \
    CHECK(block->clipped == clipped && block->scale == scale);                                   \
    void *both = memcpy(buffer(0, n * (sizeof(T) > 4 ? sizeof(T) : 4), gap * 8), x, n * 4);      \
    API(f32_to_##code##_steps)(block, both, both, n);                                            \
    CHECK(memcmp(both, want, n * sizeof(T)) == 0 && gap_is_intact(0));                           \
    API(f32_to_##code##_destroy)(block);                                                         \
  }                                                                                              \
                                                                                                 \
  static void test_encoder_values_##code(void) {                                                 \
    const float limit = ldexpf(1.0f, bits - 1), scales[] = {limit, 1.0f, limit * 0.999f, 3e-3f}; \
    static float x[LONG_BLOCK];                                                                  \
    FOR_EACH_LENGTH(n, gap) {                                                                    \
      float scale = scales[random_below(COUNT(scales))];                                         \
      size_t kind = random_below(3);                                                             \
      context("f32_to_" #code " at length and gap", (long long)n, (long long)gap);               \
      for (size_t i = 0; i < n; i++) {                                                           \
        float codes = kind ? random_float(limit * 0.9f) : edge_value(random_below(EDGE_COUNT), limit); \
        x[i] = (kind == 2 ? floorf(codes) + 0.5f : codes) / scale;                               \
      }                                                                                          \
      check_encode_##code(scale, x, n, gap);                                                     \
    }                                                                                            \
    /* One edge value among quiet ones, in every lane and in each kind of tail. */               \
    for (size_t edge = 0; edge < EDGE_COUNT; edge++) {                                           \
      for (size_t at = 0; at < 87; at++) {                                                       \
        context("f32_to_" #code " with edge in lane", (long long)edge, (long long)at);           \
        for (size_t i = 0; i < 87; i++) x[i] = i == at ? edge_value(edge, limit) : 1.25f;        \
        check_encode_##code(1.0f, x, 87, 0);                                                     \
      }                                                                                          \
    }                                                                                            \
  }                                                                                              \
                                                                                                 \
  static void test_encoder_state_##code(void) {                                                  \
    context("f32_to_" #code " state", 0, 0);                                                     \
    for (size_t i = 0; i < COUNT(BAD_SCALES); i++) {                                             \
      CHECK(API(f32_to_##code##_create)(BAD_SCALES[i]) == NULL);                                 \
    }                                                                                            \
    API(f32_to_##code##_state_t) *a = API(f32_to_##code##_create)(2.0f);                         \
    API(f32_to_##code##_state_t) *b = API(f32_to_##code##_create)(3.0f);                         \
    float loud[2] = {1e30f, 0.0f};                                                               \
    T out[2] = {7, 7};                                                                           \
    API(f32_to_##code##_steps)(NULL, loud, out, 1);                                              \
    API(f32_to_##code##_steps)(a, NULL, out, 1);                                                 \
    API(f32_to_##code##_steps)(a, loud, NULL, 1);                                                \
    API(f32_to_##code##_steps)(a, NULL, NULL, 0);                                                \
    API(f32_to_##code##_reset)(NULL);                                                            \
    API(f32_to_##code##_destroy)(NULL);                                                          \
    CHECK(out[0] == 7 && !a->clipped && API(f32_to_##code##_step)(NULL, 1.0f) == 0);             \
    API(f32_to_##code##_steps)(a, loud, out, 1);                                                 \
    API(f32_to_##code##_steps)(a, loud + 1, out, 1);                                             \
    CHECK(a->clipped == 1);                                                                      \
    CHECK_BLOB_HEADER(f32_to_##code, F32_TO_##CODE, a, 24);                                      \
    unsigned char blob[24], payload[8] = {0, 0, 0, 0x40, 1, 0, 0, 0};                            \
    API(f32_to_##code##_get_state)(a, blob);                                                     \
    CHECK(memcmp(blob + 16, payload, 8) == 0 && API(f32_to_##code##_set_state)(b, blob) == DP_OK); \
    memcpy(blob + 16, &BAD_SCALES[3], 4);                                                        \
    CHECK(API(f32_to_##code##_set_state)(b, blob) == DP_ERR_INVALID);                            \
    CHECK(memcmp(b, payload, 8) == 0);                                                           \
    API(f32_to_##code##_reset)(b);                                                               \
    CHECK(b->clipped == 0 && b->scale == 2.0f);                                                  \
    /* Partial overlap gives unspecified values, but stays inside the buffers. */                \
    float *shared = memset(buffer(0, 8 * 101, 0), 0, 8 * 101);                                   \
    API(f32_to_##code##_steps)(a, shared, (T *)(void *)(shared + 2), 100);                       \
    API(f32_to_##code##_destroy)(a);                                                             \
    API(f32_to_##code##_destroy)(b);                                                             \
  }                                                                                              \
                                                                                                 \
  static void test_decoder_##code(void) {                                                        \
    const float scales[] = {32768.0f, 32767.0f, 1.0f, 0.3f, 3e38f};                              \
    static T codes[LONG_BLOCK];                                                                  \
    static float want[LONG_BLOCK], single[LONG_BLOCK];                                           \
    FOR_EACH_LENGTH(n, gap) {                                                                    \
      float scale = scales[random_below(COUNT(scales))];                                         \
      API(code##_to_f32_state_t) *state = API(code##_to_f32_create)(scale);                      \
      context(#code "_to_f32 at length and gap", (long long)n, (long long)gap);                  \
      random_words(codes, n, sizeof(T));                                                         \
      for (size_t i = 0; i < n; i++) {                                                           \
        T c = codes[i];                                                                          \
        want[i] = ref_decode(scale, load);                                                       \
        single[i] = API(code##_to_f32_step)(state, c);                                           \
      }                                                                                          \
      float *out = buffer(1, n * 4, gap * 3 % 16 * 4);                                           \
      API(code##_to_f32_reset)(state);                                                           \
      API(code##_to_f32_steps)(state, copy_to(0, codes, n * sizeof(T), gap * sizeof(T)), out, n); \
      CHECK(memcmp(out, want, n * 4) == 0 && memcmp(single, want, n * 4) == 0 && gap_is_intact(1)); \
      void *both = memcpy(buffer(0, n * (sizeof(T) > 4 ? sizeof(T) : 4), gap * 8), codes, n * sizeof(T)); \
      API(code##_to_f32_steps)(state, both, both, n);                                            \
      API(code##_to_f32_steps)(NULL, codes, both, n);                                            \
      API(code##_to_f32_steps)(state, NULL, both, n);                                            \
      API(code##_to_f32_steps)(state, codes, NULL, n);                                           \
      CHECK(memcmp(both, want, n * 4) == 0 && gap_is_intact(0));                                 \
      API(code##_to_f32_destroy)(state);                                                         \
    }                                                                                            \
    for (size_t i = 0; i < COUNT(BAD_SCALES); i++) {                                             \
      CHECK(API(code##_to_f32_create)(BAD_SCALES[i]) == NULL);                                   \
    }                                                                                            \
    CHECK(API(code##_to_f32_create)(1e-40f) == NULL && API(code##_to_f32_step)(NULL, 5) == 0.0f); \
  }                                                                                              \
                                                                                                 \
  static void test_recorded_##code(void) {                                                       \
    enum { N = COUNT(RECORDED_FLOATS) };                                                         \
    float x[N], back[N];                                                                         \
    T out[N];                                                                                    \
    context("recorded " #code, 0, 0);                                                            \
    memcpy(x, RECORDED_FLOATS, sizeof x);                                                        \
    API(f32_to_##code##_state_t) *encoder = API(f32_to_##code##_create)(RECORDED_SCALE_##CODE);  \
    API(code##_to_f32_state_t) *decoder = API(code##_to_f32_create)(RECORDED_DECODER_SCALE);     \
    API(f32_to_##code##_steps)(encoder, x, out, N);                                              \
    API(code##_to_f32_steps)(decoder, out, back, N);                                             \
    CHECK(memcmp(out, RECORDED_##CODE, sizeof out) == 0);                                        \
    CHECK(memcmp(back, RECORDED_FROM_##CODE, sizeof back) == 0);                                 \
    API(f32_to_##code##_destroy)(encoder);                                                       \
    API(code##_to_f32_destroy)(decoder);                                                         \
  }                                                                                              \
                                                                                                 \
  static void test_##code(void) {                                                                \
    test_encoder_values_##code();                                                                \
    test_encoder_state_##code();                                                                 \
    test_decoder_##code();                                                                       \
    test_recorded_##code();                                                                      \
  }

CONVERTER_TESTS(i16, I16, int16_t, 16, v, c)
CONVERTER_TESTS(i16u32, I16U32, uint32_t, 16, (uint16_t)v, (int16_t)(uint16_t)c)
CONVERTER_TESTS(i16u64, I16U64, uint64_t, 16, (uint16_t)v, (int16_t)(uint16_t)c)
CONVERTER_TESTS(uq15, UQ15, uint16_t, 16, v + 32768, (int32_t)c - 32768)
CONVERTER_TESTS(i8, I8, int8_t, 8, v, c)
CONVERTER_TESTS(i32, I32, int32_t, 32, v, c)

#ifdef PREFIXED
#include HEADER(u8_to_f32)

static void test_u8(void) {
  static uint8_t codes[LONG_BLOCK];
  CHECK(dp_u8_to_f32_create(2) == NULL && dp_u8_to_f32_create(-1) == NULL);
  CHECK(dp_u8_to_f32_step(NULL, 5) == 0.0f);
  FOR_EACH_LENGTH(n, gap) {
    int mode = gap % 2 ? U8_TO_F32_MIDPOINT : U8_TO_F32_SHIFT, agree = 1;
    dp_u8_to_f32_state_t *state = dp_u8_to_f32_create(mode);
    context("u8_to_f32 at length and gap", (long long)n, (long long)gap);
    random_words(codes, n, 1);
    float *out = buffer(1, n * 4, gap * 4);
    dp_u8_to_f32_steps(state, copy_to(0, codes, n, gap), out, n);
    for (size_t i = 0; i < n; i++) {
      float shift = ((float)codes[i] - 128.0f) / 128.0f;
      float midpoint = ((float)codes[i] - 127.5f) * (1.0f / 127.5f);
      agree &= out[i] == (mode ? midpoint : shift) && out[i] == dp_u8_to_f32_step(state, codes[i]);
      agree &= u8_to_f32_shift(codes[i]) == shift && u8_to_f32_midpoint(state, codes[i]) == midpoint;
    }
    CHECK(agree && gap_is_intact(1) && state->mode == mode);
    dp_u8_to_f32_destroy(state);
  }
}
#endif

void SPELLED(suite_converters)(void) {
  test_i16();
  test_i16u32();
  test_i16u64();
  test_uq15();
  test_i8();
  test_i32();
#ifdef PREFIXED
  test_u8();
#endif
}
