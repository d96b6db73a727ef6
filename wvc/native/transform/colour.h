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

// Rounds, and clips to the range of the type that is stored.
template <class To, class From>
WVC_INLINE To convert(From value) {
  using Range = std::numeric_limits<To>;
  if constexpr (std::is_floating_point_v<To> || sizeof(To) >= sizeof(From)) {
    return static_cast<To>(value);
  } else if constexpr (std::is_floating_point_v<From>) {
    constexpr float kSpan = Range::max() - Range::min();
    return static_cast<To>(static_cast<int32_t>(clamp(value + (0.5f - Range::min()), 0.0f, kSpan)) +
                           Range::min());
  } else {
    return static_cast<To>(clamp<From>(value, Range::min(), Range::max()));
  }
}

// Packed pixels with the count of components known, so that the loop vectorises.
template <bool kRead, int kCount, class S, class T>
void move_packed(S* __restrict pixels, T* __restrict line, int64_t stride, int64_t width) {
  for (int64_t x = 0; x < width; ++x) {
    for (int c = 0; c < kCount; ++c) {
      if constexpr (kRead) {
        line[c * stride + x] = pixels[x * kCount + c];
      } else {
        pixels[x * kCount + c] = convert<S>(line[c * stride + x]);
      }
    }
  }
}

template <bool kRead, class S, class T>
void move_samples(const Window& window, int64_t y, Span columns, int components, Line<T> line) {
  S* first = window.at<S>(y, columns.begin);
  const int64_t width = columns.size(), step = window.column_stride;
  if (window.component_stride == 1 && step == components && (step == 3 || step == 4)) {
    return (step == 3 ? move_packed<kRead, 3, S, T>
                      : move_packed<kRead, 4, S, T>)(first, line.data, line.component_stride, width);
  }
  for (int c = 0; c < components; ++c) {
    S* samples = first + c * window.component_stride;
    T* row = line[c];
    if (step == 1) {
      move_packed<kRead, 1>(samples, row, 0, width);
    } else {
      for (int64_t x = 0; x < width; ++x) move_packed<kRead, 1>(samples + x * step, row + x, 0, 1);
    }
  }
}

template <bool kRead, class T>
void move_line(const Window& window, int64_t y, Span columns, int components, Line<T> line) {
  if (window.type == Sample::kUint8)
    return move_samples<kRead, uint8_t>(window, y, columns, components, line);
  if (window.type == Sample::kInt8) return move_samples<kRead, int8_t>(window, y, columns, components, line);
  if constexpr (sizeof(T) > 2) {
    if (window.type == Sample::kUint16)
      return move_samples<kRead, uint16_t>(window, y, columns, components, line);
    if (window.type == Sample::kInt16)
      return move_samples<kRead, int16_t>(window, y, columns, components, line);
  }
  move_samples<kRead, T>(window, y, columns, components, line);
}

template <class T>
void to_luma_chroma(T* __restrict red, T* __restrict green, T* __restrict blue, int64_t width) {
  for (int64_t x = 0; x < width; ++x) {
    const uint32_t g = green[x], u = blue[x] - g, v = red[x] - g;
    red[x] = wrap<T>(g + (wrap<T>(u + v) >> 2));
    green[x] = wrap<T>(u);
    blue[x] = wrap<T>(v);
  }
}

template <class T>
void to_red_green_blue(T* __restrict luma, T* __restrict blueness, T* __restrict redness, int64_t width) {
  for (int64_t x = 0; x < width; ++x) {
    const uint32_t u = blueness[x], v = redness[x],
                   g = static_cast<uint32_t>(luma[x]) - (wrap<T>(u + v) >> 2);
    luma[x] = wrap<T>(v + g);
    blueness[x] = wrap<T>(g);
    redness[x] = wrap<T>(u + g);
  }
}

// The fine side of a stage, going in.
template <class T>
void read_line(const Stage& stage, const Window& source, int64_t y, Span columns, Line<T> line) {
  move_line<true>(source, y, columns, stage.components, line);
  if constexpr (std::is_integral_v<T>) {
    if (stage.pixels && stage.reversible_colour) to_luma_chroma(line[0], line[1], line[2], columns.size());
  }
}

// The fine side of a stage, coming out. `line` is left as it is; `spare` has room for a copy of it.
template <class T>
void write_line(const Stage& stage, const Window& target, int64_t y, Span columns, Line<T> line, T* spare) {
  if constexpr (std::is_integral_v<T>) {
    if (stage.pixels && (stage.reversible_colour || stage.gain != 1)) {
      const int64_t width = columns.size(), gain = static_cast<int64_t>(stage.gain * (1 << 30));
      const Line<T> copy{spare, round_up(width, 16)};
      for (int c = 0; c < stage.components; ++c) {
        std::copy_n(line[c], width, copy[c]);
        if (stage.gain == 1) continue;
        for (int64_t x = 0; x < width; ++x)
          copy[c][x] = static_cast<T>((copy[c][x] * gain + (1 << 29)) >> 30);
      }
      if (stage.reversible_colour) to_red_green_blue(copy[0], copy[1], copy[2], width);
      line = copy;
    }
  }
  move_line<false>(target, y, columns, stage.components, line);
}

inline void require_cover(const Window& window, Span rows, Span columns) {
  if (!rows.empty() && !columns.empty() && !(window.rows.covers(rows) && window.columns.covers(columns))) {
    throw std::invalid_argument("a window does not hold the samples that this step needs");
  }
}

}  // namespace wvc::WVC_PATH
