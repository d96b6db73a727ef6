// A file named *_kernels.cpp is compiled once for each instruction set, inside the namespace WVC_PATH.
// It includes the headers that all paths share, then this one, then its kernels, and then end.h.
//
// The shared headers come before the target pragma, so that their inline functions stay baseline code:
// the linker keeps one copy of each, and it has to run on any CPU.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>

#include "../buffer.h"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if WVC_AVX2 && defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,popcnt"))), apply_to = function)
#elif WVC_AVX2
#pragma GCC push_options
#pragma GCC target("avx2,bmi,bmi2,popcnt")
#endif
