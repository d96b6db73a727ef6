// How code outside the kernels reaches those of the best instruction set.
#pragma once

namespace wvc {

bool has_avx2();

}  // namespace wvc

// Declares functions in the namespace of every path.
#define WVC_ON_EVERY_PATH(...) \
  namespace portable {         \
  __VA_ARGS__                  \
  }                            \
  namespace avx2 {             \
  __VA_ARGS__                  \
  }

// One of those functions: the portable one unless `simd` is true and the CPU allows better.
#if WVC_HAS_AVX2_KERNELS
#define WVC_BEST(simd, function) ((simd) && has_avx2() ? avx2::function : portable::function)
#else
#define WVC_BEST(simd, function) (static_cast<void>(simd), portable::function)
#endif
