// Between packed pixels and a row for each component. Only the samples' size matters here.
#pragma once

#include "lines.h"

namespace wvc::WVC_PATH {

// Pixels of kPixel components, of which a layer has kOwn from kFirst on.
template <class U, int kPixel, int kFirst = 0, int kOwn = kPixel>
class Packing {
 public:
  template <bool kUnpack>
  static void move(U* pixels, const Line<U>& rows, int64_t width, int64_t row_stride) {
    const Line<U> line{rows.data, rows.component_stride};  // a copy stays in registers
    prefetch_below<!kUnpack>(pixels, kPixel * width, row_stride);
#if WVC_AVX2
    cover<kCount<U>>(
        width, [=](int64_t x) WVC_INLINED { (kUnpack ? unpack : pack)(pixels + kPixel * x, line + x); },
        [=](int64_t x) {
          move_plainly<kUnpack>(pixels + kPixel * x, line.data + x, line.component_stride, 1);
        });
#else
    move_plainly<kUnpack>(pixels, line.data, line.component_stride, width);
#endif
  }

 private:
  // Compilers make vectors of this where the CPU has instructions for it, as ARM does.
  template <bool kUnpack>
  static void move_plainly(U* __restrict pixels, U* __restrict rows, int64_t stride, int64_t width) {
    for (int64_t x = 0; x < width; ++x) {
      WVC_UNROLLED for (int c = 0; c < kOwn; ++c) {
        U &packed = pixels[x * kPixel + kFirst + c], &single = rows[c * stride + x];
        (kUnpack ? single : packed) = kUnpack ? packed : single;
      }
    }
  }

#if WVC_AVX2
  // Shuffles work within halves of a vector, so each half takes 16 bytes of each component, which make
  // kPixel parts of 16 packed bytes.
  struct Shuffles {
    alignas(32) uint8_t pack[kPixel][kOwn][32], unpack[kPixel][kOwn][32];
  };

  static constexpr Shuffles kShuffles = [] {
    Shuffles shuffles{};
    for (int c = 0; c < kOwn; ++c) {
      for (int i = 0; i < 32; ++i) {
        for (int part = 0; part < kPixel; ++part)
          shuffles.pack[part][c][i] = shuffles.unpack[part][c][i] = 0x80;
      }
      for (int i = 0, size = sizeof(U); i < 32; ++i) {
        const int single = i % 16, packed = (single / size * kPixel + kFirst + c) * size + single % size;
        shuffles.pack[packed / 16][c][i - single + packed % 16] = static_cast<uint8_t>(single);
        shuffles.unpack[packed / 16][c][i] = static_cast<uint8_t>(packed % 16);
      }
    }
    return shuffles;
  }();

  WVC_INLINE static __m256i shuffled(__m256i bytes, const uint8_t* order) {
    return _mm256_shuffle_epi8(bytes, __m256i(load(order)));
  }

  // With four components, the halves can take turns in such a way that two parts lie side by side.
  static constexpr bool kTakesTurns = kPixel == 4;

  template <bool kUnpack>
  WVC_INLINE static __m256i in_turns(__m256i row) {
    const Ints order = kUnpack ? Ints{0, 4, 1, 5, 2, 6, 3, 7} : Ints{0, 2, 4, 6, 1, 3, 5, 7};
    return kTakesTurns ? _mm256_permutevar8x32_epi32(row, __m256i(order)) : row;
  }

  WVC_INLINE static __m256i load_parts(const U* pixels, int part) {
    const __m128i* parts = reinterpret_cast<const __m128i*>(pixels);
    return kTakesTurns ? __m256i(load(pixels + part * kCount<U>))
                       : _mm256_loadu2_m128i(parts + kPixel + part, parts + part);
  }

  WVC_INLINE static void store_parts(U* pixels, int part, __m256i packed) {
    __m128i* parts = reinterpret_cast<__m128i*>(pixels);
    kTakesTurns ? store(pixels + part * kCount<U>, packed)
                : _mm256_storeu2_m128i(parts + kPixel + part, parts + part, packed);
  }

  WVC_INLINE static void unpack(U* pixels, Line<U> line) {
    __m256i rows[kOwn] = {};
    WVC_UNROLLED for (int part = 0; part < kPixel; ++part) {
      const __m256i packed = load_parts(pixels, part);
      WVC_UNROLLED for (int c = 0; c < kOwn; ++c) rows[c] |= shuffled(packed, kShuffles.unpack[part][c]);
    }
    WVC_UNROLLED for (int c = 0; c < kOwn; ++c) store(line[c], in_turns<true>(rows[c]));
  }

  // The first layer clears the other components, and a later one adds its own.
  WVC_INLINE static void pack(U* pixels, Line<U> line) {
    __m256i rows[kOwn];
    WVC_UNROLLED for (int c = 0; c < kOwn; ++c) rows[c] = in_turns<false>(__m256i(load(line[c])));
    WVC_UNROLLED for (int part = 0; part < kPixel; ++part) {
      __m256i packed = kFirst ? load_parts(pixels, part) : __m256i{};
      WVC_UNROLLED for (int c = 0; c < kOwn; ++c) packed |= shuffled(rows[c], kShuffles.pack[part][c]);
      store_parts(pixels, part, packed);
    }
  }
#endif
};

// A layer's few samples of a large pixel have a cache line to themselves.
template <bool kUnpack, class U>
void move_among_many(U* pixels, int64_t pixel, int own, Line<U> line, int64_t width, int64_t row_stride) {
  for (int64_t x = 0; x < width; ++x, pixels += pixel) {
    prefetch_below<!kUnpack>(pixels, 1, row_stride);
    WVC_UNROLLED for (int c = 0; c < kMaxComponents; ++c) {
      if (c < own) (kUnpack ? line[c][x] : pixels[c]) = kUnpack ? pixels[c] : line[c][x];
    }
  }
}

template <bool kUnpack, class U>
void move_pixels(const Stage& stage, const Window& window, int64_t y, Span columns, const Line<U>& line) {
  U* pixels = window.at<U>(y, columns.begin);
  const int64_t pixel = window.column_stride, width = columns.size(), below = window.row_stride;
  const int own = stage.components;
  const auto move = [&](auto packing) { packing.template move<kUnpack>(pixels, line, width, below); };
  if (pixel == 1) {
    prefetch_below<!kUnpack>(pixels, width, below);
    kUnpack ? copy_row(pixels, width, line.data) : copy_row(line.data, width, pixels);
  } else if (pixel == 2 && own == 2) {
    move(Packing<U, 2>{});
  } else if (pixel == 3 && own == 3) {
    move(Packing<U, 3>{});
  } else if (pixel == 4 && own == 4) {
    move(Packing<U, 4>{});
  } else if (pixel == 4 && own == 3 && stage.first_component == 0) {
    move(Packing<U, 4, 0, 3>{});
  } else if (pixel == 4 && own == 1 && stage.first_component == 3) {
    move(Packing<U, 4, 3, 1>{});
  } else {
    move_among_many<kUnpack>(pixels + stage.first_component, pixel, own, line, width, below);
  }
}

}  // namespace wvc::WVC_PATH
