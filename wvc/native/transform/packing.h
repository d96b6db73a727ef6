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

#if WVC_AVX2
// The byte shuffles between 48 packed bytes and 16 of each component: [which 16 bytes][component].
struct RgbShuffles {
  alignas(32) uint8_t pack[3][3][32], unpack[3][3][32];
};

constexpr RgbShuffles make_rgb_shuffles() {
  RgbShuffles shuffles{};
  for (int part = 0; part < 3; ++part) {
    for (int c = 0; c < 3; ++c) {
      for (int i = 0; i < 32; ++i) {
        const int to = 16 * part + i % 16, from = 3 * (i % 16) + c;
        shuffles.pack[part][c][i] = static_cast<uint8_t>(to % 3 == c ? to / 3 : 0x80);
        shuffles.unpack[part][c][i] = static_cast<uint8_t>(from / 16 == part ? from % 16 : 0x80);
      }
    }
  }
  return shuffles;
}

inline constexpr RgbShuffles kRgbShuffles = make_rgb_shuffles();

// The commonest pixels of all, 32 at a time: 16 in each half of a vector.
template <bool kRead>
void move_rgb_bytes(uint8_t* pixels, Line<int16_t> line, int64_t width) {
  for (int64_t next = 0; next < width; next += 32) {
    const int64_t x = std::min(next, width - 32);
    __m128i* packed = reinterpret_cast<__m128i*>(pixels + 3 * x);
    __m256i in[3];
    WVC_UNROLLED for (int i = 0; i < 3; ++i) {
      in[i] =
          kRead ? _mm256_loadu2_m128i(packed + 3 + i, packed + i)
                : in_order(_mm256_packus_epi16(__m256i(load(line[i] + x)), __m256i(load(line[i] + x + 16))));
    }
    WVC_UNROLLED for (int i = 0; i < 3; ++i) {
      __m256i out{};
      WVC_UNROLLED for (int k = 0; k < 3; ++k) {
        out |= _mm256_shuffle_epi8(
            in[k], __m256i(load(kRead ? kRgbShuffles.unpack[k][i] : kRgbShuffles.pack[i][k])));
      }
      if (kRead) {
        store(line[i] + x, _mm256_unpacklo_epi8(in_order(out), __m256i{}));
        store(line[i] + x + 16, _mm256_unpackhi_epi8(in_order(out), __m256i{}));
      } else {
        _mm256_storeu2_m128i(packed + 3 + i, packed + i, out);
      }
    }
  }
}
#endif

template <bool kRead, class S, class T>
void move_samples(const Window& window, int64_t y, Span columns, int components, Line<T> line) {
  S* first = window.at<S>(y, columns.begin);
  const int64_t width = columns.size(), step = window.column_stride, stride = line.component_stride;
  if (window.component_stride == 1 && step == components) {
#if WVC_AVX2
    if constexpr (std::is_same_v<S, uint8_t> && sizeof(T) == 2) {
      if (step == 3 && width >= 32) return move_rgb_bytes<kRead>(first, line, width);
    }
#endif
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

}  // namespace wvc::WVC_PATH
