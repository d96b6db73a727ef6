// Between the caller's windows and the engines' rows, which hold one component after another.
#pragma once

#include "../simd.h"

namespace wvc::WVC_PATH {

// One row of every component of a layer.
template <class T>
struct Line {
  T* data;
  int64_t component_stride;

  T* operator[](int component) const { return data + component * component_stride; }
  Line operator+(int64_t columns) const { return {data + columns, component_stride}; }
};

// Packed pixels with the count of components known, so that the loop vectorises.
template <bool kRead, int kPacked, class S, class T>
void move_packed(S* __restrict pixels, T* __restrict line, int64_t stride, int64_t width) {
  for (int64_t x = 0; x < width; ++x) {
    for (int c = 0; c < kPacked; ++c) {
      if constexpr (kRead) {
        line[c * stride + x] = pixels[x * kPacked + c];
      } else {
        using Range = std::numeric_limits<S>;
        pixels[x * kPacked + c] = static_cast<S>(clamp<T>(line[c * stride + x], Range::min(), Range::max()));
      }
    }
  }
}

template <bool kRead, class S, class T>
void move_samples(const Window& window, int64_t y, Span columns, int components, Line<T> line) {
  S* first = window.at<S>(y, columns.begin);
  const int64_t width = columns.size(), step = window.column_stride, stride = line.component_stride;
  if (window.component_stride == 1 && step == components) {
    if (step == 3) return move_packed<kRead, 3>(first, line.data, stride, width);
    if (step == 4) return move_packed<kRead, 4>(first, line.data, stride, width);
  }
  for (int c = 0; c < components; ++c) {
    S* samples = first + c * window.component_stride;
    if (step == 1) {
      move_packed<kRead, 1>(samples, line[c], 0, width);
    } else {
      for (int64_t x = 0; x < width; ++x) move_packed<kRead, 1>(samples + x * step, line[c] + x, 0, 1);
    }
  }
}

template <bool kRead, class T>
void move_line(const Window& window, int64_t y, Span columns, int components, Line<T> line) {
  if (window.type == Sample::kUint8) return move_samples<kRead, uint8_t>(window, y, columns, components, line);
  if (window.type == Sample::kInt8) return move_samples<kRead, int8_t>(window, y, columns, components, line);
  if constexpr (sizeof(T) > 2) {
    if (window.type == Sample::kUint16) return move_samples<kRead, uint16_t>(window, y, columns, components, line);
    if (window.type == Sample::kInt16) return move_samples<kRead, int16_t>(window, y, columns, components, line);
  }
  move_samples<kRead, T>(window, y, columns, components, line);
}

// A lossy transform works on samples with this many fractional bits. In sixteen bits they are centred on
// zero first, which leaves room for the most that lifting can make of them: 11 times their range.
template <class T>
constexpr int kFractionBits = sizeof(T) == 2 ? 4 : 8;

template <class T>
uint16_t middle_of(Sample type) { return sizeof(T) == 2 && type == Sample::kUint8 ? 128 : 0; }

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
      for (int64_t x = 0; x < width; x += kCount<T>) store(row + x, (W(load(row + x)) - middle) << kFractionBits<T>);
    }
  } else if (stage.pixels && stage.reversible_colour) {
    for (int64_t x = 0; x < width; x += kCount<T>) {
      const W green = W(load(line[1] + x)), blueness = W(load(line[2] + x)) - green, redness = W(load(line[0] + x)) - green;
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
