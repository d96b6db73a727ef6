// A plane is coded along its diagonals: number t holds the samples with x + 2y = t. None of them is a
// neighbour that another needs, so they fill vectors. In memory each diagonal is contiguous.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

#define WVC_UNROLLED_4 _Pragma("GCC unroll 4")

constexpr int kFloats = kCount<float>;
constexpr int kBandRows = 8;        // are worked on together, and share a predictor
constexpr int kCellDiagonals = 16;  // of a band, that share a predictor
constexpr int kMostBands = kMostPredictedSide / kBandRows;

struct Neighbour {
  int dx, dy;
};

// Nearest first. Those of a sample's own plane come before it.
constexpr Neighbour kEarlier[] = {{-1, 0},  {0, -1},  {-1, -1}, {1, -1},  {-2, 0},  {0, -2},
                                  {-2, -1}, {-1, -2}, {1, -2},  {-2, -2}, {2, -2},  {-3, 0},
                                  {0, -3},  {-3, -1}, {-1, -3}, {1, -3},  {-3, -2}, {3, -2}};
constexpr Neighbour kAround[] = {{0, 0},  {-1, 0}, {1, 0},  {0, -1},  {0, 1},  {-1, -1}, {1, -1},
                                 {-1, 1}, {1, 1},  {-2, 0}, {2, 0},   {0, -2}, {0, 2},   {-2, -1},
                                 {2, -1}, {-2, 1}, {2, 1},  {-1, -2}, {1, -2}, {-1, 2},  {1, 2}};
constexpr int kMostOwnTaps = std::size(kEarlier), kMostBorrowedTaps = std::size(kAround);
constexpr int kMostSources = 2;  // earlier planes that a plane borrows from

class Grid {
 public:
  static bool can_hold(int64_t width, int64_t height) {
    return width >= 2 && width <= kMostPredictedSide && height <= kMostPredictedSide;
  }

  // A plane that nothing looks back at may roll: it keeps only its latest diagonals, which stay in the cache.
  Grid(int64_t columns, int64_t rows, bool rolls = false)
      : width(static_cast<int>(columns)),
        height(static_cast<int>(rows)),
        diagonals(width + 2 * height - 2),
        bands((height + kBandRows - 1) / kBandRows),
        stride((bands + 4) * kBandRows),
        turn_(rolls ? kRolledDiagonals : 4 * kMostPredictedSide) {}

  int first_row(int t) const { return std::max(t - width + 2, 0) / 2; }
  int last_row(int t) const { return std::min(t / 2, height - 1); }
  int place(int t, int row) const { return (t & (turn_ - 1)) * stride + row; }
  int offset(Neighbour neighbour) const { return (neighbour.dx + 2 * neighbour.dy) * stride + neighbour.dy; }

  int cell_columns() const { return (diagonals + kCellDiagonals - 1) / kCellDiagonals; }
  int cell(int t, int row) const { return t / kCellDiagonals * bands + row / kBandRows; }
  bool ends_column(int t) const { return (t + 1) % kCellDiagonals == 0 || t + 1 == diagonals; }
  // The first band that a column of cells reaches, and the one after the last.
  std::pair<int, int> bands_of(int column) const {
    const int t = column * kCellDiagonals;
    return {first_row(t) / kBandRows, last_row(t + kCellDiagonals - 1) / kBandRows + 1};
  }

  // A plane takes so many floats, and its first sample lies at `origin`.
  int64_t plane_size() const { return int64_t{std::min(diagonals, turn_) + 2 * kMarginDiagonals} * stride; }
  int origin() const { return place(kMarginDiagonals, kMarginRows); }

  // Places outside the tile have the value of the nearest sample on their diagonal.
  WVC_INLINE void pad(float* plane, int t) const {
    float *first = plane + place(t, first_row(t)), *last = plane + place(t, last_row(t));
    const Floats before = Floats{} + *first, after = Floats{} + *last;
    WVC_UNROLLED for (int i = 0; i < kMarginRows; i += kFloats) {
      store(first - kMarginRows + i, before);
      store(last + 1 + i, after);
    }
  }

  // Fills the diagonals that have no samples.
  void fill_margins(float* plane, float value) const {
    std::fill_n(plane - origin(), kMarginDiagonals * stride, value);
    std::fill_n(plane + place(diagonals, -kMarginRows), kMarginDiagonals * stride, value);
  }

  // After diagonal t. If the next one begins a turn, those that it looks back at move into the margin.
  WVC_INLINE void roll(float* plane, int t) const {
    if (place(t + 1, 0) == 0)
      std::copy_n(plane - origin() + turn_ * stride, kMarginDiagonals * stride, plane - origin());
  }

  const int width, height, diagonals, bands, stride;

 private:
  // As far as the neighbours of a whole band reach.
  static constexpr int kMarginDiagonals = 8, kMarginRows = 2 * kBandRows;
  static constexpr int kRolledDiagonals = 64;

  const int turn_;  // a power of two: after so many diagonals, their places come round again
};

struct Plane {
  float* values;  // levels; a hole has a stand-in, which is half way between two levels
  float* errors;  // the distance of each from its prediction
};

// The plane in hand and those before it, which take turns in the same memory.
class Planes {
 public:
  Planes(const Grid& grid, int64_t components, Buffer& buffer)
      : count_(static_cast<int>(std::min<int64_t>(components, kMostSources + 1))) {
    float* memory = buffer.reserve<float>(2 * count_ * grid.plane_size()) + grid.origin();
    for (int i = 0; i < count_; ++i)
      planes_[i] = {memory + 2 * i * grid.plane_size(), memory + (2 * i + 1) * grid.plane_size()};
  }

  Plane own() const { return planes_[0]; }
  Plane source(int index) const { return planes_[1 + index]; }  // the latest first
  int sources() const { return sources_; }

  void advance() {
    std::rotate(planes_, planes_ + count_ - 1, planes_ + count_);
    sources_ = std::min(sources_ + 1, count_ - 1);
  }

 private:
  Plane planes_[kMostSources + 1] = {};
  int count_, sources_ = 0;
};

// Green is the best source for red and blue.
inline int64_t component_at(int64_t turn, int64_t components) {
  return components >= 3 && turn < 2 ? 1 - turn : turn;
}

// Of a square of numbers: `get(i)` gives its row i, and `put(i, vector)` takes its column i.
template <class Get, class Put>
WVC_INLINE void transpose(Get get, Put put) {
  Shorts square[kLanes];
  WVC_UNROLLED for (int i = 0; i < kLanes; ++i) square[i] = Shorts(get(i));
  transpose<int16_t>(square);
  WVC_UNROLLED for (int i = 0; i < kLanes; ++i) put(i, square[i]);
}

WVC_INLINE Floats absolute(Floats value) { return Floats(Ints(value) & 0x7fffffff); }
WVC_INLINE Ints truncate(Floats value) { return __builtin_convertvector(value, Ints); }
WVC_INLINE Ints is_hole(Floats value) { return to_floats(truncate(value)) != value; }
WVC_INLINE Floats stand_in(Floats west, Floats north) {
  return to_floats(truncate((west + north) * 0.5f)) + 0.5f;
}

}  // namespace wvc::WVC_PATH
