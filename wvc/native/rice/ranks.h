// The encoder's choice of each group's rank.
#pragma once

#include "groups.h"

namespace wvc::WVC_PATH::rice {

// The fewest low bits with which the quotients surely add up to less than 64, so that none needs an escape.
// That is also close to the best choice.
template <class T>
WVC_INLINE Vector<T> ranks_for(Wrapping<T> sums_of_sizes) {
  const Vector<T> one = Vector<T>{} + 1, ranks = greater(exponents(sums_of_sizes >> 5) - 125, one);
  const Vector<T> saturated = ~sums_of_sizes == 0, busy = sums_of_sizes != 0;
  return (saturated ? one * T{kBits<T>} : ranks) & busy;
}

template <class T>
void choose_ranks(const Grid<T> grid, T* sums, T* ranks) {
  for (int64_t y = 0; y < grid.rows; ++y) {
    const T* row = grid.row(y);
    for (int64_t x = 0; x < kGroupWidth * grid.columns; x += kCount<T>) {
      Wrapping<T> sum = absolute(load(row + x));
      WVC_UNROLLED for (int i = 1; i < kGroupHeight; ++i) sum =
          sum_saturated(sum, absolute(load(row + i * grid.stride + x)));
      store(sums + kGroupWidth * grid.columns * y + x, sum);
    }
  }
  for (int width = kGroupWidth / 2; width; width /= 2) {
    for (int64_t i = 0; i < width * grid.size(); i += kCount<T>) {
      Vector<T> even, odd;
      unzip(load(sums + 2 * i), load(sums + 2 * i + kCount<T>), even, odd);
      store(sums + i, sum_saturated(Wrapping<T>(even), Wrapping<T>(odd)));
    }
  }
  for (int64_t i = 0; i < grid.size(); i += kCount<T>)
    store(ranks + i, ranks_for<T>(Wrapping<T>(load(sums + i))));
}

}  // namespace wvc::WVC_PATH::rice
