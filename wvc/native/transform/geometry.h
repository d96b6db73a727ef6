// Which samples and coefficients depend on which, and windows on them.
#pragma once

#include "../engine.h"

namespace wvc {

constexpr int kMargin = 4;  // no result of lifting depends on a sample further away

// What a decoder makes of a tile lies this many columns to its left, so that it never needs the next tile.
// It then needs at most this many columns of the tile before.
constexpr int kColumnLag = 16;

// Pixels of up to this many components are packed and unpacked in whole vectors.
constexpr int kMostPacked = 4;

// The rows by which a level's output runs behind its input.
constexpr int lag_of(Wavelet wavelet) { return wavelet == Wavelet::k53 || wavelet == Wavelet::kHaar ? 1 : 3; }

constexpr int64_t ceil_div(int64_t value, int64_t divisor) { return (value + divisor - 1) / divisor; }

inline Span block_span(int64_t index, int64_t size) { return {index * size, (index + 1) * size}; }
inline Span blocks_of(Span samples, int64_t size) {
  return {samples.begin / size, ceil_div(samples.end, size)};
}

// The image that one level splits.
struct Level {
  int64_t width, height;

  Level low() const { return {(width + 1) / 2, (height + 1) / 2}; }
  Span columns() const { return {0, width}; }
  Span rows() const { return {0, height}; }
};

// The image after so many of a stage's levels.
inline Level level_of(const Stage& stage, int halvings) {
  return halvings ? level_of(stage, halvings - 1).low() : Level{stage.width, stage.height};
}

// The coefficients that the samples at `wanted` are made from.
inline Span synthesis_support(Span wanted, Span signal) {
  if (wanted.empty()) return {};
  return Span{wanted.begin / 2 - kMargin / 2, (wanted.end + 1) / 2 + kMargin / 2} &
         Span{0, (signal.end + 1) / 2};
}

constexpr int size_of(Sample type) {
  return type == Sample::kInt32 ? 4 : type == Sample::kUint16 || type == Sample::kInt16 ? 2 : 1;
}

// A rectangle of packed pixels with all their components, or of one layer's LL band with a row for each
// component. Strides count samples.
struct Window {
  void* data = nullptr;
  Sample type = Sample::kUint8;
  Span rows, columns;
  int64_t row_stride = 0, column_stride = 0, component_stride = 0;

  template <class T>
  T* at(int64_t y, int64_t x) const {
    return static_cast<T*>(data) + (y - rows.begin) * row_stride + (x - columns.begin) * column_stride;
  }

  void require(Span wanted_rows, Span wanted_columns) const {
    if (wanted_rows.empty() || (rows.covers(wanted_rows) && columns.covers(wanted_columns))) return;
    throw std::invalid_argument("a window does not hold the samples that a tile needs");
  }
};

}  // namespace wvc
