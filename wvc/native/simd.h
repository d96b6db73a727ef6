// Vectors of 16-bit lanes, as wide as the instruction set allows. No result depends on their width.
#pragma once

namespace wvc::WVC_PATH {

#define WVC_INLINE inline __attribute__((always_inline))

constexpr int kVectorBytes = WVC_AVX2 ? 32 : 16;
constexpr int kLanes = kVectorBytes / 2;

using Shorts = int16_t __attribute__((vector_size(kVectorBytes)));
using Words = uint16_t __attribute__((vector_size(kVectorBytes)));  // for arithmetic that may wrap
using Ints = int32_t __attribute__((vector_size(kVectorBytes)));
using Unsigned = uint32_t __attribute__((vector_size(kVectorBytes)));
using Floats = float __attribute__((vector_size(kVectorBytes)));

template <class Vector = Shorts>
WVC_INLINE Vector load(const void* from) {
  Vector vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class Vector>
WVC_INLINE void store(void* to, Vector vector) {
  std::memcpy(to, &vector, sizeof vector);
}

WVC_INLINE Shorts splat(int value) { return Shorts{} + static_cast<int16_t>(value); }

template <class Vector>
WVC_INLINE Vector lesser(Vector a, Vector b) {
  return a < b ? a : b;
}

template <class Vector>
WVC_INLINE Vector greater(Vector a, Vector b) {
  return a > b ? a : b;
}

template <class Vector>
WVC_INLINE Vector clamp(Vector value, Vector low, Vector high) {
  return lesser(greater(value, low), high);  // in this order NaN gives `low`
}

WVC_INLINE Shorts negate_where(Shorts mask, Shorts value) {
  return Shorts(Words(value ^ mask) - Words(mask));
}

WVC_INLINE Unsigned absolute(Ints a) { return Unsigned(a ^ a >> 31) - Unsigned(a >> 31); }

#if WVC_AVX2

WVC_INLINE bool is_zero(Words a) { return _mm256_testz_si256(__m256i(a), __m256i(a)); }
WVC_INLINE Shorts narrow_saturated(Ints a, Ints b) {
  return Shorts(_mm256_permute4x64_epi64(_mm256_packs_epi32(__m256i(a), __m256i(b)), 0xd8));
}
WVC_INLINE Words absolute(Shorts a) { return Words(_mm256_abs_epi16(__m256i(a))); }
WVC_INLINE Words multiply_high(Words a, Words b) { return Words(_mm256_mulhi_epu16(__m256i(a), __m256i(b))); }
WVC_INLINE Words add_saturated(Words a, Words b) { return Words(_mm256_adds_epu16(__m256i(a), __m256i(b))); }
WVC_INLINE uint64_t bits_of(Shorts mask) {
  const __m256i both = __m256i(mask);
  return _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1)));
}

#elif defined(__SSE2__)

WVC_INLINE bool is_zero(Words a) { return _mm_movemask_epi8(__m128i(a == 0)) == 0xffff; }
WVC_INLINE Shorts narrow_saturated(Ints a, Ints b) { return Shorts(_mm_packs_epi32(__m128i(a), __m128i(b))); }
WVC_INLINE Words absolute(Shorts a) { return Words(negate_where(a >> 15, a)); }
WVC_INLINE Words multiply_high(Words a, Words b) { return Words(_mm_mulhi_epu16(__m128i(a), __m128i(b))); }
WVC_INLINE Words add_saturated(Words a, Words b) { return Words(_mm_adds_epu16(__m128i(a), __m128i(b))); }
WVC_INLINE uint64_t bits_of(Shorts mask) {
  return _mm_movemask_epi8(_mm_packs_epi16(__m128i(mask), __m128i{}));
}

#else

WVC_INLINE bool is_zero(Words a) {
  return !(Unsigned(a)[0] | Unsigned(a)[1] | Unsigned(a)[2] | Unsigned(a)[3]);
}
WVC_INLINE Shorts narrow_saturated(Ints a, Ints b) {
  const Ints low = Ints{} - 32768, high = Ints{} + 32767;
  const Shorts first = Shorts(clamp(a, low, high)), second = Shorts(clamp(b, low, high));
  return Shorts{first[0], first[2], first[4], first[6], second[0], second[2], second[4], second[6]};
}
WVC_INLINE Words absolute(Shorts a) { return Words(negate_where(a >> 15, a)); }
WVC_INLINE Words multiply_high(Words a, Words b) {
  using Wide = uint32_t __attribute__((vector_size(2 * kVectorBytes)));
  return __builtin_convertvector(__builtin_convertvector(a, Wide) * __builtin_convertvector(b, Wide) >> 16,
                                 Words);
}
WVC_INLINE Words add_saturated(Words a, Words b) { return a + lesser(b, ~a); }
WVC_INLINE uint64_t bits_of(Shorts mask) {
  const Shorts bits = mask & Shorts{1, 2, 4, 8, 16, 32, 64, 128};
  int sum = 0;
  for (int lane = 0; lane < kLanes; ++lane) sum += bits[lane];
  return sum;
}

#endif

// The even (0) or the odd (1) lanes of two vectors.
WVC_INLINE Shorts every_other(Shorts a, Shorts b, int parity) {
  const int up = 16 - 16 * parity;
  return narrow_saturated(Ints(Unsigned(a) << up) >> 16, Ints(Unsigned(b) << up) >> 16);
}

// Four times the base-2 logarithm, linear within each octave and rounded down: a float's top bits.
WVC_INLINE Shorts quarter_octaves(Words value) {
  const Ints pairs = Ints(value);
  const Ints low = Ints(__builtin_convertvector(pairs & 0xffff, Floats)) >> 21;
  const Ints high = Ints(__builtin_convertvector(pairs >> 16 & 0xffff, Floats)) >> 21;
  return Shorts(low | high << 16) - splat(4 * 127);
}

WVC_INLINE int lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }
WVC_INLINE int bit_length(uint64_t value) { return value ? 64 - __builtin_clzll(value) : 0; }
WVC_INLINE int count_bits(uint64_t bits) { return __builtin_popcountll(bits); }

// Integer arithmetic wraps at the width of its type, which keeps lifting and prediction reversible.
template <class T>
WVC_INLINE T wrap(uint32_t value) {
  return static_cast<T>(value);
}

template <class T, class Out>
WVC_INLINE void interleave(const T* __restrict even, const T* __restrict odd, int64_t count,
                           Out* __restrict row) {
  for (int64_t i = 0; i < count / 2; ++i) {
    row[2 * i] = even[i];
    row[2 * i + 1] = odd[i];
  }
  if (count % 2) row[count - 1] = even[count / 2];
}

template <class T>
WVC_INLINE void deinterleave(const T* __restrict row, int64_t count, T* __restrict even, T* __restrict odd) {
  for (int64_t i = 0; i < count / 2; ++i) {
    even[i] = row[2 * i];
    odd[i] = row[2 * i + 1];
  }
  if (count % 2) even[count / 2] = row[count - 1];
}

}  // namespace wvc::WVC_PATH
