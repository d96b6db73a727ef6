// The lossy encoder's choice of a tile's colour axes and shares.
#pragma once

#include "colour_axes.h"

namespace wvc::WVC_PATH {

// Sums of floats are kept in eight lanes on every instruction set, so that they round alike.
struct LaneSum {
  float lanes[8] = {};

  WVC_INLINE void add_cell(const Floats (&a)[Mix::kVectors], const Floats (&b)[Mix::kVectors]) {
    constexpr int kParts = 8 / kCount<float>;
    WVC_UNROLLED for (int part = 0; part < kParts; ++part) {
      Floats sum = load(lanes + part * kCount<float>);
      WVC_UNROLLED for (int v = part; v < Mix::kVectors; v += kParts) sum += a[v] * b[v];
      store(lanes + part * kCount<float>, sum);
    }
  }

  double total() const {
    double sum = 0;
    for (const float lane : lanes) sum += lane;
    return sum;
  }
};

// The turns that move the most energy into the earliest components: one sweep of Jacobi's method.
template <class T>
std::vector<Turn> fit_turns(const Tile<T>& tile, const Matrix* matrices, Workspace& workspace) {
  std::vector<Turn> turns = turns_of(tile.components);
  if (turns.empty()) return turns;
  const int count = tile.components;
  LaneSum sums[kMaxComponents][kMaxComponents];
  for (int band = 0; band < 3; ++band) {
    const FloatLines lines(workspace.lines, count, tile.width());
    Mix mixes[kMaxComponents];
    for (int c = 0; c < count; ++c) mixes[c] = lines.mix(matrices[band == kHH][c]);
    for (int y = 2 * band; y < tile.heights[band]; y += tile.heights[band] / 20 + 1) {
      for (int c = 0; c < count; ++c) lines.set(c, tile.row(band, c, y), tile.widths[band]);
      for (int x = 0; x < tile.widths[band]; x += kCell) {
        Floats steps[kMaxComponents][Mix::kVectors];
        for (int c = 0; c < count; ++c) {
          mixes[c].sum(x, steps[c]);
          for (int k = 0; k <= c; ++k) sums[c][k].add_cell(steps[c], steps[k]);
        }
      }
    }
  }
  double moments[kMaxComponents][kMaxComponents];
  for (int c = 0; c < count; ++c) {
    for (int k = 0; k <= c; ++k) moments[c][k] = moments[k][c] = sums[c][k].total();
  }

  for (Turn& turn : turns) {
    const int i = turn.first, j = turn.second;
    const double difference = moments[i][i] - moments[j][j], cross = 2 * moments[i][j];
    const double radius = std::sqrt(difference * difference + cross * cross);
    if (!(radius > 1e-3)) continue;
    const double cosine = std::sqrt(std::max(0.5 + 0.5 * difference / radius, 0.0));
    const double sine = std::sqrt(std::max(0.5 - 0.5 * difference / radius, 0.0));
    const double tangent = (cross < 0 ? -sine : sine) / (1 + cosine);
    turn.tangent = static_cast<int>(std::rint(clamp(tangent, -1.0, 1.0) * kTurnUnit));
    for (int k = 0; k < count; ++k) turn.apply(moments[i][k], moments[j][k]);
    for (int k = 0; k < count; ++k) turn.apply(moments[k][i], moments[k][j]);
  }
  return turns;
}

// Gathers, cell by cell, how well the first component's significant samples predict the others.
class ShareFit {
 public:
  ShareFit(Shares& shares, int components)
      : shares_(shares), components_(components), sums_(static_cast<size_t>(shares.cells) * components) {}

  WVC_INLINE void add(int cell, int component, const Floats (&significant)[Mix::kVectors],
                      const Floats (&steps)[Mix::kVectors]) {
    sums_[cell * components_ + component].add_cell(significant, steps);
  }

  // Keeps the shares that remove more squared error than `bit_cost` for each of their bits.
  void choose(double bit_cost) {
    for (int c = 1; c < components_; ++c) {
      double total = -bit_cost * shares_.cells;
      for (int cell = 0; cell < shares_.cells; ++cell) {
        const double energy = sums_[cell * components_].total(),
                     cross = sums_[cell * components_ + c].total();
        const double ideal = clamp<double>(kShareUnit * cross / (energy + 1), -kShareLimit, kShareLimit);
        const int nearest = static_cast<int>(std::rint(ideal));
        double best = 0;
        for (const int share : {nearest, nearest - (nearest > 0) + (nearest < 0)}) {
          const double weight = static_cast<double>(share) / kShareUnit;
          const double gain =
              weight * (2 * cross - weight * energy) - bit_cost * (number_bits(fold_sign(share), 0) - 1);
          if (gain > best) {
            best = gain;
            shares_.at(c, cell) = share;
          }
        }
        total += best;
      }
      for (int cell = 0; total <= 0 && cell < shares_.cells; ++cell) shares_.at(c, cell) = 0;
    }
  }

 private:
  Shares& shares_;
  int components_;
  std::vector<LaneSum> sums_;
};

}  // namespace wvc::WVC_PATH
