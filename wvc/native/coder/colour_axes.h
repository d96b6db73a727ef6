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

// A weighted sum of rows of floats, a cell at a time. The terms are added in their order.
class Mix {
 public:
  static constexpr int kVectors = kCell / kCount<float>;

  void add(const float* row, float weight) { terms_[count_++] = {row, weight}; }

  WVC_INLINE void sum(int64_t x, Floats (&sums)[kVectors]) const {
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sums[v] =
        load(terms_[0].row + x + v * kCount<float>) * terms_[0].weight;
    for (int k = 1; k < count_; ++k) {
      const float* row = terms_[k].row + x;
      WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sums[v] +=
          load(row + v * kCount<float>) * terms_[k].weight;
    }
  }

  // Writes the first `count` sums from column `x` on, rounded, to `out`.
  template <class T>
  WVC_INLINE void write(int64_t x, int64_t count, T* out) const {
    Floats sums[kVectors];
    sum(x, sums);
    T partial[kCell];
    T* to = count >= kCell ? out : partial;
    WVC_UNROLLED for (int v = 0; v < kVectors; v += 2)
        store_rounded(to + v * kCount<float>, sums[v], sums[v + 1]);
    if (count < kCell) copy_row(partial, count, out);
  }

 private:
  struct Term {
    const float* row;
    float weight;
  };

  int count_ = 0;
  Term terms_[kMaxComponents];
};

// One row of each component as floats, padded with zeros to whole cells.
class FloatLines {
 public:
  FloatLines(Buffer& buffer, int components, int64_t width)
      : components_(components),
        stride_(round_up(width, kCell)),
        data_(buffer.zeroed<float>(components * stride_)) {}

  float* operator[](int component) const { return data_ + component * stride_; }

  // All rows given to one FloatLines are equally wide.
  template <class T>
  WVC_INLINE void set(int component, const T* row, int64_t width) const {
    float* line = (*this)[component];
    cover<kLanes>(
        width,
        [=](int64_t x) {
          Floats first, second;
          load_floats(row + x, first, second);
          store(line + x, first);
          store(line + x + kLanes / 2, second);
        },
        [=](int64_t x) { line[x] = static_cast<float>(row[x]); });
  }

  Mix mix(const std::array<float, kMaxComponents>& weights) const {
    Mix mix;
    for (int c = 0; c < components_; ++c) mix.add((*this)[c], weights[c]);
    return mix;
  }

 private:
  int components_;
  int64_t stride_;
  float* data_;
};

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
  bool any(int component) { return std::count(&at(component, 0), &at(component, 0) + cells, 0) != cells; }

  void write(BitWriter& plain, int component) {
    plain.bits(any(component), 1);
    if (!any(component)) return;
    for (int cell = 0; cell < cells; ++cell) plain.signed_number(at(component, cell));
  }

  void read(BitReader& plain, int component) {
    const bool any = plain.bits(1);
    for (int cell = 0; any && cell < cells; ++cell) at(component, cell) = plain.parameter(kShareLimit);
  }

  float weight(int component, int cell) { return static_cast<float>(at(component, cell)) / kShareUnit; }

  const int across, cells;

 private:
  std::vector<int> shares_;
};

}  // namespace wvc::WVC_PATH
