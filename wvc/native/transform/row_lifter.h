// Lifting along a row, all steps in one pass.
//
// At the image's own borders the row is mirrored. Where an end is a cut, the outer kMargin samples come out
// wrong, and the caller drops them.
#pragma once

#include "filters.h"

namespace wvc::WVC_PATH {

// Takes a row's even and odd samples a vector at a time. A step needs neighbours on its right, so each signal
// runs some samples behind the input, and the result kLag behind.
template <Wavelet kWavelet, bool kForward, class T>
class RowChain {
  static constexpr Filter kFilter = filter_of(kWavelet);

  static constexpr bool is_odd(int signal) { return signal % 2 != kForward; }
  static constexpr int lag_of(int signal) {
    return signal < 2 ? 0
                      : lag_of(signal - 1) + is_odd(signal) + kFilter.step(signal - 2, kForward).reach() / 2;
  }

 public:
  static constexpr int kLag = 2;

  WVC_INLINE void advance(Vector<T>& even, Vector<T>& odd) {
    now_[0] = kForward ? odd : even;
    now_[1] = kForward ? even : odd;
    take_steps<0>();
    even = at_lag<kFilter.count + kForward, kLag>();
    odd = at_lag<kFilter.count + !kForward, kLag>();
    WVC_UNROLLED for (int signal = 0; signal < kFilter.count + 2; ++signal) before_[signal] = now_[signal];
  }

 private:
  template <int kSignal, int kWanted>
  WVC_INLINE Vector<T> at_lag() const {
    return delay<(kWanted - lag_of(kSignal)) * sizeof(T)>(before_[kSignal], now_[kSignal]);
  }

  template <int kOrder>
  WVC_INLINE void take_steps() {
    if constexpr (kOrder < kFilter.count) {
      constexpr LiftingStep kStep = kFilter.step(kOrder, kForward);
      constexpr int kOther = kOrder + 1, kNewest = lag_of(kOther), kRight = kNewest + kStep.reach() / 2;
      const Neighbours<T> from{at_lag<kOther, kNewest + 3>(), at_lag<kOther, kRight + 1>(),
                               at_lag<kOther, kRight>(), now_[kOther]};
      now_[kOrder + 2] = lift<kForward>(kStep, at_lag<kOrder, lag_of(kOrder + 2)>(), from);
      take_steps<kOrder + 1>();
    }
  }

  Vector<T> now_[kFilter.count + 2] = {}, before_[kFilter.count + 2] = {};
};

// Samples beside a row are overwritten, by its mirror image or by what whole vectors spill: up to kRowLead
// before it and kRowSpill after it.
constexpr int kRowLead = 2 * kMargin, kRowSpill = 32;

// Rows of one length, between their own order and their even (low) and odd (high) samples.
template <class T>
class RowLifter {
 public:
  RowLifter(Wavelet wavelet, int64_t length, bool at_left_border, bool at_right_border)
      : wavelet_(wavelet), length_(length), is_odd_haar_(wavelet == Wavelet::kHaar && length % 2) {
    for (int64_t beyond = 1; beyond <= kMargin && length > 1; ++beyond) {
      if (at_left_border) reflections_.push_back({-beyond, mirror(-beyond, {0, length})});
      if (at_right_border)
        reflections_.push_back({length - 1 + beyond, mirror(length - 1 + beyond, {0, length})});
    }
  }

  // Of rows that lie end to end.
  static int64_t stride_for(int64_t length) { return round_up(length + kRowLead, 32); }

  void split(T* row, T* low, T* high) const {
    if (length_ == 1) return copy_row(row, 1, low);
    for (const auto& [beyond, inside] : reflections_) row[beyond] = row[inside];
    // Haar is not symmetric: this sample gives the mirror image of the last difference.
    if (is_odd_haar_) row[length_] = wrap<T>(int64_t{row[length_ - 1]} + row[length_ - 2] - row[length_ - 3]);
    with_wavelet(wavelet_, [=, end = end()](auto wavelet) WVC_INLINED {
      RowChain<wavelet(), true, T> chain;
      WVC_UNROLLED_TWICE for (int64_t i = kFirst; i < end; i += kCount<T>) {
        Vector<T> even, odd;
        unzip(load(row + 2 * i), load(row + 2 * i + kCount<T>), even, odd);
        chain.advance(even, odd);
        store(low + i - chain.kLag, even);
        store(high + i - chain.kLag, odd);
      }
    });
  }

  void merge(T* low, T* high, T* row) const {
    if (length_ == 1) return copy_row(low, 1, row);
    for (const auto& [beyond, inside] : reflections_) {
      T* half = inside & 1 ? high : low;
      half[beyond >> 1] = half[inside >> 1];
    }
    with_wavelet(wavelet_, [=, end = end()](auto wavelet) WVC_INLINED {
      RowChain<wavelet(), false, T> chain;
      WVC_UNROLLED_TWICE for (int64_t i = kFirst; i < end; i += kCount<T>) {
        Vector<T> even = load(low + i), odd = load(high + i), first, second;
        chain.advance(even, odd);
        zip(even, odd, first, second);
        store(row + 2 * (i - chain.kLag), first);
        store(row + 2 * (i - chain.kLag) + kCount<T>, second);
      }
    });
  }

 private:
  static constexpr int64_t kFirst = -kMargin / 2;

  int64_t end() const { return (length_ + 1) / 2 + kMargin / 2; }

  Wavelet wavelet_;
  int64_t length_;
  bool is_odd_haar_;
  std::vector<std::pair<int64_t, int64_t>> reflections_;
};

}  // namespace wvc::WVC_PATH
