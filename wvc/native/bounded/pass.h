// One pass over a level, a row at a time: predictions, and how large their corrections are likely to be.
#pragma once

#include "corrections.h"
#include "grid.h"
#include "surroundings.h"

namespace wvc::WVC_PATH::bounded {

constexpr float kWeightUnit = 1.0f / 256;
using Weights = std::array<int, kTerms>;
constexpr Weights kUsualWeights[kPasses] = {
    {0, 0, -10, -10, -10, -10}, {0, 0, -10, -10, -10, -10}, {0, 0, -20, -20, -6, -6}};

// For each place of the pyramid, in steps: how far a component lies from what its own neighbours predict.
struct Details {
  int count = 0;                                   // of components before this one, up to two
  float *last = nullptr, *last_but_one = nullptr;  // none in a tile of one component
};

struct PassRow {
  static constexpr int kSize = kLargestBoundedSide / 2;

  alignas(64) int32_t predictions[kSize], grades[kSize], corrections[kSize];
  alignas(64) int32_t alone[kSize];  // the predictions without other components
};

class Pass {
 public:
  Pass(const Pyramid& pyramid, const Details& details, const Grid& grid, int level_number, int pass_number)
      : number(pass_number),
        // Coarse samples are a little more exact, since many others are predicted from each.
        step(2 * (grid.tolerance - grid.tolerance * level_number / 20) + 1),
        terms(kSpatialTerms + details.count),
        cells_(pyramid.cells),
        details_(details),
        span_(grid.span),
        step_(Floats{} + static_cast<float>(step)),
        per_step_(1 / step_) {
    const Level& level = pyramid.levels[level_number];
    const auto [y, x] = kFirstSamples[number];
    height = (level.height + 1 - y) / 2;
    width = (level.width + 1 - x) / 2;
    first_ = level.place(y, x);
    use(kUsualWeights[number]);
  }

  void use(const Weights& weights) {
    for (int term = 0; term < kTerms; ++term) weights_[term] = Floats{} + weights[term] * kWeightUnit;
  }

  // Calls `visit(x, neighbours, surroundings)` for each vector of a row in which a sample is present. It is
  // compiled apart for the usual case, in which all neighbours are.
  template <class Visit>
  WVC_INLINE void walk(int y, Visit visit) const {
    if (number == 0) return walk<0>(y, visit);
    if (number == 1) return walk<1>(y, visit);
    return walk<2>(y, visit);
  }

  WVC_INLINE const int32_t* values(int y) const { return cells_ + row(y); }

  WVC_INLINE void add_details(Surroundings& around, int y, int x) const {
    around.terms[kSpatialTerms] = details_.count > 0 ? load(details_.last + row(y) + x) * step_ : Floats{};
    around.terms[kSpatialTerms + 1] =
        details_.count > 1 ? load(details_.last_but_one + row(y) + x) * step_ : Floats{};
  }

  // The prediction, less a quarter of the base that is rounded down.
  WVC_INLINE Floats spatial_offset(const Surroundings& around) const {
    Floats sums[2] = {to_floats(around.base & 3) * 0.25f, around.terms[0] * weights_[0]};
    WVC_UNROLLED for (int term = 2; term < kPairs; ++term) {
      sums[term % 2] += around.terms[term] * weights_[term];
    }
    if (around.lacks_some) sums[0] += around.terms[kSlope] * weights_[kSlope];
    return (sums[0] + sums[1]) + around.terms[kSlant] * weights_[kSlant];
  }

  void predict(int y, PassRow& out) const {
    const int32_t* own = values(y);
    for (int x = 0, end = static_cast<int>(round_up(width, 64)); x < end; x += kCount<int32_t>)
      store(out.grades + x, Ints{} + kNoGrade);
    walk(y, [&](int x, const auto& neighbours, Surroundings around) WVC_INLINED {
      Floats offset = spatial_offset(around);
      if (details_.last) {
        store(out.alone + x, prediction(around, offset));
        add_details(around, y, x);
        WVC_UNROLLED for (int term = kSpatialTerms; term < kTerms; ++term) {
          offset += around.terms[term] * weights_[term];
        }
      }
      store(out.predictions + x, prediction(around, offset));
      store(out.grades + x, grade(around, neighbours.corrections_nearby()) | load(own + x) >> 31);
    });
  }

  // The nearest whole number of steps. The second round takes up what floats miss of a large distance.
  void measure(int y, PassRow& out) const {
    const int32_t* own = values(y);
    for (int x = 0, end = width, size = step; x < end; x += kCount<int32_t>) {
      const Ints value = load(own + x), distance = (value - load(out.predictions + x)) & (value >= 0);
      const Ints rough = round_nearest(to_floats(distance) * per_step_);
      store(out.corrections + x, rough + round_nearest(to_floats(distance - rough * size) * per_step_));
    }
  }

  void correct(int y, const PassRow& in) const {
    int32_t* own = cells_ + row(y);
    const Ints span = Ints{} + span_;
    for (int x = 0, end = width, size = step; x < end; x += kCount<int32_t>) {
      const Ints correction = load(in.corrections + x);
      const Ints value = Ints(Unsigned(load(in.predictions + x)) + Unsigned(correction) * size);
      store(own + x, load(own + x) < 0 ? Ints{} + kAbsent : clamp(value, Ints{}, span));
      store(own + x + kToMagnitudes, magnitude(to_floats(correction)));
    }
    for (int x = 0; details_.last && x < width; x += kCount<int32_t>) {
      const Floats detail = to_floats(load(own + x) - load(in.alone + x)) * per_step_;
      store(details_.last_but_one + row(y) + x, keep(load(own + x) >= 0, detail));
    }
  }

  int number, height, width, step, terms;

 private:
  WVC_INLINE int row(int y) const { return first_ + 2 * y * kRowSize; }

  template <int kPass, class Visit>
  WVC_INLINE void walk(int y, Visit visit) const {
    const int32_t* own = values(y);
    for (int x = 0, end = width; x < end; x += kCount<int32_t>) {
      if (is_zero(Words(load(own + x) >= 0))) continue;
      const Neighbours<kPass> neighbours(own + x);
      if (__builtin_expect(neighbours.are_all_present(), true)) {
        visit(x, neighbours, neighbours.look(step_));
      } else {
        visit(x, neighbours, neighbours.look_with_care(step_, span_));
      }
    }
  }

  WVC_INLINE Ints prediction(const Surroundings& around, Floats offset) const {
    const Floats far = Floats{} + (1 << kValueBits);
    return clamp((around.base >> 2) + round_nearest(clamp(offset, -far, far)), Ints{}, Ints{} + span_);
  }

  // Twice the binary logarithm of the size to expect of the correction, in sixteenths of a step.
  WVC_INLINE Ints grade(const Surroundings& around, Floats nearby) const {
    Floats size = nearby + (around.unevenness * (0.125f * per_step_) + 1);
    if (around.lacks_some) size = size * around.doubt + around.blindness;
    return lesser((Ints(size) >> 22) - 254, Ints{} + kTopGrade);
  }

  int32_t* cells_;
  Details details_;
  int32_t span_;
  int first_;
  Floats step_, per_step_, weights_[kTerms];
};

}  // namespace wvc::WVC_PATH::bounded
