// Groups of 2 x 8 samples, each with one Rice parameter, and how a plane is cut into them.
#pragma once

#include "../coder/tile.h"
#include "vectors.h"

namespace wvc::WVC_PATH::rice {

constexpr int kGroupWidth = 8, kGroupSize = 2 * kGroupWidth;

template <class T>
using Word = std::make_unsigned_t<T>;
template <class T>
constexpr int kBits = 8 * sizeof(T);
template <class T>
constexpr int kParts = kGroupSize / kCount<T>;  // the vectors of one group

// A group's rank is 0 if all its samples are, and otherwise one more than its number of low bits.
WVC_INLINE unsigned low_bits_of(unsigned rank) { return rank - (rank != 0); }

constexpr int64_t groups_for(int64_t samples) { return (samples + kGroupSize - 1) / kGroupSize; }

// Whole vectors may reach this many items beyond the end of any list.
constexpr int kSpill = 128;

// Groups side by side and one below the other.
template <class T>
struct Grid {
  T* data;
  int64_t stride, columns, rows;

  static Grid of_list(T* items, int64_t count) { return {items, kGroupWidth, 1, groups_for(count)}; }

  int64_t size() const { return columns * rows; }

  template <class Visit>
  WVC_INLINE void for_each(Visit visit) const {
    for (T *row = data, *end = data + 2 * stride * rows; row < end; row += 2 * stride) {
      for (T* group = row; group < row + kGroupWidth * columns; group += kGroupWidth) visit(group);
    }
  }
};

template <class T>
WVC_INLINE Vector<T> load_part(const T* group, int64_t stride, int part) {
  if constexpr (kParts<T> == 1) {
    return load_halves(group, group + stride);
  } else {
    return load(group + part * kCount<T> / kGroupWidth * stride + part * kCount<T> % kGroupWidth);
  }
}

template <class T>
WVC_INLINE void store_part(T* group, int64_t stride, int part, Vector<T> samples) {
  if constexpr (kParts<T> == 1) {
    store_halves(group, group + stride, samples);
  } else {
    store(group + part * kCount<T> / kGroupWidth * stride + part * kCount<T> % kGroupWidth, samples);
  }
}

// The groups that fit in a plane stay where they are. What is left at its right and below is its rim,
// which is lined up into further groups, so that no plane pays for more than one group's padding.
template <class T>
class Plane {
 public:
  Plane(const Tile<T>& tile, int band, int component)
      : width_(tile.widths[band]),
        height_(tile.heights[band]),
        grid{tile.row(band, component, 0), tile.row_stride, width_ / kGroupWidth, height_ / 2},
        rim_size(tile.area(band) - kGroupSize * grid.size()),
        group_count(grid.size() + groups_for(rim_size)),
        pitch(std::max<int64_t>(grid.columns, 1)) {}

  // Calls `visit(sample, index)`.
  template <class Visit>
  WVC_INLINE void for_each_of_rim(Visit visit) const {
    for (int64_t y = 0, index = 0; index < rim_size; ++y) {
      for (int64_t x = y < 2 * grid.rows ? kGroupWidth * grid.columns : 0; x < width_; ++x)
        visit(grid.data[y * grid.stride + x], index++);
    }
  }

 private:
  int width_, height_;

 public:
  const Grid<T> grid;
  const int64_t rim_size, group_count;
  const int64_t pitch;  // how many groups back lies the one whose rank predicts a group's
};

// What the coding of one plane keeps in lists.
template <class T>
struct Lists {
  Lists(const Plane<T>& plane, Buffer& buffer) {
    const int64_t groups = round_up(plane.group_count + kSpill, kGroupSize),
                  rim_room = round_up(plane.rim_size + kSpill, kGroupSize);
    ranks = buffer.reserve<T>(rim_room + (3 + kGroupWidth) * groups);
    changes = ranks + groups;
    change_ranks = changes + groups;
    rim = change_ranks + groups;
    per_sample = rim + rim_room;
  }

  T *ranks, *changes, *change_ranks;  // the changes from rank to rank are coded in groups as well
  T* rim;
  T* per_sample;  // half a T for each: room for the columns' sums, or for the quotients as bytes
};

// The ranks of changes are mostly 1, so 0 and 1 swap their unary codes.
WVC_INLINE unsigned swap_commonest(unsigned rank) { return rank ^ (rank < 2); }

}  // namespace wvc::WVC_PATH::rice
