// Lifting down a strip of columns, on a ring of a few rows. Between tiles those rows are the overlap state.
//
// The rows given are treated as the whole signal, and mirrored at its ends. Where an end is a cut and not the
// image's border, the outer kMargin rows come out wrong, and the caller drops them.
#pragma once

#include "filters.h"

namespace wvc::WVC_PATH {

template <class T, bool kForward>
class ColumnLifter {
 public:
  // `rows` begins on an even row. `length` is in whole vectors.
  ColumnLifter(Wavelet wavelet, Span rows, int64_t length)
      : filter(filter_of(wavelet)),
        wavelet_(wavelet),
        rows_(rows),
        length_(length),
        ring_rows_(filter.saved_rows()) {}

  // The ring is held only from the first tile of a strip to its last.
  void hold() { ring_ = memory_.reserve<T>((ring_rows_ + 1) * length_ + 2 * kRoom) + kRoom; }
  void release() { memory_ = {}; }

  void save(Buffer& copy) const {
    std::copy_n(ring_, ring_rows_ * length_, copy.reserve<T>(ring_rows_ * length_));
  }
  void restore(Buffer& copy) {
    std::copy_n(copy.reserve<T>(ring_rows_ * length_), ring_rows_ * length_, ring_);
  }

  WVC_INLINE T* row(int64_t y) const {
    const uint32_t index = static_cast<uint32_t>(y);
    return ring_ + (ring_rows_ == 6 ? index % 6 : index & (ring_rows_ - 1)) * length_;  // no division
  }
  T* finished() const { return ring_ + ring_rows_ * length_; }

  // Lifts all that row `y` allows; `y` is even going forward and odd going back, and may be past the end.
  // Row y - reach is then final at finished(), and the one after it at its place in the ring.
  void advance(int64_t y) {
    if (!rows_.covers({y + 1 - ring_rows_, y + 1})) return advance_at_end(y);
    with_wavelet(wavelet_, [&](auto wavelet) WVC_INLINED { this->template advance_inside<wavelet()>(y); });
  }

  const Filter filter;

 private:
  static constexpr int kRoom = 32;  // for loads that reach past the ends of a row

  // The last lift leaves its input as it was: a long first lift still reads it.
  WVC_INLINE T* output_of(int order, int64_t y) const {
    return order == filter.count - 1 ? finished() : row(y);
  }

  // All lifts in one pass.
  template <Wavelet kWavelet>
  void advance_inside(int64_t y) {
    constexpr Filter kFilter = filter_of(kWavelet);
    static_assert(kFilter.reach() == lag_of(kWavelet) + 1);
    constexpr int kRows = kFilter.saved_rows();
    T *rows[kRows], *last = finished();  // upwards from `y`
    WVC_UNROLLED for (int up = 0; up < kRows; ++up) rows[up] = row(y - up);
    WVC_UNROLLED_TWICE for (int64_t x = 0, length = length_; x < length; x += kCount<T>) {
      Vector<T> column[kRows];
      WVC_UNROLLED for (int up = 0; up < kRows; ++up) column[up] = load(rows[up] + x);
      int up = 0;
      WVC_UNROLLED for (int order = 0; order < kFilter.count; ++order) {
        const Lift lift = kFilter.lift(order, kForward);
        up += lift.reach();
        const Neighbours<T> from{column[up + lift.reach()], column[up + 1], column[up - 1],
                                 column[up - lift.reach()]};
        column[up] = lifted<kForward>(lift, column[up], from);
        store((order == kFilter.count - 1 ? last : rows[up]) + x, column[up]);
      }
    }
  }

  // A lift at a time, since a mirrored neighbour may be a row that the lift before has just changed.
  void advance_at_end(int64_t y) {
    for (int order = 0; order < filter.count; ++order) {
      const Lift lift = filter.lift(order, kForward);
      y -= lift.reach();
      if (!rows_.holds(y)) continue;
      T *in = row(y), *out = output_of(order, y);
      if (rows_.size() == 1) {
        copy_row(in, length_, out);
        continue;
      }
      const auto near = [&](int offset) { return row(mirror(y + offset, rows_)); };
      const T *a = near(-lift.reach()), *b = near(-1), *c = near(1), *d = near(lift.reach());
      for (int64_t x = 0; x < length_; x += kCount<T>) {
        const Neighbours<T> from{load(a + x), load(b + x), load(c + x), load(d + x)};
        store(out + x, lifted<kForward>(lift, load(in + x), from));
      }
    }
  }

  Wavelet wavelet_;
  Span rows_;
  int64_t length_;
  uint32_t ring_rows_;
  Buffer memory_;
  T* ring_ = nullptr;
};

}  // namespace wvc::WVC_PATH
