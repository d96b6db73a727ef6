// Lifting in one dimension: along a row at once, or down the columns on a few saved rows.
//
// Both treat the stretch they are given as the whole signal and mirror it at its ends. Where an end is a
// cut and not the image's border, the outer kMargin samples come out wrong, and the caller drops them.
#pragma once

#include "../simd.h"

namespace wvc::WVC_PATH {

constexpr int kMargin = 4;

enum class Rule { kSteep, kScaled, kCubic, kMean, kQuarter, kLeft, kHalfRight };

// A multiplier below one, for 32-bit samples and, in 1/32768, for 16-bit ones.
struct Factor {
  float real;
  int16_t fixed;

  constexpr Factor(float value = 0)
      : real(value), fixed(static_cast<int16_t>(value * 32768 + (value < 0 ? -0.5f : 0.5f))) {}
};

struct LiftingStep {
  Rule rule;
  Factor factor;  // kSteep takes one more whole off

  int reach() const { return rule == Rule::kCubic ? 3 : 1; }
};

// Steps alternate: the first changes the odd samples, the second the even ones.
struct Filter {
  int count;
  LiftingStep steps[4];

  int reach() const { return steps[0].reach() + count - 1; }
  int saved_rows() const { return reach() + steps[0].reach() + 1; }
};

inline Filter filter_of(Wavelet wavelet) {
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
    default:
      return {2, {{Rule::kLeft, {}}, {Rule::kHalfRight, {}}}};
  }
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

// The neighbours at -3, -1, +1 and +3.
template <class T>
using Neighbours = std::array<const T*, 4>;

// What a forward step adds to the samples at `i`.
template <Rule kRule, class T>
WVC_INLINE Wrapping<T> lifting_term(const Neighbours<T>& from, int64_t i, Factor factor) {
  using Signed = Vector<T>;
  using W = Wrapping<T>;
  const Signed left = load(from[1] + i), right = load(from[2] + i);
  const W near = W(left) + W(right);
  if (kRule == Rule::kSteep) return scaled(pair_sum(left, right), factor) - near;
  if (kRule == Rule::kScaled) return scaled(pair_sum(left, right), factor);
  if (kRule == Rule::kCubic)
    return -W(Signed(9 * near - W(load(from[0] + i)) - W(load(from[3] + i)) + 8) >> 4);
  if (kRule == Rule::kMean) return -W(Signed(near) >> 1);
  if (kRule == Rule::kQuarter) return W(Signed(near + 2) >> 2);
  return kRule == Rule::kLeft ? -W(left) : W(right >> 1);
}

// Works in pairs of vectors: every row is padded to them.
template <bool kForward, Rule kRule, class T>
WVC_INLINE void lift_by(T* out, const T* in, const Neighbours<T>& from, int64_t count, Factor factor) {
  for (int64_t pair = 0; pair < count; pair += 2 * kCount<T>) {
    WVC_UNROLLED for (int64_t i = pair; i < pair + 2 * kCount<T>; i += kCount<T>) {
      const Wrapping<T> samples = Wrapping<T>(load(in + i)), term = lifting_term<kRule>(from, i, factor);
      store(out + i, kForward ? samples + term : samples - term);
    }
  }
}

template <bool kForward, class T>
WVC_INLINE void lift(LiftingStep step, T* out, const T* in, const Neighbours<T>& from, int64_t count) {
  switch (step.rule) {
    case Rule::kSteep:
      return lift_by<kForward, Rule::kSteep>(out, in, from, count, step.factor);
    case Rule::kScaled:
      return lift_by<kForward, Rule::kScaled>(out, in, from, count, step.factor);
    case Rule::kCubic:
      return lift_by<kForward, Rule::kCubic>(out, in, from, count, {});
    case Rule::kMean:
      return lift_by<kForward, Rule::kMean>(out, in, from, count, {});
    case Rule::kQuarter:
      return lift_by<kForward, Rule::kQuarter>(out, in, from, count, {});
    case Rule::kLeft:
      return lift_by<kForward, Rule::kLeft>(out, in, from, count, {});
    case Rule::kHalfRight:
      return lift_by<kForward, Rule::kHalfRight>(out, in, from, count, {});
  }
}

// Some rows of equal length, split into their even (low) and odd (high) samples.
// The halves of each kind lie end to end, so that one loop lifts all the rows.
template <class T>
class SplitRows {
 public:
  // Only at the image's own borders is mirroring needed.
  SplitRows(int rows, int64_t length, bool at_left_border, bool at_right_border)
      : rows_(rows),
        length_(length),
        stride_(round_up((length + 1) / 2 + 4, 16)),
        size_(round_up(rows * stride_, 32)),
        low_(memory_.zeroed<T>(2 * size_ + 3 * kPad) + kPad),
        high_(low_ + size_ + kPad) {
    for (int parity = 0; parity < 2 && length > 1; ++parity) {
      const int64_t count = (length + 1 - parity) / 2;
      for (const int64_t index : {int64_t{-1}, int64_t{-2}, count, count + 1}) {
        if (index < 0 ? !at_left_border : !at_right_border) continue;
        reflections_[parity].push_back({index, mirror(2 * index + parity, {0, length}) / 2});
      }
    }
  }

  T* low(int row) const { return low_ + row * stride_; }
  T* high(int row) const { return high_ + row * stride_; }

  template <bool kForward>
  void transform(const Filter& filter) {
    for (int order = 0; order < filter.count && length_ > 1; ++order) {
      const int index = kForward ? order : filter.count - 1 - order;
      const int parity = 1 - index % 2;
      T* target = parity ? high_ : low_;
      T* other = parity ? low_ : high_;
      for (const auto& [beyond, inside] : reflections_[1 - parity]) {
        for (int row = 0; row < rows_; ++row) other[row * stride_ + beyond] = other[row * stride_ + inside];
      }
      const T* left = other + parity - 1;
      lift<kForward>(filter.steps[index], target, target, {left - 1, left, left + 1, left + 2}, size_);
    }
  }

 private:
  static constexpr int kPad = 32;

  int rows_;
  int64_t length_, stride_, size_;
  Buffer memory_;
  T *low_, *high_;
  std::vector<std::pair<int64_t, int64_t>> reflections_[2];
};

// The vertical transform of a strip of columns. Between steps its rows are the overlap state.
template <class T, bool kForward>
class ColumnLifter {
 public:
  // `rows` begins on an even row.
  ColumnLifter(const Filter& filter, Span rows, int64_t length)
      : filter_(filter),
        rows_(rows),
        length_(round_up(length, 32)),
        ring_rows_(filter.saved_rows()),
        ring_(memory_.zeroed<T>((ring_rows_ + 1) * length_ + kSlack)) {}

  WVC_INLINE T* row(int64_t y) const {
    const uint32_t index = static_cast<uint32_t>(y);
    return ring_ + (ring_rows_ == 6 ? index % 6 : index & (ring_rows_ - 1)) * length_;  // no division
  }

  // Lifts all that row `y` allows; `y` is even going forward and odd going back, and may be past the end.
  // Row y - reach is then final at finished(), and the one after it at its place in the ring.
  void advance(int64_t y) {
    for (int order = 0; order < filter_.count; ++order) {
      const LiftingStep step = filter_.steps[kForward ? order : filter_.count - 1 - order];
      const int reach = step.reach();
      y -= reach;
      if (!rows_.holds(y)) continue;
      // The last step leaves its input as it was: a long first step still reads it.
      T* out = order == filter_.count - 1 ? finished() : row(y);
      if (rows_.size() > 1) {
        lift<kForward>(step, out, row(y), {near(y - reach), near(y - 1), near(y + 1), near(y + reach)},
                       length_);
      } else if (out != row(y)) {
        std::copy_n(row(y), length_, out);
      }
    }
  }

  T* finished() const { return ring_ + ring_rows_ * length_; }

 private:
  static constexpr int kSlack = 32;  // a reader may take whole vectors from any place in a row

  WVC_INLINE const T* near(int64_t y) const { return row(mirror(y, rows_)); }

  Filter filter_;
  Span rows_;
  int64_t length_;
  uint32_t ring_rows_;
  Buffer memory_;
  T* ring_;
};

// The low band of 9/7 grows by sqrt(2) / 1.149604398 in each direction that has more than one sample.
// A lossy transform takes that back at each level, so that every LL band has the picture's range.
class LowBandGain {
 public:
  LowBandGain(const Stage& stage, int64_t width, int64_t height, bool forward) {
    constexpr float kShrink[3] = {0, -0.187106934f, -0.339204863f},
                    kGrow[3] = {0, 0.230174105f, 0.513328328f};
    const int directions = stage.lossy() && stage.wavelet == Wavelet::k97 ? (width > 1) + (height > 1) : 0;
    factor_ = (forward ? kShrink : kGrow)[directions];
  }

  // In place, in whole vectors.
  template <class T>
  WVC_INLINE void apply(T* row, int64_t count) const {
    for (int64_t i = 0; factor_.fixed && i < count; i += kCount<T>) {
      store(row + i, Wrapping<T>(load(row + i)) + scaled(load(row + i), factor_));
    }
  }

 private:
  Factor factor_;  // the gain less one
};

}  // namespace wvc::WVC_PATH
