#include "paths.h"

namespace wvc {

bool has_avx2() {
#if WVC_HAS_AVX2_KERNELS
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
  return false;
#endif
}

}  // namespace wvc
