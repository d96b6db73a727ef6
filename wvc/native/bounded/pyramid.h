// A component's values at every level, where a level has every second row and column of the one before.
//
// A row is kept in four parts: the values of its even and its odd columns, so that a pass reads whole
// vectors, and then the magnitudes of their corrections. The parts have one size, so that every neighbour is
// at a constant distance.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH::bounded {

// In place of exceptions, and all around the tile. Any sum with a value is negative.
constexpr int32_t kAbsent = -(1 << 29);

constexpr int kWidestVector = 8, kMarginRows = 3;
constexpr int kPartSize = kLargestBoundedSide / 2 + 2 * kWidestVector, kRowSize = 4 * kPartSize;
constexpr int kToMagnitudes = 2 * kPartSize;

constexpr int distance_to(int y, int x) { return y * kRowSize + (x & 1) * kPartSize + (x >> 1); }

struct Level {
  int height, width, first;

  int place(int y, int x) const { return first + distance_to(y, x); }
};

class Pyramid {
 public:
  Pyramid(const BoundedTile& tile, Buffer& buffer) {
    levels.push_back({tile.height, tile.width, kMarginRows * kRowSize + kWidestVector});
    for (Level last = levels[0]; std::max(last.height, last.width) > 2; last = levels.back())
      levels.push_back(
          {(last.height + 1) / 2, (last.width + 1) / 2, last.place(last.height + kMarginRows, 0)});
    cells = buffer.reserve<int32_t>(size());
  }

  int size() const { return levels.back().place(levels.back().height + kMarginRows, 0); }

  // From `row_at(y)`, for each row of the tile.
  template <class RowAt>
  void fill(RowAt row_at) {
    for (int y = -kMarginRows; y < 0; ++y) clear(levels[0], y, 0);
    for (int y = 0; y < levels[0].height; ++y) {
      const int32_t* row = row_at(y);
      // Coarser levels take the row while it is in the cache.
      for (size_t number = 0; number < levels.size() && y % (1 << number) == 0; ++number) {
        const Level level = levels[number];
        int32_t* even = cells + level.place(y >> number, 0);
        clear(level, y >> number, level.width / 2 / kWidestVector * kWidestVector);
        deinterleave(row, level.width, even, even + kPartSize);
        row = even;
      }
    }
    for (const Level& level : levels)
      for (int y = 0; y < kMarginRows; ++y) clear(level, level.height + y, 0);
  }

  void join_row(const Level& level, int y, int32_t* row) const {
    interleave(cells + level.place(y, 0), cells + level.place(y, 1), level.width, row);
  }

  // Gives a finished level to the next finer one, where its corrections count half.
  void hand_down(size_t number) {
    const Level level = levels[number], finer = levels[number - 1];
    for (int y = 0; y < level.height; ++y) {
      int32_t* row = cells + finer.place(2 * y, 0);
      join_row(level, y, row);
      const int32_t* even = cells + level.place(y, 0) + kToMagnitudes;
      for (int x = 0; 2 * x < level.width; x += kCount<float>) {
        Ints first, second;
        zip(Ints(Floats(load(even + x)) * 0.5f), Ints(Floats(load(even + kPartSize + x)) * 0.5f), first,
            second);
        store(row + kToMagnitudes + 2 * x, first);
        store(row + kToMagnitudes + 2 * x + kCount<float>, second);
      }
    }
  }

  std::vector<Level> levels;  // from the finest
  int32_t* cells;             // magnitudes are the bits of floats

 private:
  // Makes absent the left margin of each part of a row, and all from `start` to the end of the right one.
  void clear(const Level& level, int y, int start) {
    int32_t* row = cells + level.place(y, 0);
    const auto clear_vector = [row](int x) {
      WVC_UNROLLED for (int part = 0; part < kToMagnitudes; part += kPartSize) {
        store(row + part + x, Ints{} + kAbsent);
        store(row + part + x + kToMagnitudes, Ints{});
      }
    };
    clear_vector(-kCount<int32_t>);
    const int end = static_cast<int>(round_up((level.width + 1) / 2, kWidestVector)) + kWidestVector;
    for (int x = start; x < end; x += kCount<int32_t>) clear_vector(x);
  }
};

}  // namespace wvc::WVC_PATH::bounded
