// The geometry of one level, and the cache-sized buffer that holds some of its detail blocks.
#pragma once

#include "../coder/tile.h"
#include "column_lifter.h"
#include "fine_side.h"

namespace wvc::WVC_PATH {

// The image that one level splits.
struct Level {
  int64_t width, height;

  Level low() const { return {(width + 1) / 2, (height + 1) / 2}; }
  Span columns() const { return {0, width}; }
  Span rows() const { return {0, height}; }
  Span band_columns(int band) const { return {0, band == kLH ? (width + 1) / 2 : width / 2}; }
  Span band_rows(int band) const { return {0, band == kHL ? (height + 1) / 2 : height / 2}; }
};

inline Span block_span(int64_t index, int64_t size) { return {index * size, (index + 1) * size}; }

// The samples of a signal that the coefficients at `bands` are made from.
inline Span analysis_support(Span bands, Span signal) {
  return Span{2 * bands.begin - kMargin, 2 * bands.end + kMargin} & signal;
}

// The coefficients that the samples at `wanted` are made from.
inline Span synthesis_support(Span wanted, Span signal) {
  if (wanted.empty()) return {};
  return Span{wanted.begin / 2 - kMargin / 2, (wanted.end + 1) / 2 + kMargin / 2} &
         Span{0, (signal.end + 1) / 2};
}

// A rectangle of the three detail bands of every component. Rows are made from the top down, and have room
// for what whole vectors spill at their sides.
template <class T>
class Bands {
 public:
  Bands(Buffer& buffer, int components, int64_t width, int64_t height)
      : components_(components),
        stride_(round_up(width + kRowSpill, 16) | 16),  // an odd multiple, to spread the rows over the cache
        plane_(stride_ * height + 16),
        data_(buffer.reserve<T>(3 * components * plane_ + 16 + kRowSpill) + 16) {}

  void move_to(int64_t top, int64_t left) {
    top_ = top;
    left_ = left;
  }

  Line<T> line(int band, int64_t y, int64_t x) const {
    return {data_ + band * components_ * plane_ + (y - top_) * stride_ + (x - left_), plane_};
  }

  WVC_INLINE void prefetch_below(int64_t y, int64_t x, int component, int64_t count) const {
    for (int band = 0; band < 3; ++band) prefetch_row(line(band, y, x)[component], count + 16, stride_);
  }

  Tile<T> tile(Level level, Span rows, Span columns) const {
    Tile<T> tile{line(0, rows.begin, columns.begin).data, stride_, plane_, components_, 3, {}, {}};
    for (int band = 0; band < 3; ++band) {
      tile.widths[band] = static_cast<int>((columns & level.band_columns(band)).size());
      tile.heights[band] = static_cast<int>((rows & level.band_rows(band)).size());
    }
    return tile;
  }

  void copy_from(const Bands& other, Span rows, Span columns) {
    if (rows.empty() || columns.empty()) return;
    const Line<T> from = other.line(0, rows.begin, columns.begin), to = line(0, rows.begin, columns.begin);
    const int64_t width = columns.size(), from_stride = other.stride_, to_stride = stride_;
    for (int plane = 0; plane < 3 * components_; ++plane) {
      for (int64_t y = 0; y < rows.size(); ++y)
        copy_row(from[plane] + y * from_stride, width, to[plane] + y * to_stride);
    }
  }

 private:
  int components_;
  int64_t stride_, plane_;
  T* data_;
  int64_t top_ = 0, left_ = 0;
};

}  // namespace wvc::WVC_PATH
