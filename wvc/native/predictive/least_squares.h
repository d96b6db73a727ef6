// Weighted least squares over bands of samples. Sums run in eight lanes on every path, so all agree.
#pragma once

#include "grid.h"

namespace wvc::WVC_PATH {

class LeastSquares {
 public:
  static constexpr int kMostFeatures = 36;
  using Solution = std::array<double, kMostFeatures>;

  static constexpr int kBands = 16;  // that are gathered before their products are summed
  static constexpr int kFeaturePitch = kBands * kBandRows;

  // The feature after the unknowns' is the target.
  void start(int unknowns) {
    unknowns_ = unknowns, filled_ = 0;
    for (int i = 0; i <= unknowns + kSide; ++i) std::memset(sums_[i], 0, (i + kSide) * sizeof(Eight));
    std::memset(features_[unknowns + 1], 0, kSide * sizeof features_[0]);
  }

  // Where the next band's features go.
  float* feature(int index) { return reinterpret_cast<float*>(&features_[index][filled_]); }
  void next_band() {
    if (++filled_ == kBands) accumulate();
  }

  Solution solve(double ridge) {
    finish();
    const int n = unknowns_;
    auto& lower = products_;  // becomes its Cholesky factor, and the last row the half solution
    for (int i = 0; i <= n; ++i) {
      for (int j = 0; j <= i && j < n; ++j) {
        double sum = i == j ? lower[i][i] * (1 + 4e-6) + ridge : lower[i][j];
        for (int k = 0; k < j; ++k) sum -= lower[i][k] * lower[j][k];
        lower[i][j] = i == j ? std::sqrt(std::max(sum, ridge)) : sum / lower[j][j];
      }
    }
    Solution weights{};
    for (int i = n - 1; i >= 0; --i) {
      double sum = lower[n][i];
      for (int k = i + 1; k < n; ++k) sum -= lower[k][i] * weights[k];
      weights[i] = sum / lower[i][i];
    }
    return weights;
  }

  Solution solve_without_negatives() {
    finish();
    Solution weights{};
    for (int round = 0; round < 40; ++round) {
      for (int i = 0; i < unknowns_; ++i) {
        double sum = products_[unknowns_][i];
        for (int j = 0; j < unknowns_; ++j)
          sum -= j == i ? 0 : products_[std::max(i, j)][std::min(i, j)] * weights[j];
        weights[i] = std::max(sum, 0.0) / (products_[i][i] + 1e-3);
      }
    }
    return weights;
  }

  double trace;  // the sum of the squares of all features but the target, after solving

 private:
  typedef float Eight __attribute__((vector_size(32)));
  static_assert(kBandRows == 8);
  static constexpr int kSide = 3, kRoom = kMostFeatures + 2 * kSide;

  void accumulate() {
    for (int i = 0; i <= unknowns_; i += kSide) {
      for (int j = 0; j <= i; j += kSide) {
        Eight block[kSide][kSide] = {};
        for (int band = 0; band < filled_; ++band) {
          WVC_UNROLLED for (int a = 0; a < kSide; ++a) {
            WVC_UNROLLED for (int b = 0; b < kSide; ++b) block[a][b] +=
                features_[i + a][band] * features_[j + b][band];
          }
        }
        WVC_UNROLLED for (int a = 0; a < kSide; ++a) {
          WVC_UNROLLED for (int b = 0; b < kSide; ++b) sums_[i + a][j + b] += block[a][b];
        }
      }
    }
    filled_ = 0;
  }

  void finish() {
    accumulate();
    trace = 0;
    for (int i = 0; i <= unknowns_; ++i) {
      for (int j = 0; j <= i; ++j) {
        const Eight& sum = sums_[i][j];
        products_[i][j] = ((sum[0] + sum[4]) + (sum[1] + sum[5])) + ((sum[2] + sum[6]) + (sum[3] + sum[7]));
      }
      if (i < unknowns_) trace += products_[i][i];
    }
  }

  Eight features_[kRoom][kBands], sums_[kRoom][kRoom];
  double products_[kMostFeatures][kMostFeatures];
  int unknowns_, filled_;
};

}  // namespace wvc::WVC_PATH
