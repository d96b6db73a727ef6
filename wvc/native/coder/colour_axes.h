// How a lossy tile's components relate: a rotation to the tile's own axes, and in each cell a share
// of the first component that is added to the others.
#pragma once

#include "bits.h"
#include "tile.h"

namespace wvc::WVC_PATH {

constexpr int kTurnUnit = 32;  // a turn t is the tangent of half its angle, in 1/32
constexpr int kTurnOrder = 2;
constexpr int kCell = 32;
constexpr int kShareUnit = 16, kShareLimit = 63;

// out = weights[0] * first row + weights[1] * second row + ..., in that order.
inline void mix_row(const std::array<float, kMaxComponents>& weights, const float* __restrict rows,
                    int64_t stride, int components, int64_t width, float* __restrict out) {
  const float a = weights[0], b = weights[1], c = weights[2];
  if (components >= 3) {
    for (int64_t x = 0; x < width; ++x)
      out[x] = a * rows[x] + b * rows[stride + x] + c * rows[2 * stride + x];
  } else {
    for (int64_t x = 0; x < width; ++x) out[x] = a * rows[x];
  }
  for (int k = components >= 3 ? 3 : 1; k < components; ++k) {
    for (int64_t x = 0; x < width; ++x) out[x] += weights[k] * rows[k * stride + x];
  }
}

// A rotation in the plane of two components.
struct Turn {
  int first, second, tangent;

  template <class T>
  void apply(T& a, T& b) const {
    const T t = static_cast<T>(tangent), unit = kTurnUnit;
    const T cosine = (unit * unit - t * t) / (unit * unit + t * t),
            sine = 2 * unit * t / (unit * unit + t * t);
    const T turned = cosine * a + sine * b;
    b = cosine * b - sine * a;
    a = turned;
  }
};

// The first component turns against each later one, and then the second does.
inline std::vector<Turn> turns_of(int components) {
  std::vector<Turn> turns;
  for (int first = 0; first < 2; ++first) {
    for (int second = first + 1; second < components; ++second) turns.push_back({first, second, 0});
  }
  return turns;
}

// One share for each later component in each cell, the same in all three bands.
class Shares {
 public:
  template <class T>
  explicit Shares(const Tile<T>& tile)
      : across((tile.width() + kCell - 1) / kCell),
        cells(across * ((tile.height() + kCell - 1) / kCell)),
        shares_(static_cast<size_t>(cells) * tile.components) {}

  int cell(int y, int x) const { return y / kCell * across + x / kCell; }
  int& at(int component, int cell) { return shares_[component * cells + cell]; }

  void write(BitWriter& plain, int component) {
    const bool any = std::count(&at(component, 0), &at(component, 0) + cells, 0) != cells;
    plain.bits(any, 1);
    for (int cell = 0; any && cell < cells; ++cell) plain.signed_number(at(component, cell));
  }

  void read(BitReader& plain, int component) {
    const bool any = plain.bits(1);
    for (int cell = 0; any && cell < cells; ++cell) at(component, cell) = plain.parameter(kShareLimit);
  }

  // row += sign * share * first, over whole cells' vectors.
  void add_to_row(int component, int y, int width, float sign, const float* __restrict first,
                  float* __restrict row) {
    for (int start = 0; start < width; start += kCell) {
      const float share = sign * static_cast<float>(at(component, cell(y, start))) / kShareUnit;
      if (share == 0) continue;
      for (int x = start; x < start + kCell; ++x) row[x] += share * first[x];
    }
  }

  const int across, cells;

 private:
  std::vector<int> shares_;
};

}  // namespace wvc::WVC_PATH
