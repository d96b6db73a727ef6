// The commonest pixels of all, packed 8-bit RGB, to and from vectors of each component.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

constexpr int kRgbPixels = 2 * kLanes;
using RgbPixels = Shorts[2][3];  // [first or second half][component]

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

WVC_INLINE __m256i shuffled(__m256i bytes, const uint8_t* order) {
  return _mm256_shuffle_epi8(bytes, __m256i(load(order)));
}

// Shuffles work within halves of a vector, so each half takes 16 pixels.
WVC_INLINE void load_rgb(const uint8_t* bytes, RgbPixels& pixels) {
  const __m128i* parts = reinterpret_cast<const __m128i*>(bytes);
  WVC_UNROLLED for (int c = 0; c < 3; ++c) {
    __m256i samples{};
    WVC_UNROLLED for (int part = 0; part < 3; ++part) {
      samples |= shuffled(_mm256_loadu2_m128i(parts + 3 + part, parts + part), kRgbShuffles.unpack[part][c]);
    }
    pixels[0][c] = Shorts(_mm256_unpacklo_epi8(in_order(samples), __m256i{}));
    pixels[1][c] = Shorts(_mm256_unpackhi_epi8(in_order(samples), __m256i{}));
  }
}

WVC_INLINE void store_rgb(uint8_t* bytes, const RgbPixels& pixels) {
  __m128i* parts = reinterpret_cast<__m128i*>(bytes);
  WVC_UNROLLED for (int part = 0; part < 3; ++part) {
    __m256i packed{};
    WVC_UNROLLED for (int c = 0; c < 3; ++c) {
      const __m256i samples = in_order(_mm256_packus_epi16(__m256i(pixels[0][c]), __m256i(pixels[1][c])));
      packed |= shuffled(samples, kRgbShuffles.pack[part][c]);
    }
    _mm256_storeu2_m128i(parts + 3 + part, parts + part, packed);
  }
}
#else
// A pixel moves as four bytes, except the last, which has no fourth.
WVC_INLINE void load_rgb(const uint8_t* bytes, RgbPixels& pixels) {
  const auto pixel = [=](int x) WVC_INLINED {
    return x + 1 < kRgbPixels ? read_unaligned<uint32_t>(bytes + 3 * x)
                              : read_unaligned<uint32_t>(bytes + 3 * x - 1) >> 8;
  };
  const auto four = [=](int x) WVC_INLINED {
    return Shorts(Unsigned{pixel(x), pixel(x + 1), pixel(x + 2), pixel(x + 3)});
  };
  WVC_UNROLLED for (int half = 0; half < 2; ++half) {
    Shorts red_green, blue;
    unzip(four(half * kLanes), four(half * kLanes + 4), red_green, blue);
    pixels[half][0] = red_green & 255;
    pixels[half][1] = Shorts(Words(red_green) >> 8);
    pixels[half][2] = blue & 255;
  }
}

WVC_INLINE void store_rgb(uint8_t* bytes, const RgbPixels& pixels) {
  uint32_t wide[kRgbPixels];
  WVC_UNROLLED for (int half = 0; half < 2; ++half) {
    const auto sample = [&](int c)
                            WVC_INLINED { return Words(clamp(pixels[half][c], Shorts{}, splat(255))); };
    Shorts first, second;
    zip(Shorts(sample(0) | sample(1) << 8), Shorts(sample(2)), first, second);
    store(wide + half * kLanes, first);
    store(wide + half * kLanes + 4, second);
  }
  keep_in_memory(wide);
  WVC_UNROLLED for (int x = 0; x < kRgbPixels; ++x)
      std::memcpy(bytes + 3 * x, wide + x, x + 1 < kRgbPixels ? 4 : 3);
}
#endif

}  // namespace wvc::WVC_PATH
