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

  // A prediction is its base plus its offset, which is rounded only where it is used: in one loop, the CPU
  // could not see past a vector's long chain of operations to the next vector.
  alignas(64) int32_t bases[kSize], grades[kSize], corrections[kSize];
  alignas(64) float offsets[kSize];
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
        span_(Ints{} + grid.span),
        step_(Floats{} + static_cast<float>(step)),
        per_step_(1 / step_),
        per_eight_steps_(0.125f * per_step_) {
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

  // Calls `visit(x, neighbours, surroundings)` for each vector of a row in which a sample is present, and
  // `skip(x)` for the others. It is compiled apart for the usual case, in which all neighbours are.
  template <class Visit, class Skip>
  WVC_INLINE void walk(int y, Visit visit, Skip skip) const {
    if (number == 0) return walk<0>(y, visit, skip);
    if (number == 1) return walk<1>(y, visit, skip);
    return walk<2>(y, visit, skip);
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
    walk(
        y,
        [this, own, &out](int x, const auto& neighbours, const Surroundings& around) WVC_INLINED {
          store(out.bases + x, around.base >> 2);
          store(out.offsets + x, spatial_offset(around));
          const Ints found = grade(around, neighbours.corrections_nearby());
          store(out.grades + x, around.lacks_some ? found | load(own + x) >> 31 : found);
        },
        [&out](int x) WVC_INLINED { store(out.grades + x, Ints{} + kNoGrade); });
    if (details_.last) add_other_components(y, out);
  }

  // The nearest whole number of steps. The second round takes up what floats miss of a large distance.
  void measure(int y, PassRow& out) const {
    const int32_t* own = values(y);
    for (int x = 0, end = width, size = step; x < end; x += kCount<int32_t>) {
      const Ints value = load(own + x), distance = (value - prediction(out, x)) & (value >= 0);
      const Ints rough = round_nearest(to_floats(distance) * per_step_);
      store(out.corrections + x, rough + round_nearest(to_floats(distance - rough * size) * per_step_));
    }
  }

  // Leaves the corrections 0.
  void correct(int y, PassRow& in) const {
    int32_t* own = cells_ + row(y);
    for (int x = 0, end = width, size = step; x < end; x += kCount<int32_t>) {
      const Ints correction = load(in.corrections + x);
      const Ints value = Ints(Unsigned(prediction(in, x)) + Unsigned(correction) * size);
      store(own + x, load(own + x) < 0 ? Ints{} + kAbsent : clamp(value, Ints{}, span_));
      store(own + x + kToMagnitudes, magnitude(to_floats(correction)));
      store(in.corrections + x, Ints{});
    }
    for (int x = 0; details_.last && x < width; x += kCount<int32_t>) {
      const Floats detail = to_floats(load(own + x) - load(in.alone + x)) * per_step_;
      store(details_.last_but_one + row(y) + x, keep(load(own + x) >= 0, detail));
    }
  }

  int number, height, width, step, terms;

 private:
  WVC_INLINE int row(int y) const { return first_ + 2 * y * kRowSize; }

  template <int kPass, class Visit, class Skip>
  WVC_INLINE void walk(int y, Visit visit, Skip skip) const {
    const int32_t* own = values(y);
    for (int x = 0, end = width; x < end; x += kCount<int32_t>) {
      const Neighbours<kPass> neighbours(own + x);
      neighbours.prefetch(x & 8 ? kToMagnitudes : 0);  // a cache line holds 16
      if (__builtin_expect(neighbours.are_all_present(), true)) {
        visit(x, neighbours, neighbours.look(step_));
      } else if (is_zero(Words(~load(own + x) >> 31))) {
        skip(x);
      } else {
        visit_with_care(x, neighbours, visit);
      }
    }
  }

  // Apart, or the usual case would keep all neighbours for it.
  template <class Neighbours, class Visit>
  __attribute__((noinline)) void visit_with_care(int x, Neighbours neighbours, const Visit& visit) const {
    visit(x, neighbours, neighbours.look_with_care(step_, span_));
  }

  void add_other_components(int y, PassRow& out) const {
    for (int x = 0; x < width; x += kCount<int32_t>) {
      store(out.alone + x, prediction(out, x));
      Surroundings around;
      add_details(around, y, x);
      Floats offset = load(out.offsets + x);
      WVC_UNROLLED for (int term = kSpatialTerms; term < kTerms; ++term) {
        offset += around.terms[term] * weights_[term];
      }
      store(out.offsets + x, offset);
    }
  }

  // An offset far below 0, or NaN, needs no clamp: it rounds to a number that takes the sum below 0.
  WVC_INLINE Ints prediction(const PassRow& row, int x) const {
    const Ints offset = round_nearest(lesser(far_, load(row.offsets + x)));
    return clamp(Ints(Unsigned(load(row.bases + x)) + Unsigned(offset)), Ints{}, span_);
  }

  // Twice the binary logarithm of the size to expect of the correction, in sixteenths of a step; plus
  // kFirstGrade.
  WVC_INLINE Ints grade(const Surroundings& around, Floats nearby) const {
    Floats size = nearby + (around.unevenness * per_eight_steps_ + 1);
    if (around.lacks_some) size = size * around.doubt + around.blindness;
    return Ints(size) >> 22;
  }

  int32_t* cells_;
  Details details_;
  int first_;
  Ints span_;
  Floats step_, per_step_, per_eight_steps_, weights_[kTerms], far_ = Floats{} + (1 << kValueBits);
};

}  // namespace wvc::WVC_PATH::bounded
