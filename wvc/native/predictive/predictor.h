// What a plane's neighbours say of a sample: its likely level, how far off that may be, and its context.
#pragma once

#include "model.h"
#include "tokens.h"

namespace wvc::WVC_PATH {

constexpr int kFirstCoarseGrade = 9;  // from which on fractions of a level say little

// W, N, NW, NE and WW. With a source, each is moved by what the source changes from there to here.
struct Near {
  Floats w, n, nw, ne, ww;

  WVC_INLINE Floats roughness() const { return absolute(w - nw) + absolute(n - nw) + absolute(n - ne); }
};

// A model at work on its planes. `at` is a place of the grid, and results are for the rows from there on.
class Predictor {
 public:
  Predictor(const Grid& grid, const Planes& planes, const Model& model)
      : own_(planes.own()),
        sources_(model.sources),
        top_(static_cast<float>(model.top)),
        stride_(grid.stride) {
    for (int i = 0; i < sources_; ++i) source_[i] = planes.source(i);
    for (int i = 0; i < kMostClues; ++i)
      clue_weights_[i] = static_cast<float>(model.clue_weights[i]) / kClueUnit;
    if (model.classes == 0) return;
    int free = 0;
    const auto add_taps = [&](const float* plane, const Neighbour* neighbours, int count, int sum) {
      const float unit = 1.0f / static_cast<float>(1 << model.precision);
      for (int i = 0; i < count; ++i) taps[tap_count + i] = plane + grid.offset(neighbours[i]);
      for (int c = 0; c < model.classes; ++c) {
        int first = sum;
        for (int i = 1; i < count; ++i) {
          weights[c][tap_count + i] = static_cast<float>(model.weights[c][free + i - 1]) * unit;
          first -= model.weights[c][free + i - 1];
        }
        weights[c][tap_count] = static_cast<float>(first) * unit;
      }
      tap_count += count, free += count - 1;
    };
    add_taps(own_.values, kEarlier, model.own_taps, 1 << model.precision);
    for (int i = 0; i < sources_; ++i) add_taps(source_[i].values, kAround, model.borrowed_taps[i], 0);
    if (tap_count % 2) taps[tap_count++] = taps[0];  // with a weight of 0
  }

  WVC_INLINE Floats neighbour(const float* place, int index) const {
    return load(place + ((kEarlier[index].dx + 2 * kEarlier[index].dy) * stride_ + kEarlier[index].dy));
  }

  WVC_INLINE Near near_in(const float* place) const {
    return {neighbour(place, 0), neighbour(place, 1), neighbour(place, 2), neighbour(place, 3),
            neighbour(place, 4)};
  }

  // Without `kBorrows`, the caller knows that there are no sources.
  template <bool kBorrows = true>
  WVC_INLINE Near near(ptrdiff_t at) const {
    const Near own = near_in(own_.values + at);
    if (!kBorrows || sources_ == 0) return own;
    const Near other = near_in(source_[0].values + at);
    const Floats here = load(source_[0].values + at);
    return {own.w - other.w + here, own.n - other.n + here, own.nw - other.nw + here,
            own.ne - other.ne + here, own.ww - other.ww + here};
  }

  WVC_INLINE Floats within_levels(Floats value) const { return clamp(value, Floats{}, Floats{} + top_); }

  WVC_INLINE Floats median(const Near& near) const {
    return within_levels(clamp(near.w + near.n - near.nw, lesser(near.w, near.n), greater(near.w, near.n)));
  }

  // Of several vectors, each with its class.
  template <int kVectors>
  WVC_INLINE void linear(const ptrdiff_t* at, const int* kinds, float* predictions) const {
    Floats sums[2][kVectors] = {};
    for (ptrdiff_t pair = 0; pair < tap_count; pair += 2) {
      WVC_UNROLLED for (int odd = 0; odd < 2; ++odd) {
        WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sums[odd][v] +=
            load(taps[pair + odd] + at[v]) * weights[kinds[v]][pair + odd];
      }
    }
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v)
        store(predictions + v * kFloats, within_levels(sums[0][v] + sums[1][v]));
  }

  WVC_INLINE Floats linear(ptrdiff_t at, int kind) const {
    float predictions[kFloats];
    linear<1>(&at, &kind, predictions);
    return load(predictions);
  }

  // Calls `use(index, clue)` with each of the things that hint at the size of the error.
  template <bool kBorrows = true, class Use>
  WVC_INLINE void clues(ptrdiff_t at, const Near& near, Use use) const {
    const auto error = [&](int index) WVC_INLINED { return neighbour(own_.errors + at, index); };
    use(0, Floats{} + 4.0f);
    use(1, error(0) + error(1));
    use(2, error(2) + error(3));
    use(3, error(4) + error(5));
    use(4, (error(6) + error(7)) + (error(8) + error(10)));
    use(5, near.roughness());
    for (int i = 0; kBorrows && i < sources_; ++i) use(kOwnClues + i, load(source_[i].errors + at));
  }

  template <bool kBorrows = true>
  WVC_INLINE Floats scale(ptrdiff_t at, const Near& near) const {
    Floats sum{};
    clues<kBorrows>(at, near,
                    [&](int index, Floats clue) WVC_INLINED { sum += clue * clue_weights_[index]; });
    return sum;
  }

  const float* taps[kMostTaps];
  float weights[kMostClasses][kMostTaps] = {};
  int tap_count = 0;

 private:
  Plane own_, source_[kMostSources] = {};
  int sources_;
  float top_;
  ptrdiff_t stride_;
  float clue_weights_[kMostClues];
};

// An error is counted from the nearest level towards the likelier side: upwards, or `downwards`.
struct Outlook {
  Ints downwards, pattern;
};

WVC_INLINE Outlook linear_outlook(Floats prediction, const Near& near, Ints grade) {
  const Ints level = round_nearest(prediction);
  const Floats whole = to_floats(level), fraction = prediction - whole;
  const Ints downwards = fraction < 0;
  const Floats next = to_floats(level + (downwards | 1));
  const Ints agree = (near.w == whole) + (near.n == whole), dissent = (near.w == next) + (near.n == next);
  const Ints pattern =
      lesser(truncate(absolute(fraction) * 8.0f), Ints{} + 3) - ((agree + dissent + dissent + dissent) << 2);
  return {downwards, (grade < kFirstCoarseGrade ? pattern : -agree << 2) + int{kLinearPatterns}};
}

WVC_INLINE Outlook median_outlook(Floats prediction, const Near& near) {
  const Floats lean = (near.w + near.n + near.ne) - prediction * 3.0f;
  const Ints pattern = ((near.w == near.nw) & 1) + ((near.n == near.nw) & 2) + ((near.n == near.ne) & 4) +
                       ((near.w == near.ww) & 8) + ((near.w == near.ne) & 16);
  return {lean < 0, pattern + int{kMedianPatterns}};
}

// Which of W, N, NW and NE are holes. Adding a power of two brings a value's half to a known bit.
WVC_INLINE Ints hole_pattern(const Near& own) {
  return (Ints(own.w + 0x1p22f) & 1) | (Ints(own.n + 0x1p21f) & 2) | (Ints(own.nw + 0x1p20f) & 4) |
         (Ints(own.ne + 0x1p19f) & 8);
}

}  // namespace wvc::WVC_PATH
