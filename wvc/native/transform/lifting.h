// Lifting in one dimension: along a row at once, or down the columns on a few saved rows.
//
// Both treat the stretch they are given as the whole signal and mirror it at its ends. Where an end is a
// cut and not the image's border, the outer kMargin samples come out wrong, and the caller drops them.
#pragma once

#include "../simd.h"

namespace wvc::WVC_PATH {

constexpr int kMargin = 4;

enum class Rule { kScaled, kCubic, kMean, kQuarter, kLeft, kHalfRight };

struct LiftingStep {
  Rule rule;
  float factor;  // kScaled only

  int reach() const { return rule == Rule::kCubic ? 3 : 1; }
};

// Steps alternate: the first changes the odd samples, the second the even ones.
struct Filter {
  int count;
  LiftingStep steps[4];
  float low_gain;  // brings the low band of a float transform back to the signal's range

  int reach() const { return steps[0].reach() + count - 1; }
  int saved_rows() const { return reach() + steps[0].reach() + 1; }
};

inline Filter filter_of(Wavelet wavelet) {
  switch (wavelet) {
    case Wavelet::k97:
      return {4,
              {{Rule::kScaled, -1.586134342f},
               {Rule::kScaled, -0.052980119f},
               {Rule::kScaled, 0.882911076f},
               {Rule::kScaled, 0.443506852f}},
              0.812893066f};  // 1.149604398 / sqrt(2)
    case Wavelet::k97m:
      return {2, {{Rule::kCubic, 0}, {Rule::kQuarter, 0}}, 1};
    case Wavelet::k53:
      return {2, {{Rule::kMean, 0}, {Rule::kQuarter, 0}}, 1};
    default:
      return {2, {{Rule::kLeft, 0}, {Rule::kHalfRight, 0}}, 1};
  }
}

// Whole-sample symmetric extension of a span of at least two samples.
inline int64_t mirror(int64_t index, Span span) {
  while (!span.holds(index)) index = index < span.begin ? 2 * span.begin - index : 2 * (span.end - 1) - index;
  return index;
}

// What a forward step adds to a sample, from its neighbours at -3, -1, +1 and +3.
template <Rule kRule, class T>
WVC_INLINE T lifting_term(T far_left, T left, T right, T far_right, float factor) {
  if constexpr (std::is_floating_point_v<T>) {
    if (kRule == Rule::kScaled) return factor * (left + right);
    if (kRule == Rule::kCubic) return 0.0625f * (far_left + far_right) - 0.5625f * (left + right);
    if (kRule == Rule::kMean) return -0.5f * (left + right);
    if (kRule == Rule::kQuarter) return 0.25f * (left + right);
    return kRule == Rule::kLeft ? -left : 0.5f * right;
  } else {
    const uint32_t near = static_cast<uint32_t>(left) + right,
                   far = static_cast<uint32_t>(far_left) + far_right;
    if (kRule == Rule::kScaled) {
      return static_cast<T>((static_cast<int64_t>(factor * 4096) * wrap<T>(near) + 2048) >> 12);
    }
    if (kRule == Rule::kCubic) return -(wrap<T>(9 * near - far + 8) >> 4);
    if (kRule == Rule::kMean) return -(wrap<T>(near) >> 1);
    if (kRule == Rule::kQuarter) return wrap<T>(near + 2) >> 2;
    return kRule == Rule::kLeft ? wrap<T>(0u - left) : static_cast<T>(right >> 1);
  }
}

template <class T>
using Neighbours = std::array<const T*, 4>;

template <bool kForward, Rule kRule, class T>
WVC_INLINE void lift_by(T* out, const T* in, const T* __restrict a, const T* __restrict b,
                        const T* __restrict c, const T* __restrict d, int64_t count, float factor) {
  using Sum = std::conditional_t<std::is_floating_point_v<T>, float, uint32_t>;
  // Whole vectors: every row is padded to them.
  constexpr int kBatch = kVectorBytes / sizeof(T);
  for (int64_t start = 0; start < count; start += kBatch) {
    T batch[kBatch];
#pragma GCC unroll 1
    for (int lane = 0; lane < kBatch; ++lane) {
      const int64_t i = start + lane;
      const Sum sample = in[i], term = lifting_term<kRule>(a[i], b[i], c[i], d[i], factor);
      batch[lane] = static_cast<T>(kForward ? sample + term : sample - term);
    }
    std::memcpy(out + start, batch, sizeof batch);
  }
}

template <bool kForward, class T>
void lift(LiftingStep step, T* out, const T* in, const Neighbours<T>& from, int64_t count) {
  const auto [a, b, c, d] = from;
  switch (step.rule) {
    case Rule::kScaled:
      return lift_by<kForward, Rule::kScaled>(out, in, a, b, c, d, count, step.factor);
    case Rule::kCubic:
      return lift_by<kForward, Rule::kCubic>(out, in, a, b, c, d, count, 0);
    case Rule::kMean:
      return lift_by<kForward, Rule::kMean>(out, in, a, b, c, d, count, 0);
    case Rule::kQuarter:
      return lift_by<kForward, Rule::kQuarter>(out, in, a, b, c, d, count, 0);
    case Rule::kLeft:
      return lift_by<kForward, Rule::kLeft>(out, in, a, b, c, d, count, 0);
    case Rule::kHalfRight:
      return lift_by<kForward, Rule::kHalfRight>(out, in, a, b, c, d, count, 0);
  }
}

// One row, split into its even (low) and odd (high) samples.
template <class T>
class SplitRow {
 public:
  static int64_t storage(int64_t length) { return 2 * half_stride(length) + kPad; }

  // `memory` holds storage(length) finite values.
  SplitRow(T* memory, int64_t length)
      : low(memory + kPad), high(low + half_stride(length)), length_(length) {}

  template <bool kForward>
  void transform(const Filter& filter) {
    if (length_ < 2) return;
    for (int order = 0; order < filter.count; ++order) {
      const int index = kForward ? order : filter.count - 1 - order;
      const int parity = 1 - index % 2;
      T* target = parity ? high : low;
      T* other = parity ? low : high;
      extend(other, 1 - parity, filter.steps[index].reach());
      const T* left = other + parity - 1;
      const int64_t count = (length_ + 1 - parity) / 2;
      lift<kForward>(filter.steps[index], target, target, {left - 1, left, left + 1, left + 2}, count);
    }
    clear_tails();
  }

  T* const low;
  T* const high;

 private:
  static constexpr int kPad = 16;
  static int64_t half_stride(int64_t length) { return round_up((length + 1) / 2, 16) + 2 * kPad; }

  void extend(T* half, int parity, int reach) {
    const int64_t count = (length_ + 1 - parity) / 2;
    for (int64_t beyond = 0; beyond <= reach / 2; ++beyond) {
      for (const int64_t index : {-1 - beyond, count + beyond}) {
        half[index] = half[mirror(2 * index + parity, {0, length_}) / 2];
      }
    }
  }

  // Floats left in the padding would be lifted again with each row, and drift into slow denormals.
  void clear_tails() {
    if constexpr (std::is_floating_point_v<T>) {
      store(low + (length_ + 1) / 2, Floats{});
      store(high + length_ / 2, Floats{});
    }
  }

  int64_t length_;
};

// The vertical transform of a strip of columns. Between steps its rows are the overlap state.
template <class T, bool kForward>
class ColumnLifter {
 public:
  // `rows` begins on an even row; each has `length` samples, a multiple of 16.
  ColumnLifter(const Filter& filter, Span rows, int64_t length)
      : filter_(filter),
        rows_(rows),
        length_(length),
        ring_rows_(filter.saved_rows()),
        ring_(memory_.zeroed<T>((ring_rows_ + 1) * length)) {}

  T* row(int64_t y) const { return ring_ + y % ring_rows_ * length_; }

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
  const T* near(int64_t y) const { return row(mirror(y, rows_)); }

  Filter filter_;
  Span rows_;
  int64_t length_;
  uint32_t ring_rows_;
  Buffer memory_;
  T* ring_;
};

// Copies a piece of an LL band into or out of the transform, scaling floats on the way.
template <class T>
WVC_INLINE void copy_scaled(const T* __restrict from, int64_t count, float gain, T* __restrict to) {
  if constexpr (std::is_floating_point_v<T>) {
    for (int64_t i = 0; i < count; ++i) to[i] = from[i] * gain;
  } else {
    std::copy_n(from, count, to);
  }
}

// A side of one sample is not transformed, and so not scaled.
inline float low_band_gain(const Filter& filter, int64_t width, int64_t height) {
  return (width > 1 ? filter.low_gain : 1) * (height > 1 ? filter.low_gain : 1);
}

}  // namespace wvc::WVC_PATH
