// A plane's loudness: the logarithm of its mean magnitude, in half octaves. 0 means that it is all zero.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

constexpr int kLoudnessBits = 6, kLoudnessOfOne = 27;

inline int loudness_of_mean(double mean) {
  int loudness = 1;
  while (loudness < 63 &&
         static_cast<double>(power_of_two(8 * (loudness - 1) + 4)) < mean * (4096 << (kLoudnessOfOne / 2)))
    ++loudness;
  return loudness;
}

// Large magnitudes are kept divided by two to this power.
inline int magnitude_shift(int loudness) { return std::max(loudness - kLoudnessOfOne - 6, 0) / 2; }

// The plane's mean magnitude, as kept, times `share`.
inline int mean_of_loudness(int loudness, int share) {
  return static_cast<int>(
      power_of_two(8 * (loudness - kLoudnessOfOne) - 16 * magnitude_shift(loudness)) * share >> 12);
}

}  // namespace wvc::WVC_PATH
