// Vector operations that only the Rice coder needs.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH::rice {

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

WVC_INLINE Words sum_saturated(Words a, Words b) { return add_saturated(a, b); }
WVC_INLINE Unsigned sum_saturated(Unsigned a, Unsigned b) { return a + lesser(b, ~a); }

// The bit length of numbers below 2^31, plus 126; or one more, if a float rounds up. Zero gives zero.
WVC_INLINE Shorts exponents(Words value) { return Shorts(logarithms(value) >> 7); }
WVC_INLINE Ints exponents(Unsigned value) { return Ints(to_floats(Ints(value))) >> 23; }

// A shift to the left by fewer bits than a lane has: what stays in the lane, and what leaves it.
template <class W>
class Shift {
 public:
  explicit Shift(size_t count) : count_(static_cast<int>(count)) {}

  WVC_INLINE Vector<W> kept(Vector<W> lanes) const { return lanes << count_; }
  WVC_INLINE Vector<W> lost(Vector<W> lanes) const { return lanes >> 1 >> (8 * int{sizeof(W)} - 1 - count_); }

 private:
  int count_;
};

// In sixteen bits these are the two halves of a product.
template <>
class Shift<uint16_t> {
 public:
  WVC_INLINE explicit Shift(size_t count) : factor_(Words(Unsigned{} + kPairsOfFactors[count])) {}

  WVC_INLINE Words kept(Words lanes) const { return lanes * factor_; }
  WVC_INLINE Words lost(Words lanes) const { return multiply_high(lanes, factor_); }

 private:
  static constexpr std::array<uint32_t, 16> kPairsOfFactors = [] {
    std::array<uint32_t, 16> pairs{};
    for (int count = 0; count < 16; ++count) pairs[count] = 0x10001u << count;
    return pairs;
  }();
  Words factor_;
};

}  // namespace wvc::WVC_PATH::rice
