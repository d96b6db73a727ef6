#include "paths.h"

#if WVC_HAS_AVX2_KERNELS
#include <cpuid.h>
#endif

namespace wvc {
namespace {

// Not __builtin_cpu_supports, which needs a run-time library that clang-cl does not link.
bool find_avx2() {
#if WVC_HAS_AVX2_KERNELS
  const auto has_all = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_POPCNT)) return false;
  constexpr unsigned saves_vectors = 0b110;  // the system keeps both halves of each register for each thread
  __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  if (!has_all(a, saves_vectors)) return false;
  return __get_cpuid_count(7, 0, &a, &b, &c, &d) && has_all(b, bit_AVX2 | bit_BMI | bit_BMI2);
#else
  return false;
#endif
}

const bool is_avx2_there = find_avx2();  // asked once, since a virtual machine takes microseconds to answer

}  // namespace

bool has_avx2() { return is_avx2_there; }

}  // namespace wvc
