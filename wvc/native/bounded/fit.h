// The encoder's weights for a pass: least squares on some of its rows, in which large errors count less.
#pragma once

#include "pass.h"

namespace wvc::WVC_PATH::bounded {

constexpr int kLargestWeightChange = 2047;

class WeightFit {
 public:
  explicit WeightFit(const Pass& pass) : pass_(pass) {}

  // How they differ from the usual ones, if that is worth storing.
  std::optional<Weights> changes() {
    const int samples = pass_.height * pass_.width, pitch = samples / kEnoughSamples | 1;
    if (samples < kFewestSamples / (pass_.terms > kSpatialTerms ? 6 : 1)) return {};
    std::memset(sums_, 0, sizeof sums_);
    for (int y = std::min(pitch, pass_.height) / 2; y < pass_.height; y += pitch)
      pass_.walk(
          y,
          [&](int x, const auto&, Surroundings around) WVC_INLINED {
            pass_.add_details(around, y, x);
            add(y, x, around);
          },
          [](int) {});
    if (total(misses_) * pitch < kFewestMisses) return {};
    return solve();
  }

 private:
  static constexpr int kFewestSamples = 900, kEnoughSamples = 3000, kFewestMisses = 100;
  static constexpr int kColumns = kWidestVector;  // each has its own sums, whatever the vectors' width
  using Sums = float[kColumns];

  static double total(const Sums& sums) {
    double sum = 0;
    for (const float part : sums) sum += part;
    return sum;
  }

  WVC_INLINE static void add_to(Sums& sums, int column, Floats addend) {
    store(sums + column, load(sums + column) + addend);
  }

  __attribute__((noinline)) void add(int y, int x, const Surroundings& around) {
    const Ints value = load(pass_.values(y) + x), is_present = value >= 0;
    const int column = x % kColumns;
    const float step = static_cast<float>(pass_.step);
    const Floats error = to_floats(value - (around.base >> 2)) - pass_.spatial_offset(around);
    Floats activity{};
    WVC_UNROLLED for (int pair = 2; pair < kPairs; ++pair) activity += magnitude(around.terms[pair]);
    activity *= 0.2f;
    const Floats trust =
        keep(is_present, 1 / ((0.3f * step + magnitude(error) + 0.1f * activity) * (step + activity)));
    add_to(misses_, column, keep(is_present & (magnitude(error) > 0.5f * step), Floats{} + 1));
    WVC_UNROLLED for (int i = 0; i < kTerms; ++i) {
      if (i == pass_.terms) break;
      const Floats trusted = trust * around.terms[i];
      WVC_UNROLLED for (int j = 0; j <= i; ++j) add_to(sums_[i][j], column, trusted * around.terms[j]);
      add_to(sums_[i][kTerms], column, trusted * error);
    }
  }

  // By elimination. Each weight is rounded as it is found, so that the remaining ones make up for it.
  std::optional<Weights> solve() const {
    const int terms = pass_.terms;
    double rows[kTerms][kTerms + 1];
    for (int i = 0; i < terms; ++i) {
      for (int j = 0; j <= i; ++j) rows[i][j] = rows[j][i] = total(sums_[i][j]);
      rows[i][i] += 5 + rows[i][i] * 1e-5;
      rows[i][terms] = total(sums_[i][kTerms]) / kWeightUnit;
    }
    for (int i = 0; i < terms; ++i) {
      if (!(rows[i][i] > 0)) return {};
      for (int below = i + 1; below < terms; ++below) {
        const double factor = rows[below][i] / rows[i][i];
        for (int j = i; j <= terms; ++j) rows[below][j] -= factor * rows[i][j];
      }
    }
    Weights changes{};
    for (int i = terms - 1; i >= 0; --i) {
      double rest = rows[i][terms];
      for (int j = i + 1; j < terms; ++j) rest -= rows[i][j] * changes[j];
      const double change = std::floor(rest / rows[i][i] + 0.5), most = kLargestWeightChange;
      changes[i] = static_cast<int>(clamp(change, -most, most));
    }
    return changes;
  }

  const Pass& pass_;
  Sums sums_[kTerms][kTerms + 1], misses_ = {};  // the last column is for the error
};

}  // namespace wvc::WVC_PATH::bounded
