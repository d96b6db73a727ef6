// The base image's samples are coded as their differences from a prediction by three neighbours.
// The first row is predicted from the left, and the first column from above.
#pragma once

#include "tile.h"

namespace wvc::WVC_PATH {

// The gradient from the left and upper neighbours, kept between the two. For samples or vectors of them.
template <class Wraps, class V>
WVC_INLINE Wraps predict_base(V left, V up, V corner) {
  const V low = lesser(left, up), high = greater(left, up);
  return Wraps(low) + Wraps(high) - Wraps(clamp(corner, low, high));
}

template <class I>
void subtract_predictions(const Tile<I>& tile, int component) {
  const int width = tile.widths[0];
  for (int y = tile.heights[0] - 1; y >= 0; --y) {
    I* row = tile.row(0, component, y);
    const I* above = y ? row - tile.row_stride : nullptr;
    if (y && width > kCount<I>) {
      const auto differences = [&](int x) {
        return Wrapping<I>(load(row + x)) -
               predict_base<Wrapping<I>>(load(row + x - 1), load(above + x), load(above + x - 1));
      };
      const Wrapping<I> first = differences(1);
      for (int x = width - kCount<I>; x > 1; x -= kCount<I>) store(row + x, differences(x));
      store(row + 1, first);
    } else {
      for (int x = width - 1; x > 0; --x) {
        const uint32_t prediction =
            y ? predict_base<uint32_t>(row[x - 1], above[x], above[x - 1]) : row[x - 1];
        row[x] = wrap<I>(row[x] - prediction);
      }
    }
    if (y) row[0] = wrap<I>(static_cast<uint32_t>(row[0]) - above[0]);
  }
}

// Each sample waits for its left neighbour, so the lanes of a vector are rows, each a column behind the last.
// Zeros above and beside the plane give the predictions of its first row and column.
template <class I>
void add_predictions(const Tile<I>& tile, int component, Workspace& workspace) {
  constexpr int kSide = kCount<I>;
  const int width = tile.widths[0], height = tile.heights[0];
  const int64_t stride = round_up(width + kSide - 1, kSide) + kSide;
  // A strip of rows, slanted, below the last row of the strip before.
  I* strip = workspace.scratch[0].zeroed<I>((kSide + 1) * stride);
  const auto slanted = [=](int lane) { return strip + (lane + 1) * stride; };
  for (int top = 0; top < height; top += kSide) {
    const int rows = std::min(kSide, height - top);
    for (int lane = 0; lane < rows; ++lane)
      copy_row(tile.row(0, component, top + lane), width, slanted(lane) + lane);
    Vector<I> left{}, corner{};
    for (int x = 0; x < width + kSide - 1; x += kSide) {
      Vector<I> square[kSide];
      WVC_UNROLLED for (int i = 0; i < kSide; ++i) square[i] = load(slanted(i) + x);
      transpose<I>(square);
      WVC_UNROLLED for (int i = 0; i < kSide; ++i) {
        const Vector<I> up = delay<sizeof(I)>(Vector<I>{} + strip[x + i], left);
        square[i] = left = Vector<I>(Wrapping<I>(square[i]) + predict_base<Wrapping<I>>(left, up, corner));
        corner = up;
      }
      transpose<I>(square);
      WVC_UNROLLED for (int i = 0; i < kSide; ++i) store(slanted(i) + x, square[i]);
    }
    for (int lane = 0; lane < rows; ++lane)
      copy_row(slanted(lane) + lane, width, tile.row(0, component, top + lane));
    copy_row(slanted(rows - 1) + rows - 1, width, strip);
  }
}

}  // namespace wvc::WVC_PATH
