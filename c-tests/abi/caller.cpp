// std::complex<float> needs no cast, and what compiled without that still does.

extern "C" {
#include "library.h"

#include "doppler/ext/cic.h"
}

#include <complex>
#include <type_traits>
#include <vector>

using Decimate = size_t(cic_state_t *, const dpx_cf32_t *, size_t, dpx_cf32_t * LAST(size_t));
extern "C" Decimate cic_decimate;
static_assert(std::is_same<decltype(cic_decimate), Decimate>::value, "one function has the name");
static_assert(std::is_trivial<cic_state_t>::value && sizeof(cic_state_t) == 144, "a C struct");
static_assert(CIC_STATE_MAGIC == 0x5f434943, "a constant");

template <class T>
auto takes(T *x) -> decltype(cic_decimate(std::declval<cic_state_t *>(), x, 1, x LAST(1)), std::true_type());
std::false_type takes(...);
static_assert(decltype(takes(std::declval<std::complex<float> *>()))::value, "floats");
static_assert(!decltype(takes(std::declval<std::complex<double> *>()))::value, "but not doubles");
static_assert(!decltype(takes(std::declval<std::vector<float> *>()))::value, "or containers");

int main() {
  std::vector<std::complex<float>> samples(100);
  const std::complex<float> *input = samples.data();
  dpx_cf32_t plain[100] = {CMPLXF(1, 2)};
  cic_state_t cic = {};
  dpx_cic_t *handle = nullptr;
  auto address = &cic_decimate;
  auto finish = dpx_cic_finish;

  EXPECT(cic_decimate(&cic, input, 100, samples.data() LAST(100)) == 1);
  EXPECT(cic_decimate(&cic, plain, 100, samples.data() LAST(100)) == 2);
  EXPECT(cic_decimate(&cic, samples.data(), 100, nullptr LAST(0)) == 3);
  EXPECT(cic_decimate(&cic, reinterpret_cast<const dpx_cf32_t *>(input), 100, plain LAST(100)) == 4);
  EXPECT(cic_decimate(&cic, NULL, 0, nullptr LAST(0)) == 5);
  EXPECT(address(&cic, plain, 100, plain LAST(100)) == 6);
  EXPECT(dpx_cic_decimate(handle, input, 8, samples.data(), 7) == 7);
  EXPECT(dpx_cic_finish(handle, samples.data(), 3, nullptr) == 3);
  EXPECT(dpx_cic_finish(handle, nullptr, 0, nullptr) == -1 && finish(handle, plain, 2, nullptr) == 2);
  return 0;
}
