// A cache-sized buffer for some rows of the three detail bands of every component.
#pragma once

#include "../coder/tile.h"
#include "lines.h"

namespace wvc::WVC_PATH {

// Each row has kColumnLag samples of room on either side: for a neighbour's edge, for its mirror image,
// and for what whole vectors spill.
template <class T>
class Bands {
 public:
  Bands(Buffer& buffer, int components, Span rows, Span columns)
      : components_(components),
        rows_(rows),
        columns_(columns),
        stride_(stride_for(columns)),
        plane_(stride_ * (rows.size() + 1)),  // the spare row spreads the planes over the cache
        data_(buffer.reserve<T>(3 * components * plane_ + 2 * kLead) + kLead) {}

  // Any number of rows, which are all one row of zeros.
  static Bands zeros(Buffer& buffer, int components, Span rows, Span columns) {
    Bands bands(buffer, components, {}, columns);
    std::fill_n(bands.data_ - kLead, bands.stride_ + kLead, 0);
    bands.rows_ = rows;
    bands.stride_ = bands.plane_ = 0;
    return bands;
  }

  bool is_zero() const { return !stride_; }
  Span rows() const { return rows_; }

  Line<T> line(int band, int64_t y, int64_t x) const {
    return {data_ + band * components_ * plane_ + (y - rows_.begin) * stride_ + (x - columns_.begin), plane_,
            stride_};
  }

  Tile<T> tile(Level level) const {
    Tile<T> tile{data_, stride_, plane_, components_, 3, {}, {}};
    for (int band = 0; band < 3; ++band) {
      tile.widths[band] = static_cast<int>((columns_ & Span{0, (level.width + (band == kLH)) / 2}).size());
      tile.heights[band] = static_cast<int>((rows_ & Span{0, (level.height + (band == kHL)) / 2}).size());
    }
    return tile;
  }

  void copy_row_from(const Bands& other, int64_t from_y, int64_t y, Span columns) const {
    const Line<T> from = other.line(0, from_y, columns.begin), to = line(0, y, columns.begin);
    for (int plane = 0; plane < 3 * components_; ++plane) copy_row(from[plane], columns.size(), to[plane]);
  }

  // Puts the edge of the tile on the left before this one's first column, and leaves its own in its place.
  void swap_edge(Edge& edge) const {
    const int64_t count = 3 * components_ * rows_.size() * kColumnLag;
    T* column = edge.is_zero ? edge.memory->zeroed<T>(count) : edge.memory->reserve<T>(count);
    const int64_t last = columns_.size() - kColumnLag, height = rows_.size(), stride = stride_;
    for (int plane = 0; plane < 3 * components_; ++plane) {
      T* row = data_ + plane * plane_;
      for (int64_t y = 0; y < height; ++y, row += stride, column += kColumnLag) {
        WVC_UNROLLED for (int i = 0; i < kColumnLag; i += kCount<T>) {
          store(row - kColumnLag + i, load(column + i));
          store(column + i, load(row + last + i));
        }
      }
    }
  }

 private:
  static constexpr int kLead = 32;  // keeps the rows on cache lines

  static int64_t stride_for(Span columns) { return round_up(columns.size(), 32) + 2 * kColumnLag; }

  int components_;
  Span rows_, columns_;
  int64_t stride_, plane_;
  T* data_;
};

}  // namespace wvc::WVC_PATH
