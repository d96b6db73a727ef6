// Between the caller's windows and the engines' rows, which hold one component after another.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

// One row of every component of a layer.
template <class T>
struct Line {
  T* data;
  int64_t component_stride;

  T* operator[](int component) const { return data + component * component_stride; }
  Line operator+(int64_t columns) const { return {data + columns, component_stride}; }
};

// Packed pixels with the count of components known, so that the loop vectorises.
template <bool kRead, int kPacked, class S, class T>
void move_packed(S* __restrict pixels, T* __restrict line, int64_t stride, int64_t width) {
  for (int64_t x = 0; x < width; ++x) {
    for (int c = 0; c < kPacked; ++c) {
      if constexpr (kRead) {
        line[c * stride + x] = pixels[x * kPacked + c];
      } else {
        using Range = std::numeric_limits<S>;
        pixels[x * kPacked + c] = static_cast<S>(clamp<T>(line[c * stride + x], Range::min(), Range::max()));
      }
    }
  }
}

template <bool kRead, class S, class T>
void move_samples(const Window& window, int64_t y, Span columns, int components, Line<T> line) {
  S* first = window.at<S>(y, columns.begin);
  const int64_t width = columns.size(), step = window.column_stride, stride = line.component_stride;
  if (window.component_stride == 1 && step == components) {
    if (step == 3) return move_packed<kRead, 3>(first, line.data, stride, width);
    if (step == 4) return move_packed<kRead, 4>(first, line.data, stride, width);
  }
  for (int c = 0; c < components; ++c) {
    S* samples = first + c * window.component_stride;
    if (step == 1) {
      move_packed<kRead, 1>(samples, line[c], 0, width);
    } else {
      for (int64_t x = 0; x < width; ++x) move_packed<kRead, 1>(samples + x * step, line[c] + x, 0, 1);
    }
  }
}

template <bool kRead, class T>
void move_line(const Window& window, int64_t y, Span columns, int components, Line<T> line) {
  if (window.type == Sample::kUint8)
    return move_samples<kRead, uint8_t>(window, y, columns, components, line);
  if (window.type == Sample::kInt8) return move_samples<kRead, int8_t>(window, y, columns, components, line);
  if constexpr (sizeof(T) > 2) {
    if (window.type == Sample::kUint16)
      return move_samples<kRead, uint16_t>(window, y, columns, components, line);
    if (window.type == Sample::kInt16)
      return move_samples<kRead, int16_t>(window, y, columns, components, line);
  }
  move_samples<kRead, T>(window, y, columns, components, line);
}

}  // namespace wvc::WVC_PATH
