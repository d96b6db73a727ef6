// Lifting along rows, whose even and odd samples lie apart so that a neighbour is just a shifted load.
//
// At the image's own borders the row is mirrored. Where an end is a cut, the outer kMargin samples come out
// wrong, and the caller drops them.
#pragma once

#include "filters.h"
#include "lines.h"

namespace wvc::WVC_PATH {

template <class T, bool kForward>
class RowLifter {
 public:
  // Gets `wanted` pairs of samples right.
  RowLifter(const Stage& stage, Level level, Span wanted)
      : first_pair(wanted.begin - kMargin / 2),
        pairs(round_up(wanted.size() + kMargin, kCount<T>)),
        wavelet_(stage.wavelet),
        components_(stage.components),
        width_(level.width) {
    const Span window{2 * first_pair, 2 * wanted.end + kMargin};
    for (int64_t step = 1; step <= kMargin && width_ > 1; ++step) {
      for (const int64_t beyond : {-step, width_ - 1 + step}) {
        if (!window.holds(beyond)) continue;
        reflections_[reflection_count_++] = {
            static_cast<int>(beyond - window.begin),
            static_cast<int>(mirror(beyond, level.columns()) - window.begin)};
      }
    }
    has_odd_haar_end_ =
        kForward && wavelet_ == Wavelet::kHaar && width_ % 2 && width_ > 1 && window.holds(width_);
  }

  // Lifts one or two lines, which begin at `first_pair`. Only the mirror images are written to `from`.
  // Going back, `gain` applies to the first line's low band.
  void lift(const Halves<T>* from, const Halves<T>* to, int lines, LowBandGain gain = {}) const {
    if (width_ == 1) {
      for (int line = 0; line < lines; ++line) copy_even(from[line], to[line], line ? LowBandGain{} : gain);
      return;
    }
    for (int line = 0; line < lines; ++line) reflect(from[line]);
    with_wavelet(wavelet_, [&](auto wavelet) WVC_INLINED {
      this->template lift_from<wavelet(), 0>(from, to, lines, gain);
    });
  }

  const int64_t first_pair, pairs;  // in whole vectors

 private:
  struct Reflection {
    int beyond, inside;
  };

  void copy_even(Halves<T> from, Halves<T> to, LowBandGain gain) const {
    for (int c = 0; c < components_; ++c) store(to.even[c], gain.apply<T>(load(from.even[c])));
  }

  WVC_INLINE void reflect(Halves<T> line) const {
    for (int i = 0; i < reflection_count_; ++i) {
      const auto [beyond, inside] = reflections_[i];
      const Line<T> half = inside & 1 ? line.odd : line.even;
      for (int c = 0; c < components_; ++c) half[c][beyond >> 1] = half[c][inside >> 1];
    }
    // Haar is not symmetric: this sample gives the mirror image of the last difference.
    for (int c = 0; has_odd_haar_end_ && c < components_; ++c) {
      const int64_t end = width_ - 2 * first_pair;
      line.at(c, end) = wrap<T>(int64_t{line.at(c, end - 1)} + line.at(c, end - 2) - line.at(c, end - 3));
    }
  }

  // Each lift goes over all the rows before the next begins, by when its shifted loads find the stores done.
  template <Wavelet kWavelet, int kOrder>
  WVC_INLINE void lift_from(const Halves<T>* from, const Halves<T>* to, int lines, LowBandGain gain) const {
    constexpr Filter kFilter = filter_of(kWavelet);
    constexpr bool kOdd = kOrder % 2 != kForward, kGains = !kForward && !kOrder && kWavelet == Wavelet::k97;
    constexpr auto kOwn = kOdd ? &Halves<T>::odd : &Halves<T>::even,
                   kOther = kOdd ? &Halves<T>::even : &Halves<T>::odd;
    const int64_t count = pairs;
    for (int line = 0, components = components_; line < lines; ++line) {
      const Line<T> in = (kOrder < 2 ? from : to)[line].*kOwn, out = to[line].*kOwn;
      const Line<T> others = (kOrder < 1 ? from : to)[line].*kOther + (kOdd ? 0 : -1);
      const LowBandGain own_gain = line ? LowBandGain{} : gain;
      for (int c = 0; c < components; ++c) {
        const T *samples = in[c], *left = others[c];
        T* results = out[c];
        WVC_UNROLLED_TWICE for (int64_t i = 0; i < count; i += kCount<T>) {
          const Neighbours<T> around{load(left + i - 1), load(left + i), load(left + i + 1),
                                     load(left + i + 2)};
          const Vector<T> sample = kGains ? own_gain.apply<T>(load(samples + i)) : load(samples + i);
          store(results + i, lifted<kForward>(kFilter.lift(kOrder, kForward), sample, around));
        }
      }
    }
    if constexpr (kOrder + 1 < kFilter.count) lift_from<kWavelet, kOrder + 1>(from, to, lines, gain);
  }

  Wavelet wavelet_;
  int components_;
  int64_t width_;
  Reflection reflections_[2 * kMargin];
  int reflection_count_ = 0;
  bool has_odd_haar_end_;
};

}  // namespace wvc::WVC_PATH
