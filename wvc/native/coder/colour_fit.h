// The lossy encoder's choice of a tile's colour axes and shares.
#pragma once

#include "colour_axes.h"

namespace wvc::WVC_PATH {

// Sums of floats are kept in eight lanes on every instruction set, so that they round alike.
struct LaneSum {
  float lanes[8] = {};

  // `count` is a multiple of 8.
  WVC_INLINE void add_products(const float* a, const float* b, int count) {
    constexpr int kFloats = kVectorBytes / sizeof(float);
    for (int lane = 0; lane < 8; lane += kFloats) {
      Floats sum = load<Floats>(lanes + lane);
      for (int x = lane; x < count; x += 8) sum += load<Floats>(a + x) * load<Floats>(b + x);
      store(lanes + lane, sum);
    }
  }

  double total() const {
    double sum = 0;
    for (const float lane : lanes) sum += lane;
    return sum;
  }
};

// The turns that move the most energy into the earliest components: one sweep of Jacobi's method.
inline std::vector<Turn> fit_turns(const Tile<float>& tile, const Matrix* matrices, Workspace& workspace) {
  std::vector<Turn> turns = turns_of(tile.components);
  if (turns.empty()) return turns;
  const int count = tile.components, stride = static_cast<int>(round_up(tile.width(), 8));
  LaneSum sums[kMaxComponents][kMaxComponents];
  for (int band = 0; band < 3; ++band) {
    float* lines = workspace.staging.zeroed<float>(count * stride);
    for (int y = band; y < tile.heights[band]; y += tile.heights[band] > 32 ? 5 : 1) {
      for (int c = 0; c < count; ++c) {
        mix_row(matrices[band == kHH][c], tile.row(band, 0, y), tile.plane_stride, count, tile.widths[band],
                lines + c * stride);
        for (int k = 0; k <= c; ++k) sums[c][k].add_products(lines + c * stride, lines + k * stride, stride);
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

  // `lines` are padded with zeros to whole cells.
  void add_row(int y, int width, const float* lines, int64_t stride) {
    for (int start = 0; start < width; start += kCell) {
      alignas(32) float first[kCell];
      for (int x = 0; x < kCell; ++x) first[x] = std::abs(lines[start + x]) > 0.7f ? lines[start + x] : 0;
      LaneSum* sums = &sums_[shares_.cell(y, start) * components_];
      for (int c = 0; c < components_; ++c) sums[c].add_products(first, lines + c * stride + start, kCell);
    }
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
