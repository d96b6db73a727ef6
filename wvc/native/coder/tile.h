// A tile: the bands and components at one block position of one level, which are coded together.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

enum Band { kHL, kLH, kHH, kBase };

template <class T>
struct Tile {
  T* data;
  int64_t row_stride, plane_stride;
  int components;
  int bands;  // three, or one for the base image
  int widths[3], heights[3];

  T* row(int band, int component, int y) const {
    return data + (band * components + component) * plane_stride + y * row_stride;
  }
  int width() const { return std::max(widths[kHL], widths[kLH]); }
  int height() const { return std::max(heights[kHL], heights[kLH]); }
  int64_t area(int band) const { return int64_t{widths[band]} * heights[band]; }

  void clear(int band, int component) const {
    for (int y = 0; y < heights[band]; ++y) clear_row(row(band, component, y), widths[band]);
  }
};

// Calls `code` with the number of even or odd columns that are worked on at once.
// Narrow tiles get a short run; the bytes are the same for any.
template <class Code>
WVC_INLINE auto with_run_length(int width, Code code) {
  if (width <= 32) return code(Constant<16>{});
  if (width <= 64) return code(Constant<32>{});
  return code(Constant<64>{});
}

}  // namespace wvc::WVC_PATH
