// How a lossy tile's step varies from patch to patch. Errors are harder to see where the picture is busy.
#pragma once

#include "bits.h"
#include "tile.h"

namespace wvc::WVC_PATH {

inline int kPatch = atoi(getenv("PATCH") ?: "16"), kUnit = atoi(getenv("UNIT") ?: "4"), kChroma = atoi(getenv("CHROMA") ?: "2");
constexpr int kMaxCoarseness = 63;

class StepMap {
 public:
  template <class T>
  explicit StepMap(const Tile<T>& tile)
      : across(static_cast<int>(round_up(tile.width(), 32)) / kPatch),
        down((tile.height() + kPatch - 1) / kPatch),
        used_across_((tile.width() + kPatch - 1) / kPatch),
        coarseness_(static_cast<size_t>(across) * down) {}

  int patch(int y, int x) const { return y / kPatch * across + x / kPatch; }
  int& at(int patch) { return coarseness_[patch]; }

  void write(BitWriter& plain) {
    plain.number(at(0));
    bool varies = false;
    each_patch([&](int patch) { varies |= at(patch) != at(0); });
    plain.bits(varies, 1);
    each_patch([&](int patch) {
      if (varies && patch) plain.signed_number(at(patch) - predicted(patch));
    });
  }

  void read(BitReader& plain) {
    at(0) = checked(static_cast<int64_t>(plain.number()));
    const bool varies = plain.bits(1);
    each_patch([&](int patch) {
      if (patch) at(patch) = varies ? checked(predicted(patch) + plain.signed_number()) : at(0);
    });
  }

  // What the step is multiplied by in each patch.
  std::vector<float> factors(int component) const {
    std::vector<float> factors;
    for (const int coarseness : coarseness_) {
      factors.push_back(static_cast<float>(power_of_two(coarseness * kUnit * (component ? kChroma : 2) / 2)) / 4096);
    }
    return factors;
  }

  template <class Visit>
  void each_patch(Visit visit) const {
    for (int y = 0; y < down; ++y) {
      for (int x = 0; x < used_across_; ++x) visit(y * across + x);
    }
  }

  int predicted(int patch) const {
    if (patch < across) return coarseness_[patch - 1];
    if (patch % across == 0) return coarseness_[patch - across];
    return (coarseness_[patch - 1] + coarseness_[patch - across]) / 2;
  }

  const int across, down;

 private:
  static int checked(int64_t coarseness) {
    if (coarseness < 0 || coarseness > kMaxCoarseness) throw DamagedTile("a step is out of range");
    return static_cast<int>(coarseness);
  }

  int used_across_;
  std::vector<int> coarseness_;
};

}  // namespace wvc::WVC_PATH
