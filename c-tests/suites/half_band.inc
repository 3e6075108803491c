/* The Q15 half-band against the reference and doppler's recorded output. */

#include HEADER(hbdecim_q15)
#include "vectors/half_band.h"

#define STREAM_SAMPLES 6000
#define MOST_TAPS 300

typedef API(hbdecim_q15_state_t) half_band_t;

/* Whether the rings hold the last of so many pairs, newest first and twice over. */
static int rings_match(const half_band_t *filter, const int16_t *stream, size_t pairs) {
  const int16_t *rings[] = {filter->even_I, filter->even_Q, filter->odd_I, filter->odd_Q};
  size_t cap = filter->cap, head = (0 - pairs) % cap;
  int agree = filter->even_head == head && filter->odd_head == head;
  for (size_t age = 0; age < cap; age++) {
    for (size_t ring = 0, at = (head + age) % cap; ring < 4; ring++) {
      int16_t want = age < pairs ? stream[4 * (pairs - 1 - age) + ring] : 0;
      agree &= rings[ring][at] == want && rings[ring][at + cap] == want;
    }
  }
  return agree;
}

/* Sends `stream` through in blocks of every kind: short and long, in place, and with too little
 * room. What a call drops is cut out of the stream. */
static void check_half_band_stream(const float *h, size_t taps, int16_t *stream, size_t left) {
  static int16_t want[STREAM_SAMPLES + 2];
  half_band_t *filter = API(hbdecim_q15_create)(taps, copy_to(0, h, 4 * taps, 0));
  for (size_t taken = 0, block = 0; left > 0; block++) {
    size_t n = block == 3 ? left / 2 : random_below(block % 2 ? 80 : block % 4 ? 400 : 5);
    if (n > left) n = left;
    size_t due = (taken % 2 + n) / 2, max_out = random_below(4) ? SIZE_MAX : random_below(due + 2);
    size_t used = max_out == 0 ? 0 : due > max_out ? 2 * max_out + 1 - taken % 2 : n;
    int slot = random_below(4) > 0;
    if (due > max_out) due = max_out;
    for (size_t m = 0; m < due; m++) ref_half_band(h, taps, stream, taken / 2 + m, want + 2 * m);
    int16_t *in = copy_to(0, stream + 2 * taken, 4 * n, random_below(2) * random_below(32) * 2);
    int16_t *out = slot ? buffer(1, 4 * due, random_below(32) * 2) : in;
    context("half-band at taps and length", (long long)taps, (long long)n);
    CHECK(API(hbdecim_q15_execute)(filter, in, n, out, max_out) == due);
    CHECK(memcmp(out, want, 4 * due) == 0 && gap_is_intact(slot));
    left -= n;
    memmove(stream + 2 * (taken + used), stream + 2 * (taken + n), 4 * left);
    taken += used;
    CHECK(rings_match(filter, stream, taken / 2) && filter->has_pending == (int)(taken % 2));
  }
  API(hbdecim_q15_destroy)(filter);
}

static void test_half_band_streams(size_t taps) {
  static int16_t stream[2 * STREAM_SAMPLES];
  float h[MOST_TAPS];
  const float peaks[] = {2.0f / (float)taps, 6.0f / (float)taps, 2.2f};
  for (size_t kind = 0; kind < COUNT(peaks); kind++) {
    size_t samples = kind == taps % COUNT(peaks) ? STREAM_SAMPLES : 1000;
    for (size_t k = 0; k < taps; k++) h[k] = random_float(peaks[kind]);
    random_words(stream, 2 * samples, 2);
    /* Quiet input too, so that loud taps do not only saturate. */
    for (size_t i = 0; i < samples; i++) stream[i] = (int16_t)(stream[i] / 64);
    check_half_band_stream(h, taps, stream, samples);
  }
}

/* Equal taps on the rails give the largest sums that taps of that size can. */
static void test_half_band_rails(size_t taps, int coefficient) {
  static int16_t stream[2 * 1600];
  float h[MOST_TAPS];
  for (size_t k = 0; k < taps; k++) h[k] = (float)coefficient / 16384.0f;
  for (size_t i = 0; i < COUNT(stream); i++) {
    /* The delayed branch's weight is positive, so against negative taps it takes the other rail. */
    size_t is_flipped = coefficient < 0 && i % 4 >= 2;
    stream[i] = i % 2 != is_flipped ? INT16_MAX : INT16_MIN;
  }
  check_half_band_stream(h, taps, stream, COUNT(stream) / 2);
}

static half_band_t *check_recorded_half_band(const uint32_t *bits, size_t taps, const int16_t *want) {
  int16_t out[128];
  half_band_t *filter = API(hbdecim_q15_create)(taps, copy_to(0, bits, 4 * taps, 0));
  context("recorded half-band at taps", (long long)taps, 0);
  CHECK(API(hbdecim_q15_execute)(filter, RECORDED_HALF_BAND_INPUT, 129, out, 64) == 64);
  CHECK(memcmp(out, want, sizeof out) == 0);
  return filter;
}

static void test_half_band_blobs(half_band_t *filter) {
  enum { BYTES = sizeof RECORDED_HALF_BAND_BLOB_19 };
  unsigned char blob[BYTES], after[BYTES];
  float h[33] = {0};
  context("half-band blobs", 0, 0);
  CHECK_ANY_BLOB_HEADER(hbdecim_q15, HBDECIM_Q15, filter, BYTES);
  API(hbdecim_q15_get_state)(filter, blob);
  CHECK(memcmp(blob, RECORDED_HALF_BAND_BLOB_19, BYTES) == 0);

  half_band_t *alike = API(hbdecim_q15_create)(32, h), *longer = API(hbdecim_q15_create)(33, h);
  CHECK(API(hbdecim_q15_set_state)(longer, copy_to(0, blob, BYTES, 0)) == DP_ERR_INVALID);
  for (size_t at = 16; at < 32; at += 4) {
    unsigned char *damaged = copy_to(0, blob, BYTES, 1);
    damaged[at] = 32;
    CHECK(API(hbdecim_q15_set_state)(alike, damaged) == DP_ERR_INVALID);
    CHECK(rings_match(alike, NULL, 0) && !alike->has_pending);
  }
  CHECK(API(hbdecim_q15_set_state)(alike, copy_to(0, blob, BYTES, 1)) == DP_OK);
  API(hbdecim_q15_get_state)(alike, after);
  CHECK(memcmp(after, blob, BYTES) == 0 && rings_match(alike, RECORDED_HALF_BAND_INPUT, 64));

  API(hbdecim_q15_reset)(alike);
  CHECK(rings_match(alike, NULL, 0) && !alike->has_pending);
  CHECK(alike->pending_I == RECORDED_HALF_BAND_INPUT[256] && alike->pending_Q == RECORDED_HALF_BAND_INPUT[257]);
  API(hbdecim_q15_destroy)(alike);
  API(hbdecim_q15_destroy)(longer);
  API(hbdecim_q15_destroy)(filter);
}

static void test_half_band_settings_and_null(void) {
  const float h[] = {2.5f / 16384.0f, -INFINITY, 3.0f, NAN, NAN, NAN, NAN, NAN};
  const int16_t want[16] = {3, INT16_MIN, INT16_MAX}, in[8] = {1, 2, 3, 4, 5, 6, 7, 8};
  int16_t out[4] = {9};
  context("half-band settings", 0, 0);
  CHECK(!API(hbdecim_q15_create)(0, h) && !API(hbdecim_q15_create)(7, NULL));
  CHECK(!API(hbdecim_q15_create)(8, h) && !API(hbdecim_q15_create)(SIZE_MAX, h));
  half_band_t *filter = API(hbdecim_q15_create)(7, h), broken[3] = {{0}, *filter, *filter};
  CHECK(filter->K == 3 && filter->K_pad == 16 && filter->centre == 3 && !filter->fir_on_even);
  CHECK(filter->cap == 8 && filter->mask == 7 && memcmp(filter->coeffs, want, sizeof want) == 0);
  CHECK(API(hbdecim_q15_get_num_taps)(filter) == 7 && API(hbdecim_q15_get_rate)(filter) == 0.5);
  CHECK(API(hbdecim_q15_execute_max_out)(filter) == 0 && API(hbdecim_q15_execute_max_out)(NULL) == 0);

  broken[1].odd_head = 8;
  broken[2].num_taps = 9;
  for (size_t i = 0; i < COUNT(broken); i++) CHECK(API(hbdecim_q15_execute)(broken + i, in, 4, out, 2) == 0);
  CHECK(API(hbdecim_q15_execute)(NULL, in, 4, out, 2) == 0 && API(hbdecim_q15_execute)(filter, NULL, 4, out, 2) == 0);
  CHECK(API(hbdecim_q15_execute)(filter, in, 3, NULL, 2) == 0 && API(hbdecim_q15_execute)(filter, NULL, 0, NULL, 0) == 0);
  CHECK(out[0] == 9 && rings_match(filter, NULL, 0) && !filter->has_pending);
  CHECK(API(hbdecim_q15_state_bytes)(NULL) == 0 && API(hbdecim_q15_get_num_taps)(NULL) == 0);
  API(hbdecim_q15_reset)(NULL);
  API(hbdecim_q15_destroy)(NULL);
  API(hbdecim_q15_destroy)(filter);
}

void SPELLED(suite_half_band)(void) {
  const size_t longer[] = {31, 32, 33, 51, 64, 129, 255, 256, 257, MOST_TAPS};
  for (size_t taps = 1; taps <= 20; taps++) test_half_band_streams(taps);
  for (size_t i = 0; i < COUNT(longer); i++) test_half_band_streams(longer[i]);
  /* Either side of the sums that fit 32 bits; then the largest low and high halves. */
  for (int coefficient = 24575; coefficient <= 24577; coefficient++) {
    test_half_band_rails(2, coefficient);
    test_half_band_rails(2, -coefficient);
  }
  for (int coefficient = -32768; coefficient < 32768; coefficient += 13107) test_half_band_rails(256, coefficient);
  test_half_band_rails(256, -1);
  test_half_band_rails(256, 255);
  test_half_band_blobs(check_recorded_half_band(RECORDED_HALF_BAND_TAPS_19, 19, RECORDED_HALF_BAND_19));
  API(hbdecim_q15_destroy)(check_recorded_half_band(RECORDED_HALF_BAND_TAPS_20, 20, RECORDED_HALF_BAND_20));
  API(hbdecim_q15_destroy)(check_recorded_half_band(RECORDED_HALF_BAND_TAPS_51, 51, RECORDED_HALF_BAND_51));
  test_half_band_settings_and_null();
}
