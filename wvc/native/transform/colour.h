// Between pixels and what is transformed: fixed point for lossy layers, luma and chroma for exact ones.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

template <bool kForward, class S, class T>
WVC_INLINE Vector<T> convert_fixed_point(Vector<T> samples) {
  constexpr uint16_t kMiddle = sizeof(T) == 2 && std::is_same_v<S, uint8_t> ? 128 : 0;
  using W = Wrapping<T>;
  if constexpr (kForward) {
    return Vector<T>((W(samples) - kMiddle) << kFractionBits<T>);
  } else if constexpr (sizeof(T) == 2) {
    return multiply_rounded(samples, splat(32768 >> kFractionBits<T>)) + splat(kMiddle);
  } else {
    return ((samples >> (kFractionBits<T> - 1)) + 1) >> 1;
  }
}

template <bool kForward, class T>
WVC_INLINE void convert_colour(Vector<T> (&pixels)[3]) {
  using V = Vector<T>;
  using W = Wrapping<T>;
  const W first = W(pixels[0]), second = W(pixels[1]), third = W(pixels[2]);
  const W blueness = kForward ? third - second : second, redness = kForward ? first - second : third;
  const W above_green = W(V(blueness + redness) >> 2), green = kForward ? second : first - above_green;
  pixels[0] = V(green + (kForward ? above_green : redness));
  pixels[1] = V(kForward ? blueness : green);
  pixels[2] = V(kForward ? redness : green + blueness);
}

}  // namespace wvc::WVC_PATH
