// Vector operations that only the Rice coder needs.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH::rice {

template <class T>
Vector<T> load_halves(const T* first, const T* second);
template <class T>
void store_halves(T* first, T* second, Vector<T> vector);

#if WVC_AVX2
template <class T>
WVC_INLINE Vector<T> load_halves(const T* first, const T* second) {
  return Vector<T>(
      _mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(second), reinterpret_cast<const __m128i*>(first)));
}

template <class T>
WVC_INLINE void store_halves(T* first, T* second, Vector<T> vector) {
  _mm256_storeu2_m128i(reinterpret_cast<__m128i*>(second), reinterpret_cast<__m128i*>(first),
                       __m256i(vector));
}
#endif

template <class W>
using BytesFor = typename VectorOf<uint8_t, kCount<W>>::Unaligned;

// A byte into each lane.
template <class W>
WVC_INLINE Vector<W> load_bytes(const uint8_t* from) {
#if WVC_AVX2
  const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(from));
  return Vector<W>(sizeof(W) == 2 ? _mm256_cvtepu8_epi16(bytes) : _mm256_cvtepu8_epi32(bytes));
#else
  return __builtin_convertvector(*reinterpret_cast<const BytesFor<W>*>(from), Vector<W>);
#endif
}

// And back, for lanes below 128.
template <class W>
WVC_INLINE void store_bytes(uint8_t* to, Vector<W> lanes) {
#if WVC_AVX2
  const __m128i low = _mm256_castsi256_si128(__m256i(lanes)),
                high = _mm256_extracti128_si256(__m256i(lanes), 1);
  if constexpr (sizeof(W) == 2) {
    _mm_storeu_si128(reinterpret_cast<__m128i*>(to), _mm_packus_epi16(low, high));
  } else {
    const __m128i words = _mm_packs_epi32(low, high);
    _mm_storel_epi64(reinterpret_cast<__m128i*>(to), _mm_packus_epi16(words, words));
  }
#else
  *reinterpret_cast<BytesFor<W>*>(to) = __builtin_convertvector(lanes, BytesFor<W>);
#endif
}

WVC_INLINE Words sum_saturated(Words a, Words b) { return add_saturated(a, b); }
WVC_INLINE Unsigned sum_saturated(Unsigned a, Unsigned b) { return a + lesser(b, ~a); }

// A shift to the left by fewer bits than a lane has: what stays in the lane, and what leaves it.
template <class W>
struct Shift {
  unsigned count;

  WVC_INLINE Vector<W> kept(Vector<W> lanes) const { return lanes << count; }
  WVC_INLINE Vector<W> lost(Vector<W> lanes) const { return lanes >> 1 >> (8 * sizeof(W) - 1 - count); }
};

// In sixteen bits these are the two halves of a product.
template <>
struct Shift<uint16_t> {
  static constexpr uint32_t kFactors[16] = {
      0x00010001, 0x00020002, 0x00040004, 0x00080008, 0x00100010, 0x00200020, 0x00400040, 0x00800080,
      0x01000100, 0x02000200, 0x04000400, 0x08000800, 0x10001000, 0x20002000, 0x40004000, 0x80008000};
  unsigned count;

  WVC_INLINE Words factor() const { return Words(Unsigned{} + kFactors[count]); }
  WVC_INLINE Words kept(Words lanes) const { return lanes * factor(); }
  WVC_INLINE Words lost(Words lanes) const { return multiply_high(lanes, factor()); }
};

}  // namespace wvc::WVC_PATH::rice
