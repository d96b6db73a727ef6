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

// As prefetch_row, some rows ahead. What another core has read must be fetched for writing: fetched plainly,
// it would have to be asked for twice.
template <bool kToWrite, class T>
WVC_INLINE void prefetch_below(const T* row, int64_t count, int64_t row_stride) {
  const uintptr_t first = reinterpret_cast<uintptr_t>(row) + 3 * row_stride * sizeof(T);
  for (uintptr_t at = first & -64; at < first + count * sizeof(T); at += 64) {
#if WVC_AVX2
    if (kToWrite) asm volatile("prefetchw (%0)" : : "r"(at));  // where it is unknown, it does nothing
    if (kToWrite) continue;
#endif
    __builtin_prefetch(reinterpret_cast<const void*>(at), kToWrite);
  }
}

template <bool kToWrite, class T>
WVC_INLINE void prefetch_below(Line<T> line, int components, int64_t width) {
  for (int c = 0; c < components; ++c) prefetch_below<kToWrite>(line[c], width, line.row_stride);
}

}  // namespace wvc::WVC_PATH
