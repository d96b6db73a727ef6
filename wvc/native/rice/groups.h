// Groups of 4 x 8 samples, each with one Rice parameter, and how a plane is cut into them.
#pragma once

#include "../coder/tile.h"
#include "vectors.h"

namespace wvc::WVC_PATH::rice {

constexpr int kGroupWidth = 8, kGroupHeight = 4, kGroupSize = kGroupWidth * kGroupHeight;

template <class T>
using Word = std::make_unsigned_t<T>;
template <class T>
constexpr int kBits = 8 * sizeof(T);

// A group's samples are dealt out to lanes that fill 32 bytes, in as many turns as a lane has bytes. So the
// quotients, a byte each, are in order without a shuffle, and all lanes take the same shifts for low bits.
constexpr int kLaneBytes = kGroupSize, kParts = kLaneBytes / kVectorBytes;
template <class T>
constexpr int kTurns = sizeof(T);
template <class T>
constexpr int kGroupLanes = kGroupSize / kTurns<T>;

// Of the words that hold so many low bits of every lane.
template <class T>
constexpr uint64_t bytes_of_words(uint64_t bit_count) {
  return (bit_count + kBits<T> - 1) / kBits<T> * kLaneBytes;
}

// A group's rank is 0 if all its samples are, and otherwise one more than its number of low bits.
// Among the ranks of changes 1 is the commonest, so there 0 and 1 swap their unary codes.
WVC_INLINE unsigned swap_commonest(unsigned rank) { return rank ^ (rank < 2); }

constexpr int64_t groups_for(int64_t samples) { return (samples + kGroupSize - 1) / kGroupSize; }

template <class T>
struct Group {
  T* corner;
  int64_t stride;

  WVC_INLINE Vector<T> get(int turn, int part) const {
#if WVC_AVX2
    if constexpr (kCount<T> > kGroupWidth) return load_halves(at(turn, 0), at(turn, 0) + stride);
#endif
    return load(at(turn, part));
  }

  WVC_INLINE void set(int turn, int part, Vector<T> samples) const {
#if WVC_AVX2
    if constexpr (kCount<T> > kGroupWidth) return store_halves(at(turn, 0), at(turn, 0) + stride, samples);
#endif
    store(at(turn, part), samples);
  }

  WVC_INLINE T* at(int turn, int part) const {
    const int index = turn * kGroupLanes<T> + part * kCount<T>;
    return corner + index / kGroupWidth * stride + index % kGroupWidth;
  }
};

// Groups side by side and one below the other.
template <class T>
struct Grid {
  T* data;
  int64_t stride, columns, rows;

  static Grid of_list(T* items, int64_t count) { return {items, kGroupWidth, 1, groups_for(count)}; }

  int64_t size() const { return columns * rows; }
  T* row(int64_t index) const { return data + kGroupHeight * index * stride; }

  template <class Visit>
  WVC_INLINE void for_each(Visit visit) const {
    for (int64_t y = 0; y < rows; ++y) {
      for (T *corner = row(y), *end = corner + kGroupWidth * columns; corner != end; corner += kGroupWidth)
        visit(Group<T>{corner, stride});
    }
  }
};

// The groups that fit in a plane stay where they are. What is left at its right and below is its rim,
// which is lined up into further groups, so that no plane pays for more than one group's padding.
template <class T>
struct Plane {
  Plane(const Tile<T>& tile, int band, int component)
      : width(tile.widths[band]),
        grid{tile.row(band, component, 0), tile.row_stride, width / kGroupWidth,
             tile.heights[band] / kGroupHeight},
        rim_size(tile.area(band) - kGroupSize * grid.size()),
        group_count(grid.size() + groups_for(rim_size)),
        pitch(grid.size() ? grid.columns : 1) {}

  // Calls `visit(sample, index)`.
  template <class Visit>
  WVC_INLINE void for_each_of_rim(Visit visit) const {
    for (int64_t y = 0, index = 0; index < rim_size; ++y) {
      for (int64_t x = y < kGroupHeight * grid.rows ? kGroupWidth * grid.columns : 0; x < width; ++x)
        visit(grid.data[y * grid.stride + x], index++);
    }
  }

  const int width;
  const Grid<T> grid;
  const int64_t rim_size, group_count;
  const int64_t pitch;  // how many groups back lies the one whose rank predicts a group's
};

// What the coding of one plane keeps in lists, each with room for whole vectors to reach beyond its end.
template <class T>
struct Lists {
  Lists(const Plane<T>& plane, Buffer& buffer) {
    const int64_t groups = round_up(plane.group_count, kGroupSize) + kGroupSize,
                  rim_room = round_up(plane.rim_size, kGroupSize) + kGroupSize;
    ranks = buffer.reserve<T>(3 * groups + rim_room + groups * kGroupLanes<T>);
    changes = ranks + groups;
    change_ranks = changes + groups;
    rim = change_ranks + groups;
    column_sums = rim + rim_room;
    quotients = reinterpret_cast<uint8_t*>(column_sums);
  }

  T *ranks, *changes, *change_ranks;  // the changes from rank to rank are coded in groups as well
  T* rim;
  T* column_sums;
  uint8_t* quotients;  // in the same memory
};

}  // namespace wvc::WVC_PATH::rice
