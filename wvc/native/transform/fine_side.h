// Rows on the fine side of a stage, pixels or a line buffer, as they go into its engine or come out.
#pragma once

#include "colour.h"
#include "rgb_bytes.h"

namespace wvc::WVC_PATH {

inline bool is_rgb_bytes(const Stage& stage, const Window& window, int64_t width) {
  const bool is_packed = stage.components == 3 && window.column_stride == 3 && window.component_stride == 1;
  return is_packed && window.type == Sample::kUint8 && width >= kRgbPixels && stage.pixels &&
         stage.gain == 1 && stage.lossy() != stage.reversible_colour;
}

// Moves and converts packed RGB in one pass, and fetches the row below.
template <bool kRead, bool kLossy>
void move_rgb_bytes(uint8_t* bytes, int64_t row_stride, Line<int16_t> line, int64_t width) {
  for (int64_t next = 0; next < width; next += kRgbPixels) {
    const int64_t x = std::min(next, width - kRgbPixels);
    prefetch_row(bytes + 3 * x, 3 * kRgbPixels, row_stride);
    RgbPixels pixels;
    if (kRead) load_rgb(bytes + 3 * x, pixels);
    WVC_UNROLLED for (int half = 0; half < 2; ++half) {
      WVC_UNROLLED for (int c = 0; c < 3; ++c) {
        if (!kRead) pixels[half][c] = load(line[c] + x + half * kLanes);
        if (kLossy) pixels[half][c] = convert_fixed_point<kRead, int16_t>(pixels[half][c], 128);
      }
      if (!kLossy) convert_colour<kRead, int16_t>(pixels[half]);
      WVC_UNROLLED for (int c = 0; c < 3 * kRead; ++c) store(line[c] + x + half * kLanes, pixels[half][c]);
    }
    if (!kRead) store_rgb(bytes + 3 * x, pixels);
  }
}

template <bool kRead, class T>
bool move_if_rgb_bytes(const Stage& stage, const Window& window, int64_t y, Span columns, Line<T> line) {
  if constexpr (sizeof(T) == 2) {
    if (is_rgb_bytes(stage, window, columns.size())) {
      const auto move = stage.lossy() ? move_rgb_bytes<kRead, true> : move_rgb_bytes<kRead, false>;
      move(window.at<uint8_t>(y, columns.begin), window.row_stride, line, columns.size());
      return true;
    }
  }
  return false;
}

// The rows of `line` are padded to whole vectors.
template <class T>
void read_line(const Stage& stage, const Window& source, int64_t y, Span columns, Line<T> line) {
  if (move_if_rgb_bytes<true>(stage, source, y, columns, line)) return;
  move_line<true>(source, y, columns, stage.components, line);
  if (stage.pixels && stage.lossy()) {
    fixed_point_line<true>(stage, source.type, line, columns.size(), line);
  } else if (stage.pixels && stage.reversible_colour) {
    colour_line<true>(stage, line, columns.size(), line);
  }
}

// `line` is left as it is, and may be read in whole vectors;
// `spare` has room for a padded copy of it.
template <class T>
void write_line(const Stage& stage, const Window& target, int64_t y, Span columns, Line<T> line, T* spare) {
  if (move_if_rgb_bytes<false>(stage, target, y, columns, line)) return;
  const int64_t width = columns.size();
  const Line<T> copy{spare, round_up(width, 16)};
  if (stage.pixels && stage.lossy())
    fixed_point_line<false>(stage, target.type, std::exchange(line, copy), width, copy);
  if (stage.pixels && stage.gain != 1) {
    const int64_t gain = static_cast<int64_t>(stage.gain * (1 << 30));
    for (int c = 0; c < stage.components; ++c) {
      for (int64_t x = 0; x < width; ++x) copy[c][x] = static_cast<T>((line[c][x] * gain + (1 << 29)) >> 30);
    }
    line = copy;
  }
  if (stage.pixels && stage.reversible_colour)
    colour_line<false>(stage, std::exchange(line, copy), width, copy);
  move_line<false>(target, y, columns, stage.components, line);
}

inline void require_cover(const Window& window, Span rows, Span columns) {
  if (!rows.empty() && !columns.empty() && !(window.rows.covers(rows) && window.columns.covers(columns))) {
    throw std::invalid_argument("a window does not hold the samples that this step needs");
  }
}

}  // namespace wvc::WVC_PATH
