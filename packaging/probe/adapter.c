/* One module's functions, by the names that the cases give them. It is compiled once against doppler's
 * header and once against ours, and does not compile if the struct is not the one that we know.
 *
 * module.cmake defines HEADER, PREFIX (dp_ or nothing), MODULE, MODULE_IN_CAPITALS, WORD, KIND_<kind>,
 * and for the CIC either CIC_API or CIC_IS_WIDE. */

#include HEADER

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "driver.h"

#define PASTE(a, b, c) a##b##c
#define JOIN(a, b, c) PASTE(a, b, c)
#define API(suffix) JOIN(PREFIX, MODULE, _##suffix)
#define IS(call) (!strcmp(name, call))
#define SHOW(type, value)                       \
  do {                                          \
    type shown = (type)(value);                 \
    probe_show("result", &shown, sizeof shown); \
  } while (0)

/* FIELDS lists the struct's, with X for a value, ARRAY for four registers and RING for a pointer. */
#if defined(KIND_encoder)
#define FIELDS X(float, scale) X(uint8_t, clipped)
#define CREATE API(create)((float)a[0].number)
#define BLOB_VERSION 1
typedef float from_t;
typedef WORD to_t;

#elif defined(KIND_adc)
#define FIELDS                                                                                            \
  X(double, scale) X(int64_t, clip_max) X(int64_t, clip_min) X(int, bits) X(float, dbfs) X(int, dithering) \
  X(uint8_t, clipped) X(uint32_t, rng)
#define CREATE API(create)((int)a[0].number, (float)a[1].number, (int)a[2].number)
#define BLOB_VERSION 1
typedef float from_t;
typedef WORD to_t;

#elif defined(KIND_decoder)
#define FIELDS X(float, iscale)
#define CREATE API(create)((float)a[0].number)
typedef WORD from_t;
typedef float to_t;

#elif defined(KIND_u8_decoder)
#define FIELDS X(int, mode) X(float, iscale)
#define CREATE API(create)((int)a[0].number)
typedef WORD from_t;
typedef float to_t;

#elif defined(KIND_accumulator)
typedef __typeof__(__builtin_choose_expr(sizeof(WORD) == 2, (int64_t)0, (int32_t)0)) sum_t;
#define FIELDS X(sum_t, acc)
#define CREATE API(create)((sum_t)a[0].number)
#define BLOB_VERSION 1

#elif defined(KIND_cic)
#define REGISTERS                                                                                    \
  ARRAY(integ_re) ARRAY(integ_im) ARRAY(comb_re) ARRAY(comb_im) X(uint32_t, R) X(uint32_t, phase) \
  X(uint32_t, shift)
#define CREATE API(create)((uint32_t)a[0].number)
#if defined(CIC_IS_WIDE)
#define FIELDS                                                                                       \
  REGISTERS X(uint32_t, precision) X(uint32_t, headroom_bits) X(uint32_t, bits) X(uint64_t, offset) \
  X(float, in_scale) X(float, out_scale) X(uint8_t, clipped)
#define BLOB_VERSION 5
#define CIC_API 43
#elif CIC_API >= 38 || defined(DOPPLER_FFI_INLINE_H)
#define FIELDS REGISTERS SINCE_38(uint8_t, clipped)
#define BLOB_VERSION (CIC_API >= 38 ? 2 : 1)
#else
#define FIELDS REGISTERS
#define BLOB_VERSION 1
#endif
#define SINCE_38 X

#elif defined(KIND_half_band)
#define FIELDS                                                                                           \
  X(size_t, num_taps) X(size_t, K) X(size_t, K_pad) X(size_t, centre) X(int, fir_on_even)                \
  RING(coeffs, state->K_pad) RING(even_I, 2 * state->cap) RING(even_Q, 2 * state->cap)                   \
  RING(odd_I, 2 * state->cap) RING(odd_Q, 2 * state->cap) X(size_t, cap) X(size_t, mask)                 \
  X(size_t, even_head) X(size_t, odd_head) X(int, has_pending) X(int16_t, pending_I) X(int16_t, pending_Q)
#define CREATE API(create)(a[0].len, a[0].values)
#define BLOB_VERSION 1
#endif

/* Where a call writes. It is the first argument's buffer for a call in place. */
static void *output(const char *name, const argument_t *a) {
  return a[strstr(name, "_out") ? 0 : MOST_ARGUMENTS - 1].values;
}

#ifdef KIND_arith

#define ARITH(function) JOIN(PREFIX, function, )
#define PAIRWISE(function, word)                                                           \
  if (IS(#function)) {                                                                     \
    ARITH(function)(a[0].values, a[0].len, a[1].values, a[1].len, out);                    \
    probe_show("output", out, sizeof(word) * (a[0].len < a[1].len ? a[0].len : a[1].len)); \
  } else
#define SHIFT(function, word)                                      \
  if (IS(#function)) {                                             \
    ARITH(function)(a[0].values, a[0].len, out, (int)a[1].number); \
    probe_show("output", out, sizeof(word) * a[0].len);            \
  } else
#define DOT(function)                                                              \
  if (IS(#function)) {                                                             \
    SHOW(int64_t, ARITH(function)(a[0].values, a[0].len, a[1].values, a[1].len)); \
  } else

int probe_call(const char *name, const argument_t *a) {
  /* Blocks of odd length are done in place. */
  void *out = output(a[0].len % 2 ? "_out" : "", a);
  PAIRWISE(add_q15, int16_t) PAIRWISE(sub_q15, int16_t) PAIRWISE(mul_q15, int16_t) DOT(dot_q15)
  PAIRWISE(add_q8, int8_t) PAIRWISE(sub_q8, int8_t) PAIRWISE(mul_q8, int8_t) DOT(dot_q8)
  SHIFT(shl_q15, int16_t) SHIFT(shl_q8, int8_t) SHIFT(shl_i64, int64_t)
  SHIFT(shr_q15, int16_t) SHIFT(shr_q8, int8_t) SHIFT(shr_i64, int64_t)
  if (IS("saturate")) {
    for (size_t i = 0; i < a[0].len; i++) {
      int16_t word = ((const int16_t *)a[0].values)[i];
      SHOW(int, sat16(word + (int32_t)(i % 5) * (word / 4) + (int32_t)(i % 3) - 1));
      SHOW(int, sat8((int16_t)(word >> i % 10)));
    }
  } else {
    return IS("create");
  }
  return 1;
}

#else

typedef API(state_t) state_t;
static state_t *state;

#define REQUIRE(condition, problem) __extension__ _Static_assert(condition, "doppler-ffi: " problem)
#define ARRAY(field) X(registers_t, field)
#define RING(field, len) X(int16_t *, field)
typedef uint64_t registers_t[4];

#define X(type, field) type field;
typedef struct {
  FIELDS
} known_t;
#undef X

REQUIRE(sizeof(state_t) == sizeof(known_t), "its struct has another size");
#define X(type, field)                                                       \
  REQUIRE(offsetof(state_t, field) == offsetof(known_t, field) &&            \
              __builtin_types_compatible_p(__typeof__(state->field), type), \
          "its field " #field " has another place or type");
FIELDS
#undef X

/* A new field in the padding moves nothing, but has no initialiser here. */
#pragma GCC diagnostic error "-Wmissing-field-initializers"
#undef ARRAY
#define ARRAY(field) {0},
#define X(type, field) 0,
const state_t probe_every_field = {FIELDS};
#undef X
#undef ARRAY
#undef RING

static void show_fields(void) {
#define X(type, field) probe_show("field " #field, &state->field, sizeof state->field);
#define ARRAY(field) X(, field)
#define RING(field, len) probe_show("field " #field, state->field, sizeof(int16_t) * (len));
#if defined(KIND_cic) && CIC_API < 38
#undef SINCE_38
#define SINCE_38(type, field)
#endif
  FIELDS
}

#ifdef BLOB_VERSION

REQUIRE(JOIN(MODULE_IN_CAPITALS, _STATE, _VERSION) == BLOB_VERSION, "its blob has another version");

static int call_on_blob(const char *name, const argument_t *a) {
  unsigned char *blob = a[1].values;
  size_t bytes = API(state_bytes)(state);
  if (!IS("resume") && !IS("damage") && !IS("restore_elsewhere")) return 0;
  probe_show("blob's size", &bytes, sizeof bytes);
  memset(blob, 0xaa, bytes);
  API(get_state)(state, blob);
  probe_show("blob", blob, bytes);
  SHOW(uint32_t, JOIN(MODULE_IN_CAPITALS, _STATE, _MAGIC));
  API(reset)(state);
#ifdef KIND_cic
  if (IS("restore_elsewhere")) API(reconfigure)(state, 64);
#endif
  for (size_t at = 0; IS("damage") && at < 16; at++) {
    blob[at] ^= 1;
    SHOW(int, API(set_state)(state, blob));
    blob[at] ^= 1;
  }
  SHOW(int, API(set_state)(state, blob));
  return 1;
}

#else
#define call_on_blob(name, a) 0
#endif

#if defined(KIND_accumulator)

static int call_on_module(const char *name, const argument_t *a) {
  (void)output;
  if (IS("step")) API(step)(state, *(const WORD *)a[0].values);
  else if (IS("steps")) API(steps)(state, a[0].values, a[0].len);
  else if (IS("madd")) API(madd)(state, a[0].values, a[0].len, a[1].values, a[1].len);
  else if (IS("set_acc")) API(set_acc)(state, (sum_t)a[0].number);
  else if (IS("get_acc")) SHOW(int64_t, API(get_acc)(state));
  else if (IS("get")) SHOW(int64_t, API(get)(state));
  else if (IS("dump")) SHOW(int64_t, API(dump)(state));
  else return 0;
  return 1;
}

#elif defined(KIND_cic)

static int call_on_module(const char *name, const argument_t *a) {
  const uint32_t setting = (uint32_t)(int)a[0].number;
  if (IS("decimate") || IS("decimate_out") || IS("decimate_some")) {
    void *out = output(name, a);
#if CIC_API >= 39
    size_t count = API(decimate)(state, a[0].values, a[0].len / 2, out, IS("decimate_some") ? (size_t)a[1].number : a[0].len);
#else
    size_t count = API(decimate)(state, a[0].values, a[0].len / 2, out);
#endif
    probe_show("output", out, 2 * sizeof(float) * count);
  } else if (IS("reconfigure")) {
    API(reconfigure)(state, setting);
  } else if (IS("decimate_max_out")) {
    SHOW(size_t, API(decimate_max_out)(state));
#ifdef CIC_IS_WIDE
  } else if (IS("set_precision")) {
    SHOW(int, API(set_precision)(state, setting));
  } else if (IS("set_headroom_bits")) {
    SHOW(int, API(set_headroom_bits)(state, setting));
  } else if (IS("ask")) {
    SHOW(int, API(headroom_bits_ok)(setting));
    SHOW(int, API(precision_ok)(setting));
    if (API(precision_ok)(setting)) SHOW(uint32_t, API(precision_headroom)(setting));
#endif
  } else if (IS("dc_gain")) {
    const double settings[] = {
      CIC_N,
#if CIC_API >= 43
      CIC_R_MAX, API(dc_gain)(state),
#endif
#ifdef CIC_IS_WIDE
      API(get_precision)(state), API(get_bits)(state), API(get_headroom_bits)(state),
      API(get_full_scale)(state), API(get_step)(state), API(get_group_delay)(state),
      CIC_REG_BITS, CIC_PRECISION_16, CIC_PRECISION_32, CIC_PRECISION_64, CIC_PRECISION_DEFAULT,
      CIC_HEADROOM_BITS_16, CIC_HEADROOM_BITS_WIDE, CIC_HEADROOM_BITS_MAX, CIC_FRACTION_BITS_MIN,
      CIC_PAPR_16, CIC_PAPR_WIDE,
#elif CIC_API >= 43
      CIC_PAPR_HEADROOM,
#endif
    };
    probe_show("list of constants and settings", settings, sizeof settings);
  } else {
    return 0;
  }
  return 1;
}

#elif defined(KIND_half_band)

static int call_on_module(const char *name, const argument_t *a) {
  if (IS("execute_max_out")) {
    SHOW(size_t, API(execute_max_out)(state));
    SHOW(size_t, API(get_num_taps)(state));
    SHOW(double, API(get_rate)(state));
  } else if (IS("execute") || IS("execute_out") || IS("execute_some")) {
    void *out = output(name, a);
    size_t count = API(execute)(state, a[0].values, a[0].len / 2, out, IS("execute_some") ? (size_t)a[1].number : a[0].len);
    probe_show("output", out, 2 * sizeof(int16_t) * count);
  } else {
    return 0;
  }
  return 1;
}

#else

static int call_on_module(const char *name, const argument_t *a) {
  if (IS("step")) {
    from_t x = *(const from_t *)a[0].values;
    SHOW(to_t, API(step)(state, x));
#ifdef KIND_u8_decoder
    SHOW(float, u8_to_f32_shift(x));
    SHOW(float, u8_to_f32_midpoint(state, x));
#endif
  } else if (IS("steps") || IS("steps_out")) {
    /* Widening in place is a deliberate difference. */
    void *out = output(sizeof(to_t) > sizeof(from_t) ? "" : name, a);
    API(steps)(state, a[0].values, out, a[0].len);
    probe_show("output", out, sizeof(to_t) * a[0].len);
  } else {
    return 0;
  }
  return 1;
}

#endif

int probe_call(const char *name, const argument_t *a) {
  if (IS("create")) {
    API(destroy)(state);
    state = CREATE;
    SHOW(int, state != NULL);
#ifdef CIC_IS_WIDE
    if (state && a[1].number > 0) {
      SHOW(int, API(set_precision)(state, (uint32_t)a[1].number));
      SHOW(int, API(set_headroom_bits)(state, (uint32_t)a[2].number));
    }
#endif
  } else if (!state) {
    return 1;
  } else if (IS("reset")) {
    API(reset)(state);
  } else if (!call_on_blob(name, a) && !call_on_module(name, a)) {
    return 0;
  }
  if (state) show_fields();
  return 1;
}

#endif
