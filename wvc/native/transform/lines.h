// Rows of all the components of a layer.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

template <class T>
struct Line {
  T* data;
  int64_t component_stride;

  T* operator[](int component) const { return data + component * component_stride; }
  Line operator+(int64_t columns) const { return {data + columns, component_stride}; }
};

// A line with its even and its odd columns apart, which is how it is lifted in both directions.
template <class T>
struct Halves {
  Line<T> even, odd;

  Halves operator+(int64_t pairs) const { return {even + pairs, odd + pairs}; }
  T& at(int component, int64_t column) const { return (column & 1 ? odd : even)[component][column >> 1]; }
};

// Each component's halves, of `pairs` samples each, end to end.
template <class T>
Halves<T> halves_at(T* row, int64_t pairs) {
  return {{row, 2 * pairs}, {row + pairs, 2 * pairs}};
}

template <class T>
Line<T> line_at(const Window& window, int64_t y, int64_t x) {
  return {window.at<T>(y, x), window.component_stride};
}

}  // namespace wvc::WVC_PATH
