// The vector operations that C++ has no operator for, in plain code. This file defines what they mean.
#pragma once

namespace wvc::WVC_PATH {

using WideInts = VectorOf<int32_t, 2 * kVectorBytes>::Type;
using WideUnsigned = VectorOf<uint32_t, 2 * kVectorBytes>::Type;

WVC_INLINE bool is_zero(Words a) {
  return !(Unsigned(a)[0] | Unsigned(a)[1] | Unsigned(a)[2] | Unsigned(a)[3]);
}
WVC_INLINE Words absolute(Shorts a) { return Words(negate_where(a >> 15, a)); }
WVC_INLINE Unsigned absolute(Ints a) { return Unsigned(a ^ a >> 31) - Unsigned(a >> 31); }
WVC_INLINE Words add_saturated(Words a, Words b) { return a + lesser(b, ~a); }

WVC_INLINE Shorts add_saturated(Shorts a, Shorts b) {
  const Shorts sum = Shorts(Words(a) + Words(b));
  return ((a ^ sum) & (b ^ sum)) < 0 ? (a >> 15) ^ 0x7fff : sum;
}

// Rounded up.
WVC_INLINE Words average(Words a, Words b) { return (a | b) - ((a ^ b) >> 1); }

// a * b / 2^16, rounded down.
WVC_INLINE Words multiply_high(Words a, Words b) {
  const WideUnsigned product =
      __builtin_convertvector(a, WideUnsigned) * __builtin_convertvector(b, WideUnsigned);
  return __builtin_convertvector(product >> 16, Words);
}

// The sum of the products of each lane's two bytes, which are below 128.
WVC_INLINE Words multiply_bytes(Words a, Words b) { return (a & 255) * (b & 255) + (a >> 8) * (b >> 8); }

// a * b / 2^15, rounded to the nearest, halves up.
WVC_INLINE Shorts multiply_rounded(Shorts a, Shorts b) {
  const WideInts product = __builtin_convertvector(a, WideInts) * __builtin_convertvector(b, WideInts);
  return __builtin_convertvector((product + 0x4000) >> 15, Shorts);
}

// Ties go to even. Whatever 32 bits cannot hold becomes their lowest value, as on x86.
WVC_INLINE Ints round_nearest(Floats a) {
  const Floats lowest = Floats{} - 0x1p31f, held = (a >= lowest) & (a < -lowest) ? a : lowest;
  return __builtin_convertvector(
      Floats{std::rint(held[0]), std::rint(held[1]), std::rint(held[2]), std::rint(held[3])}, Ints);
}

WVC_INLINE Ints widen(const int16_t* from) { return Ints{from[0], from[1], from[2], from[3]}; }

WVC_INLINE Shorts narrow_saturated(Ints a, Ints b) {
  const Ints low = Ints{} - 32768, high = Ints{} + 32767;
  const Shorts first = Shorts(clamp(a, low, high)), second = Shorts(clamp(b, low, high));
  return Shorts{first[0], first[2], first[4], first[6], second[0], second[2], second[4], second[6]};
}

WVC_INLINE uint32_t bits_of(Shorts first, Shorts second) {
  const Words bit{1, 2, 4, 8, 16, 32, 64, 128}, bits = (Words(first) & bit) | (Words(second) & bit << 8);
  uint32_t sum = 0;
  for (int lane = 0; lane < kLanes; ++lane) sum += bits[lane];
  return sum;
}

// The last `kBytes` of one vector, and then as much of the next as fits.
template <int kBytes, class V>
WVC_INLINE V delay(V before, V now) {
  const auto word = [&](int i) {
    return (i < kBytes / 2 ? Words(before) : Words(now))[(i - kBytes / 2) & 7];
  };
  return V(Words{word(0), word(1), word(2), word(3), word(4), word(5), word(6), word(7)});
}

WVC_INLINE void zip(Shorts even, Shorts odd, Shorts& first, Shorts& second) {
  first = Shorts{even[0], odd[0], even[1], odd[1], even[2], odd[2], even[3], odd[3]};
  second = Shorts{even[4], odd[4], even[5], odd[5], even[6], odd[6], even[7], odd[7]};
}

WVC_INLINE void zip(Ints even, Ints odd, Ints& first, Ints& second) {
  first = Ints{even[0], odd[0], even[1], odd[1]};
  second = Ints{even[2], odd[2], even[3], odd[3]};
}

WVC_INLINE void unzip(Shorts a, Shorts b, Shorts& even, Shorts& odd) {
  even = Shorts{a[0], a[2], a[4], a[6], b[0], b[2], b[4], b[6]};
  odd = Shorts{a[1], a[3], a[5], a[7], b[1], b[3], b[5], b[7]};
}

WVC_INLINE void unzip(Ints a, Ints b, Ints& even, Ints& odd) {
  even = Ints{a[0], a[2], b[0], b[2]};
  odd = Ints{a[1], a[3], b[1], b[3]};
}

// A vector of `entry(lane)`, without the wait for single stores to reach a vector load.
template <class Entry>
WVC_INLINE Unsigned gather(Entry entry) {
  return Unsigned{entry(0), entry(1), entry(2), entry(3)};
}

}  // namespace wvc::WVC_PATH
