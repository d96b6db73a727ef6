// Holes in the data: the masks that say where they are, and the values that a method codes in their place.
#pragma once

#include <cstdint>

#include "../buffer.h"

namespace wvc::holes {

// Planes of bytes that are 0 or 1, one after another.
struct Mask {
  uint8_t* data;
  int64_t planes, height, width;
};

Bytes encode_mask(Mask mask);
void decode_mask(const uint8_t* data, size_t size, Mask mask);

// Repeat a neighbour; or interpolate as a wavelet predicts, which leaves it no details to code.
enum class Filling { kFlat, kLinear, kCubic };

// `samples` has packed pixels, with a component for each plane of `mask`.
template <class T>
void fill(T* samples, Mask mask, Filling filling);

}  // namespace wvc::holes
