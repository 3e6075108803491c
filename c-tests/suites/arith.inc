/* The array arithmetic and the accumulators against the reference. */

#include <limits.h>

#include HEADER(acc_q15)
#include HEADER(acc_q8)
#include HEADER(arith)

#define SHIFT_TEST(q, T, bits)                                                                  \
  static void test_shifts_##q(size_t n, int by) {                                               \
    static T a[LONG_BLOCK], left[LONG_BLOCK], right[LONG_BLOCK];                                \
    size_t bytes = n * sizeof(T), gap = random_below(16) * sizeof(T);                           \
    context("shifts of " #q " at length and count", (long long)n, by);                          \
    random_words(a, n, sizeof(T));                                                              \
    for (size_t i = 0; i < n; i++) {                                                            \
      left[i] = (T)ref_shl(bits, a[i], by);                                                     \
      right[i] = (T)ref_shr(bits, a[i], by);                                                    \
    }                                                                                           \
    T *in = copy_to(0, a, bytes, 0), *out = buffer(1, bytes, gap);                              \
    API(shl_##q)(in, n, out, by);                                                               \
    API(shl_##q)(NULL, n, out, by);                                                             \
    API(shr_##q)(in, n, NULL, by);                                                              \
    API(shr_##q)(in, n, in, by);                                                                \
    CHECK(memcmp(out, left, bytes) == 0 && memcmp(in, right, bytes) == 0 && gap_is_intact(1));  \
  }

/* `op` is run into a third buffer, over a, and over b. The longer array's length is a lie. */
#define CHECK_ELEMENTWISE(op, T, want_expression)                                               \
  do {                                                                                          \
    for (size_t i = 0; i < n; i++) want[i] = (T)(want_expression);                              \
    for (int target = 0; target < 3; target++) {                                                \
      T *buffers[3] = {copy_to(0, a, bytes, gap), copy_to(1, b, bytes, 0), buffer(2, bytes, gap)}; \
      op(buffers[0], n + (target == 0), buffers[1], n + (target == 1), buffers[target]);        \
      op(NULL, n, buffers[1], n, buffers[target]);                                              \
      op(buffers[0], n, buffers[1], n, NULL);                                                   \
      CHECK(memcmp(buffers[target], want, bytes) == 0 && gap_is_intact(target));                \
    }                                                                                           \
  } while (0)

#define ARITH_TESTS(q, Q, T, A, bits)                                                           \
  static void test_arith_##q(size_t n) {                                                        \
    static T a[LONG_BLOCK], b[LONG_BLOCK], want[LONG_BLOCK];                                    \
    size_t bytes = n * sizeof(T), gap = random_below(64 / sizeof(T)) * sizeof(T);               \
    uint64_t dot = 0, sum = 0, start = random_u64();                                            \
    context("arith of " #q " at length and gap", (long long)n, (long long)gap);                 \
    random_words(a, n, sizeof(T));                                                              \
    random_words(b, n, sizeof(T));                                                              \
    CHECK_ELEMENTWISE(API(add_##q), T, ref_saturate(bits, a[i] + b[i]));                        \
    CHECK_ELEMENTWISE(API(sub_##q), T, ref_saturate(bits, a[i] - b[i]));                        \
    CHECK_ELEMENTWISE(API(mul_##q), T, ref_mul(bits, a[i], b[i]));                              \
                                                                                                \
    API(acc_##q##_state_t) *acc = API(acc_##q##_create)((A)start), single = *acc;               \
    for (size_t i = 0; i < n; i++) {                                                            \
      dot += (uint64_t)(a[i] * b[i]);                                                           \
      sum += (uint64_t)a[i];                                                                    \
      API(acc_##q##_step)(&single, a[i]);                                                       \
    }                                                                                           \
    T *first = copy_to(0, a, bytes, gap), *second = copy_to(1, b, bytes, 0);                    \
    CHECK(API(dot_##q)(first, n + 1, second, n) == (A)dot && API(dot_##q)(NULL, n, b, n) == 0); \
    API(acc_##q##_steps)(acc, first, n);                                                        \
    API(acc_##q##_steps)(acc, NULL, n);                                                         \
    CHECK(API(acc_##q##_get)(acc) == (A)(start + sum) && single.acc == acc->acc);               \
    API(acc_##q##_madd)(acc, first, n, second, n + 1);                                          \
    API(acc_##q##_madd)(acc, first, n, NULL, n);                                                \
    CHECK(API(acc_##q##_get_acc)(acc) == (A)(start + sum + dot));                               \
    API(acc_##q##_destroy)(acc);                                                                \
  }                                                                                             \
                                                                                                \
  static void test_accumulator_##q(void) {                                                      \
    /* Enough of the largest product to overflow any 32-bit lane that is not emptied in time. */ \
    const size_t n = 500000;                                                                    \
    const int64_t least = -(1 << (bits - 1));                                                   \
    T *rails = buffer(0, n * sizeof(T), 0);                                                     \
    context("acc_" #q, 0, 0);                                                                   \
    for (size_t i = 0; i < n; i++) rails[i] = (T)least;                                         \
    API(acc_##q##_state_t) *acc = API(acc_##q##_create)(0), other = {5};                        \
    CHECK(API(dot_##q)(rails, n, rails, n) == (A)((int64_t)n * least * least));                 \
    API(acc_##q##_steps)(acc, rails, n);                                                        \
    CHECK(API(acc_##q##_dump)(acc) == (A)((int64_t)n * least) && acc->acc == 0);                \
    API(acc_##q##_set_acc)(acc, -42);                                                           \
    CHECK_BLOB_HEADER(acc_##q, ACC_##Q, acc, 16 + sizeof(A));                                   \
    unsigned char blob[24];                                                                     \
    API(acc_##q##_get_state)(acc, blob);                                                        \
    CHECK(API(acc_##q##_set_state)(&other, blob) == DP_OK && other.acc == -42);                 \
    API(acc_##q##_reset)(acc);                                                                  \
    API(acc_##q##_step)(NULL, 1);                                                               \
    API(acc_##q##_set_acc)(NULL, 1);                                                            \
    CHECK(acc->acc == 0 && API(acc_##q##_get)(NULL) == 0 && API(acc_##q##_dump)(NULL) == 0);    \
    API(acc_##q##_destroy)(acc);                                                                \
  }

SHIFT_TEST(q15, int16_t, 16)
SHIFT_TEST(q8, int8_t, 8)
SHIFT_TEST(i64, int64_t, 64)
ARITH_TESTS(q15, Q15, int16_t, int64_t, 16)
ARITH_TESTS(q8, Q8, int8_t, int32_t, 8)

static void test_shifts(size_t n, int by) {
  test_shifts_q15(n, by);
  test_shifts_q8(n, by);
  test_shifts_i64(n, by);
}

void SPELLED(suite_arith)(void) {
  for (size_t n = 0; n < LONG_BLOCK; n += n < SEVERAL_VECTORS ? 1 : 333) {
    test_arith_q15(n);
    test_arith_q8(n);
    test_shifts(n, 1 + (int)(n % 7));
  }
  for (int by = -2; by <= 66; by++) test_shifts(SEVERAL_VECTORS + 19, by);
  test_shifts(100, INT_MAX);
  test_shifts(100, INT_MIN);
  test_accumulator_q15();
  test_accumulator_q8();
  for (int32_t x = -70000; x <= 70000; x++) {
    CHECK(sat16(x) == ref_saturate(16, x) && sat8((int16_t)x) == ref_saturate(8, (int16_t)x));
  }
}
