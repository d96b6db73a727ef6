// Between pixels and what is transformed: fixed point for lossy layers, luma and chroma for exact ones.
#pragma once

#include "packing.h"

namespace wvc::WVC_PATH {

// A lossy transform works on samples with this many fractional bits. In sixteen bits they are centred on
// zero first, which leaves room for the most that lifting can make of them: 11 times their range.
template <class T>
constexpr int kFractionBits = sizeof(T) == 2 ? 4 : 8;

template <class T>
uint16_t middle_of(Sample type) {
  return sizeof(T) == 2 && type == Sample::kUint8 ? 128 : 0;
}

// The fine side of a stage, going in. The rows of `line` are padded to whole vectors.
template <class T>
void read_line(const Stage& stage, const Window& source, int64_t y, Span columns, Line<T> line) {
  using W = Wrapping<T>;
  const int64_t width = columns.size();
  move_line<true>(source, y, columns, stage.components, line);
  if (stage.pixels && stage.lossy()) {
    const W middle = W{} + middle_of<T>(source.type);
    for (int c = 0; c < stage.components; ++c) {
      T* row = line[c];
      for (int64_t x = 0; x < width; x += kCount<T>)
        store(row + x, (W(load(row + x)) - middle) << kFractionBits<T>);
    }
  } else if (stage.pixels && stage.reversible_colour) {
    for (int64_t x = 0; x < width; x += kCount<T>) {
      const W green = W(load(line[1] + x)), blueness = W(load(line[2] + x)) - green,
              redness = W(load(line[0] + x)) - green;
      store(line[0] + x, green + W(Vector<T>(blueness + redness) >> 2));
      store(line[1] + x, blueness);
      store(line[2] + x, redness);
    }
  }
}

// The fine side of a stage, coming out. `line` is left as it is, and may be read in whole vectors;
// `spare` has room for a padded copy of it.
template <class T>
void write_line(const Stage& stage, const Window& target, int64_t y, Span columns, Line<T> line, T* spare) {
  using W = Wrapping<T>;
  const int64_t width = columns.size();
  const Line<T> copy{spare, round_up(width, 16)};
  if (stage.pixels && stage.lossy()) {
    const W middle = W{} + middle_of<T>(target.type);
    for (int c = 0; c < stage.components; ++c) {
      for (int64_t x = 0; x < width; x += kCount<T>) {
        const W halves = W(load(line[c] + x) >> (kFractionBits<T> - 1));
        store(copy[c] + x, W(Vector<T>(halves + 1) >> 1) + middle);
      }
    }
    line = copy;
  }
  if (stage.pixels && stage.gain != 1) {
    const int64_t gain = static_cast<int64_t>(stage.gain * (1 << 30));
    for (int c = 0; c < stage.components; ++c) {
      for (int64_t x = 0; x < width; ++x) copy[c][x] = static_cast<T>((line[c][x] * gain + (1 << 29)) >> 30);
    }
    line = copy;
  }
  if (stage.pixels && stage.reversible_colour) {
    for (int64_t x = 0; x < width; x += kCount<T>) {
      const W blueness = W(load(line[1] + x)), redness = W(load(line[2] + x));
      const W green = W(load(line[0] + x)) - W(Vector<T>(blueness + redness) >> 2);
      store(copy[0] + x, redness + green);
      store(copy[1] + x, green);
      store(copy[2] + x, blueness + green);
    }
    for (int c = 3; c < stage.components && line.data != copy.data; ++c) copy_row(line[c], width, copy[c]);
    line = copy;
  }
  move_line<false>(target, y, columns, stage.components, line);
}

inline void require_cover(const Window& window, Span rows, Span columns) {
  if (!rows.empty() && !columns.empty() && !(window.rows.covers(rows) && window.columns.covers(columns))) {
    throw std::invalid_argument("a window does not hold the samples that this step needs");
  }
}

}  // namespace wvc::WVC_PATH
