// Lifting along a row, all lifts in one pass.
//
// At the image's own borders the row is mirrored. Where an end is a cut, the outer kMargin samples come out
// wrong, and the caller drops them.
#pragma once

#include "filters.h"
#include "lines.h"

namespace wvc::WVC_PATH {

// A filter makes a chain of signals. The first two are its input's even and odd samples; lift k turns signal
// k into signal k + 2 by adding a term from signal k + 1; the last two are the result. A lift needs
// neighbours on its right, so each signal runs some samples behind the input.
template <Wavelet kWavelet, bool kForward, class T>
class RowChain {
  static constexpr Filter kFilter = filter_of(kWavelet);
  static constexpr int kLast = kFilter.count + 1;

  static constexpr bool is_odd(int signal) { return signal % 2 != kForward; }
  static constexpr int right_reach(int signal) {
    return is_odd(signal) + kFilter.lift(signal - 2, kForward).reach() / 2;
  }
  static constexpr int lag_of(int signal) {
    return signal <= 2 ? 0 : lag_of(signal - 1) + right_reach(signal);
  }

 public:
  WVC_INLINE RowChain(const T* even, const T* odd, LowBandGain gain)
      : input_{(kForward ? odd : even) + lag_of(kLast), (kForward ? even : odd) + lag_of(kLast)},
        gain_(gain) {
    Vector<T> first, second;
    advance(-kCount<T>, first, second);
  }

  // Gives a vector of pairs from `i` on, which follows the last one.
  WVC_INLINE void advance(int64_t i, Vector<T>& even, Vector<T>& odd) {
    make<2>(i);
    even = at_lag<kLast - !kForward, lag_of(kLast)>(i);
    odd = at_lag<kLast - kForward, lag_of(kLast)>(i);
    if (kForward) even = with_gain(even);
    WVC_UNROLLED for (int signal = 2; signal <= kLast; ++signal) before_[signal] = now_[signal];
  }

 private:
  WVC_INLINE Vector<T> with_gain(Vector<T> low) const {
    return kWavelet == Wavelet::k97 ? gain_.apply<T>(low) : low;
  }

  template <int kSignal, int kLag>
  WVC_INLINE Vector<T> at_lag(int64_t i) const {
    if constexpr (kSignal >= 2) {
      return delay<(kLag - lag_of(kSignal)) * sizeof(T)>(before_[kSignal], now_[kSignal]);
    } else {
      const Vector<T> samples = load(input_[kSignal] + i - kLag);
      return kForward || kSignal ? samples : with_gain(samples);
    }
  }

  template <int kSignal>
  WVC_INLINE void make(int64_t i) {
    constexpr Lift kLift = kFilter.lift(kSignal - 2, kForward);
    constexpr int kOther = kSignal - 1, kRight = lag_of(kSignal) - is_odd(kSignal), kFar = kLift.reach() / 2;
    const Neighbours<T> from{at_lag<kOther, kRight + 1 + kFar>(i), at_lag<kOther, kRight + 1>(i),
                             at_lag<kOther, kRight>(i), at_lag<kOther, kRight - kFar>(i)};
    now_[kSignal] = lifted<kForward>(kLift, at_lag<kSignal - 2, lag_of(kSignal)>(i), from);
    if constexpr (kSignal < kLast) make<kSignal + 1>(i);
  }

  const T* input_[2];
  LowBandGain gain_;
  Vector<T> now_[kLast + 1] = {}, before_[kLast + 1] = {};
};

template <class T, bool kForward>
class RowLifter {
 public:
  RowLifter(const Stage& stage, Level level, Span wanted_pairs)
      : pairs(round_up(wanted_pairs.size(), kCount<T>)),
        wavelet_(stage.wavelet),
        components_(stage.components),
        width_(level.width),
        end_(width_ - 2 * wanted_pairs.begin),
        gain_(stage, level, kForward) {
    const int64_t origin = 2 * wanted_pairs.begin;
    const Span used{origin - kMargin, 2 * wanted_pairs.end + kMargin};
    for (int64_t distance = 1; distance <= kMargin && width_ > 1; ++distance) {
      for (const int64_t beyond : {-distance, width_ - 1 + distance}) {
        if (!used.holds(beyond)) continue;
        reflections_[reflection_count_++] = {static_cast<int>(beyond - origin),
                                             static_cast<int>(mirror(beyond, level.columns()) - origin)};
      }
    }
    has_odd_haar_end_ =
        kForward && wavelet_ == Wavelet::kHaar && width_ % 2 && width_ > 1 && used.holds(width_);
  }

  // The lines begin at the first wanted pair: an even row's, and if `lines` is 2 the odd row's. Mirror images
  // are written to the margins of `from`.
  void lift(const Halves<T>* from, const Halves<T>* to, int lines) const {
    for (int line = 0; line < lines; ++line) reflect(from[line]);
    for (int line = 0; line < lines; ++line) {
      const LowBandGain gain = line ? LowBandGain{} : gain_;
      if (width_ > 1) {
        with_wavelet(wavelet_, [&](auto wavelet) WVC_INLINED {
          this->template lift<wavelet()>(from[line], to[line], gain);
        });
      } else {
        for (int c = 0; c < components_; ++c)
          store(to[line].even[c], gain.apply<T>(load(from[line].even[c])));
      }
    }
  }

  const int64_t pairs;  // that are written, in whole vectors

 private:
  struct Reflection {
    int beyond, inside;
  };

  WVC_INLINE void reflect(const Halves<T>& line) const {
    for (int i = 0; i < reflection_count_; ++i) {
      const auto [beyond, inside] = reflections_[i];
      const Line<T> half = inside & 1 ? line.odd : line.even;
      for (int c = 0; c < components_; ++c) half[c][beyond >> 1] = half[c][inside >> 1];
    }
    // Haar is not symmetric: this sample gives the mirror image of the last difference.
    for (int c = 0; has_odd_haar_end_ && c < components_; ++c)
      line.at(c, end_) = wrap<T>(int64_t{line.at(c, end_ - 1)} + line.at(c, end_ - 2) - line.at(c, end_ - 3));
  }

  // Fetches the bands' next row as it goes.
  template <Wavelet kWavelet>
  WVC_INLINE void lift(Halves<T> from, Halves<T> to, LowBandGain gain) const {
    const Halves<T> bands = kForward ? to : from;
    const int64_t count = pairs;
    for (int c = 0, components = components_; c < components; ++c) {
      RowChain<kWavelet, kForward, T> chain(from.even[c], from.odd[c], gain);
      for (int64_t i = 0; i < count; i += kCount<T>) {
        Vector<T> even, odd;
        chain.advance(i, even, odd);
        store(to.even[c] + i, even);
        store(to.odd[c] + i, odd);
        prefetch_row(bands.even[c] + i, 1, bands.even.row_stride);
        prefetch_row(bands.odd[c] + i, 1, bands.odd.row_stride);
      }
    }
  }

  Wavelet wavelet_;
  int components_;
  int64_t width_, end_;
  LowBandGain gain_;
  Reflection reflections_[2 * kMargin];
  int reflection_count_ = 0;
  bool has_odd_haar_end_;
};

}  // namespace wvc::WVC_PATH
