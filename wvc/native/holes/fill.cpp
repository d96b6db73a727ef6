// Fills holes with what costs a method least. The decoder never sees these values, so they may change.
#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "holes.h"

namespace wvc::holes {
namespace {

// One component at one scale. A sample of weight zero is unknown.
template <class Real>
struct Grid {
  Grid(int64_t rows, int64_t columns)
      : height(rows), width(columns), values(static_cast<size_t>(rows * columns)), weights(values.size()) {}

  int64_t height, width;
  std::vector<Real> values;
  std::vector<uint8_t> weights;
};

int64_t mirrored(int64_t index, int64_t size) {
  while (index < 0 || index >= size) index = size == 1 ? 0 : index < 0 ? -index : 2 * (size - 1) - index;
  return index;
}

// Halves the grid until nothing is unknown, and on the way back interpolates whatever was.
template <class Real>
class Pyramid {
 public:
  Pyramid(Filling filling, bool whole_numbers, Real lowest, Real highest)
      : far_weight_(filling == Filling::kCubic ? Real{1} / 16 : 0),
        whole_numbers_(whole_numbers),
        lowest_(lowest),
        highest_(highest) {}

  void fill(Grid<Real>& grid) const {
    if (grid.values.size() == 1 || !std::count(grid.weights.begin(), grid.weights.end(), 0)) return;
    Grid<Real> coarse = halved(grid);
    fill(coarse);
    for (int64_t y = 0; y < grid.height; y += 2) fill_even_row(grid, y, &coarse.values[y / 2 * coarse.width]);
    for (int64_t y = 1; y < grid.height; y += 2) fill_odd_row(grid, y);
  }

 private:
  // The weighted mean of the 3 x 3 samples around each even one.
  Grid<Real> halved(const Grid<Real>& grid) const {
    Grid<Real> coarse((grid.height + 1) / 2, (grid.width + 1) / 2);
    std::vector<Real> sums(static_cast<size_t>(grid.width + 2)), weights(sums.size());
    for (int64_t y = 0; y < coarse.height; ++y) {
      std::fill(sums.begin(), sums.end(), 0);
      std::fill(weights.begin(), weights.end(), 0);
      for (int64_t row = std::max<int64_t>(2 * y - 1, 0); row < std::min(2 * y + 2, grid.height); ++row) {
        const Real share = Real{1} / (row % 2 ? 4096 : 2048);  // small, so that no sum overflows
        for (int64_t x = 0, at = row * grid.width; x < grid.width; ++x, ++at) {
          sums[x + 1] += share * grid.weights[at] * grid.values[at];
          weights[x + 1] += share * grid.weights[at];
        }
      }
      for (int64_t x = 0, at = y * coarse.width; x < coarse.width; ++x, ++at) {
        const auto tent = [x](const std::vector<Real>& row) {
          return row[2 * x] + 2 * row[2 * x + 1] + row[2 * x + 2];
        };
        const Real weight = tent(weights);
        if (weight == 0) continue;
        coarse.values[at] = settled(tent(sums) / weight);
        coarse.weights[at] = static_cast<uint8_t>(std::max<Real>(weight * 256, 1));
      }
    }
    return coarse;
  }

  void fill_even_row(Grid<Real>& grid, int64_t y, const Real* coarse) const {
    Real* row = &grid.values[y * grid.width];
    const uint8_t* known = &grid.weights[y * grid.width];
    for (int64_t x = 0; x < grid.width; x += 2) row[x] = known[x] ? row[x] : coarse[x / 2];
    for (int64_t x = 1; x < grid.width; x += 2) {
      const auto at = [&](int offset) { return row[mirrored(x + offset, grid.width)]; };
      if (!known[x]) row[x] = between(at(-3), at(-1), at(1), at(3));
    }
  }

  void fill_odd_row(Grid<Real>& grid, int64_t y) const {
    const auto at = [&](int offset) { return &grid.values[mirrored(y + offset, grid.height) * grid.width]; };
    Real *row = at(0), *a = at(-3), *b = at(-1), *c = at(1), *d = at(3);
    const uint8_t* known = &grid.weights[y * grid.width];
    for (int64_t x = 0; x < grid.width; ++x) {
      if (!known[x]) row[x] = between(a[x], b[x], c[x], d[x]);
    }
  }

  Real between(Real far_left, Real left, Real right, Real far_right) const {
    const Real middle = left / 2 + right / 2,
               bend = (left / 2 - far_left / 2) * far_weight_ + (right / 2 - far_right / 2) * far_weight_;
    // 5/3 rounds down, and 9/7m to the nearest.
    return settled(far_weight_ == 0 && whole_numbers_ ? middle - Real{0.25} : middle + 2 * bend);
  }

  Real settled(Real value) const {
    return std::clamp(whole_numbers_ ? std::floor(value + Real{0.5}) : value, lowest_, highest_);
  }

  Real far_weight_;
  bool whole_numbers_;
  Real lowest_, highest_;
};

template <class T>
void fill_smoothly(T* samples, int64_t pitch, Mask plane, Filling filling) {
  using Real = std::conditional_t<sizeof(T) <= 2, float, double>;
  Grid<Real> grid(plane.height, plane.width);
  T lowest = std::numeric_limits<T>::max(), highest = std::numeric_limits<T>::lowest();
  const int64_t area = plane.height * plane.width;
  for (int64_t at = 0; at < area; ++at) {
    const T sample = samples[at * pitch];
    if (plane.data[at] || !std::isfinite(sample)) continue;
    grid.values[at] = static_cast<Real>(sample);
    grid.weights[at] = 255;
    lowest = std::min(lowest, sample);
    highest = std::max(highest, sample);
  }
  if (lowest > highest) lowest = highest = 0;
  const Real top = static_cast<Real>(highest);  // which may be rounded up, past the type's range
  Pyramid<Real>(filling, std::is_integral_v<T>, static_cast<Real>(lowest), top).fill(grid);
  for (int64_t at = 0; at < area; ++at) {
    if (plane.data[at])
      samples[at * pitch] = grid.values[at] < top ? static_cast<T>(grid.values[at]) : highest;
  }
}

// From the left; in the first column, from above.
template <class T>
void fill_flat(T* samples, int64_t pitch, Mask plane) {
  const int64_t area = plane.height * plane.width,
                first = std::find(plane.data, plane.data + area, 0) - plane.data;
  T last = first < area ? samples[first * pitch] : 0;
  for (int64_t row = 0; row < area; row += plane.width) {
    if (row) last = samples[(row - plane.width) * pitch];
    for (int64_t at = row; at < row + plane.width; ++at)
      last = samples[at * pitch] = plane.data[at] ? last : samples[at * pitch];
  }
}

}  // namespace

template <class T>
void fill(T* samples, Mask mask, Filling filling) {
  const int64_t area = mask.height * mask.width;
  for (int64_t c = 0; c < mask.planes; ++c) {
    const Mask plane{mask.data + c * area, 1, mask.height, mask.width};
    if (std::find(plane.data, plane.data + area, 1) == plane.data + area) continue;
    filling == Filling::kFlat ? fill_flat(samples + c, mask.planes, plane)
                              : fill_smoothly(samples + c, mask.planes, plane, filling);
  }
}

template void fill(uint8_t*, Mask, Filling);
template void fill(int8_t*, Mask, Filling);
template void fill(uint16_t*, Mask, Filling);
template void fill(int16_t*, Mask, Filling);
template void fill(uint32_t*, Mask, Filling);
template void fill(int32_t*, Mask, Filling);
template void fill(uint64_t*, Mask, Filling);
template void fill(int64_t*, Mask, Filling);
template void fill(float*, Mask, Filling);
template void fill(double*, Mask, Filling);

}  // namespace wvc::holes
