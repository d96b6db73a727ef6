// Rows of all the components of a layer.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

template <class T>
struct Line {
  T* data;
  int64_t component_stride;
  int64_t row_stride = 0;  // to the line that is worth fetching next

  T* operator[](int component) const { return data + component * component_stride; }
  Line operator+(int64_t columns) const { return {data + columns, component_stride, row_stride}; }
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
  return {window.at<T>(y, x), window.component_stride, window.row_stride};
}

template <class T>
WVC_INLINE void prefetch_below(Line<T> line, int components, int64_t width) {
  for (int c = 0; c < components; ++c) prefetch_row(line[c], width + kCount<T>, 2 * line.row_stride);
}

}  // namespace wvc::WVC_PATH
