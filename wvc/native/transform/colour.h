// Between pixels and what is transformed: fixed point for lossy layers, luma and chroma for exact ones.
#pragma once

#include "packing.h"

namespace wvc::WVC_PATH {

template <class T>
uint16_t middle_of(Sample type) {
  return sizeof(T) == 2 && type == Sample::kUint8 ? 128 : 0;
}

template <bool kForward, class T>
WVC_INLINE Vector<T> convert_fixed_point(Vector<T> samples, uint16_t middle) {
  using W = Wrapping<T>;
  if constexpr (kForward) {
    return Vector<T>((W(samples) - middle) << kFractionBits<T>);
  } else if constexpr (sizeof(T) == 2) {
    return multiply_rounded(samples, splat(32768 >> kFractionBits<T>)) + splat(middle);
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

// Rows are read and written in whole vectors.
template <bool kForward, class T>
void fixed_point_line(const Stage& stage, Sample type, Line<T> from, int64_t width, Line<T> to) {
  const uint16_t middle = middle_of<T>(type);
  for (int c = 0; c < stage.components; ++c) {
    const T* in = from[c];
    T* out = to[c];
    for (int64_t x = 0; x < width; x += kCount<T>)
      store(out + x, convert_fixed_point<kForward, T>(load(in + x), middle));
  }
}

template <bool kForward, class T>
void colour_line(const Stage& stage, Line<T> from, int64_t width, Line<T> to) {
  for (int64_t x = 0; x < width; x += kCount<T>) {
    Vector<T> pixels[3] = {load(from[0] + x), load(from[1] + x), load(from[2] + x)};
    convert_colour<kForward, T>(pixels);
    WVC_UNROLLED for (int c = 0; c < 3; ++c) store(to[c] + x, pixels[c]);
  }
  for (int c = 3; c < stage.components && from.data != to.data; ++c) copy_row(from[c], width, to[c]);
}

}  // namespace wvc::WVC_PATH
