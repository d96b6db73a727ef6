// The wavelets, as lifts: each adds to the samples of one parity a term made from those of the other.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

enum class Rule { kSteep, kScaled, kCubic, kMean, kLateMean, kQuarter, kLeft, kHalfRight };

// A multiplier below one, for 32-bit samples and, in 1/32768, for 16-bit ones.
struct Factor {
  float real;
  int16_t fixed;

  constexpr Factor(float value = 0)
      : real(value), fixed(static_cast<int16_t>(value * 32768 + (value < 0 ? -0.5f : 0.5f))) {}
};

struct Lift {
  Rule rule;
  Factor factor;  // kSteep takes one more whole off

  constexpr int reach() const { return rule == Rule::kCubic || rule == Rule::kLateMean ? 3 : 1; }
};

// Lifts alternate: going forward, the first changes the odd samples and the second the even ones.
struct Filter {
  int count;
  Lift lifts[4];

  constexpr Lift lift(int order, bool forward) const { return lifts[forward ? order : count - 1 - order]; }
  constexpr int reach() const { return lifts[0].reach() + count - 1; }
  constexpr int saved_rows() const { return reach() + lifts[0].reach() + 1; }
};

constexpr Filter filter_of(Wavelet wavelet) {
  switch (wavelet) {
    case Wavelet::k97:
      return {4,
              {{Rule::kSteep, -0.586134342f},
               {Rule::kScaled, -0.052980119f},
               {Rule::kScaled, 0.882911076f},
               {Rule::kScaled, 0.443506852f}}};
    case Wavelet::k97m:
      return {2, {{Rule::kCubic, {}}, {Rule::kQuarter, {}}}};
    case Wavelet::k53:
      return {2, {{Rule::kMean, {}}, {Rule::kQuarter, {}}}};
    case Wavelet::k53Late:
      return {2, {{Rule::kLateMean, {}}, {Rule::kQuarter, {}}}};
    default:
      return {2, {{Rule::kLeft, {}}, {Rule::kHalfRight, {}}}};
  }
}

// Calls `code` with the wavelet as a constant, so that all its lifts can share one loop.
template <class Code>
WVC_INLINE void with_wavelet(Wavelet wavelet, Code code) {
  if (wavelet == Wavelet::k97) return code(Constant<Wavelet::k97>{});
  if (wavelet == Wavelet::k97m) return code(Constant<Wavelet::k97m>{});
  if (wavelet == Wavelet::k53Late) return code(Constant<Wavelet::k53Late>{});
  return wavelet == Wavelet::k53 ? code(Constant<Wavelet::k53>{}) : code(Constant<Wavelet::kHaar>{});
}

// Whole-sample symmetric extension of a span of at least two samples.
WVC_INLINE int64_t mirror(int64_t index, Span span) {
  while (!span.holds(index)) index = index < span.begin ? 2 * span.begin - index : 2 * (span.end - 1) - index;
  return index;
}

WVC_INLINE Words scaled(Shorts value, Factor factor) {
  return Words(multiply_rounded(value, splat(factor.fixed)));
}
WVC_INLINE Unsigned scaled(Ints value, Factor factor) {
  return Unsigned(round_nearest(to_floats(value) * factor.real));
}

// In 16 bits the sum saturates, so that a small error in its terms is never a large one in the result.
WVC_INLINE Shorts pair_sum(Shorts a, Shorts b) { return add_saturated(a, b); }
WVC_INLINE Ints pair_sum(Ints a, Ints b) { return Ints(Unsigned(a) + Unsigned(b)); }

template <class T>
struct Neighbours {
  Vector<T> far_left, left, right, far_right;  // at -3, -1, +1 and +3
};

// What a forward lift adds.
template <class T>
WVC_INLINE Wrapping<T> lifting_term(Lift lift, const Neighbours<T>& from) {
  using Signed = Vector<T>;
  using W = Wrapping<T>;
  const W near = W(from.left) + W(from.right);
  switch (lift.rule) {
    case Rule::kSteep:
      return scaled(pair_sum(from.left, from.right), lift.factor) - near;
    case Rule::kScaled:
      return scaled(pair_sum(from.left, from.right), lift.factor);
    case Rule::kCubic:
      return -W(Signed(9 * near - W(from.far_left) - W(from.far_right) + 8) >> 4);
    case Rule::kMean:
    case Rule::kLateMean:
      return -W(Signed(near) >> 1);
    case Rule::kQuarter:
      return W(Signed(near + 2) >> 2);
    case Rule::kLeft:
      return -W(from.left);
    default:
      return W(from.right >> 1);
  }
}

template <bool kForward, class T>
WVC_INLINE Vector<T> lifted(Lift lift, Vector<T> samples, const Neighbours<T>& from) {
  const Wrapping<T> term = lifting_term(lift, from);
  return Vector<T>(kForward ? Wrapping<T>(samples) + term : Wrapping<T>(samples) - term);
}

// The low band of 9/7 grows by sqrt(2) / 1.149604398 in each direction that has more than one sample.
// A lossy transform takes that back at each level, so that every LL band has the picture's range.
class LowBandGain {
 public:
  LowBandGain() = default;
  LowBandGain(const Stage& stage, Level level, bool forward) {
    constexpr float kShrink[3] = {0, -0.187106934f, -0.339204863f},
                    kGrow[3] = {0, 0.230174105f, 0.513328328f};
    const bool applies = stage.lossy() && stage.wavelet == Wavelet::k97;
    factor_ = (forward ? kShrink : kGrow)[applies ? (level.width > 1) + (level.height > 1) : 0];
  }

  template <class T>
  WVC_INLINE Vector<T> apply(Vector<T> samples) const {
    return Vector<T>(Wrapping<T>(samples) + scaled(samples, factor_));
  }

 private:
  Factor factor_;  // the gain less one
};

}  // namespace wvc::WVC_PATH
