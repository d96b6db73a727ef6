// A plane's level: the logarithm of its mean magnitude, in half octaves. 0 means that it is all zero.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

constexpr int kLevelBits = 6, kLevelOfOne = 27;

inline int level_of_mean(double mean) {
  int level = 1;
  while (level < 63 &&
         static_cast<double>(power_of_two(8 * (level - 1) + 4)) < mean * (4096 << (kLevelOfOne / 2)))
    ++level;
  return level;
}

// Large magnitudes are kept divided by two to this power.
inline int magnitude_shift(int level) { return std::max(level - kLevelOfOne - 6, 0) / 2; }

// The plane's mean magnitude, as kept, times `share`.
inline int mean_of_level(int level, int share) {
  return static_cast<int>(power_of_two(8 * (level - kLevelOfOne) - 16 * magnitude_shift(level)) * share >>
                          12);
}

}  // namespace wvc::WVC_PATH
