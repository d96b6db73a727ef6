// The operations of generic.h on 64-bit ARM.
#pragma once

#include <arm_neon.h>

namespace wvc::WVC_PATH {

WVC_INLINE bool is_zero(Words a) { return vmaxvq_u32(uint32x4_t(a)) == 0; }
WVC_INLINE Words absolute(Shorts a) { return Words(vabsq_s16(int16x8_t(a))); }
WVC_INLINE Unsigned absolute(Ints a) { return Unsigned(vabsq_s32(int32x4_t(a))); }
WVC_INLINE Words add_saturated(Words a, Words b) { return Words(vqaddq_u16(uint16x8_t(a), uint16x8_t(b))); }
WVC_INLINE Shorts add_saturated(Shorts a, Shorts b) { return Shorts(vqaddq_s16(int16x8_t(a), int16x8_t(b))); }
WVC_INLINE Words average(Words a, Words b) { return Words(vrhaddq_u16(uint16x8_t(a), uint16x8_t(b))); }

WVC_INLINE Words multiply_high(Words a, Words b) {
  const uint32x4_t first = vmull_u16(vget_low_u16(uint16x8_t(a)), vget_low_u16(uint16x8_t(b))),
                   second = vmull_high_u16(uint16x8_t(a), uint16x8_t(b));
  return Words(vuzp2q_u16(uint16x8_t(first), uint16x8_t(second)));
}

WVC_INLINE Words multiply_bytes(Words a, Words b) {
  const uint16x8_t first = vmull_u8(vget_low_u8(uint8x16_t(a)), vget_low_u8(uint8x16_t(b))),
                   second = vmull_high_u8(uint8x16_t(a), uint8x16_t(b));
  return Words(vpaddq_u16(first, second));
}

// The instruction saturates the one product that must wrap.
WVC_INLINE Shorts multiply_rounded(Shorts a, Shorts b) {
  return Shorts(vqrdmulhq_s16(int16x8_t(a), int16x8_t(b))) ^ ((a == INT16_MIN) & (b == INT16_MIN));
}

// The instruction saturates upwards too, and makes 0 of NaN.
WVC_INLINE Ints round_nearest(Floats a) {
  return a < 0x1p31f ? Ints(vcvtnq_s32_f32(float32x4_t(a))) : Ints{} + INT32_MIN;
}

WVC_INLINE Ints widen(const int16_t* from) { return Ints(vmovl_s16(vld1_s16(from))); }

WVC_INLINE Shorts narrow_saturated(Ints a, Ints b) {
  return Shorts(vqmovn_high_s32(vqmovn_s32(int32x4_t(a)), int32x4_t(b)));
}

WVC_INLINE uint32_t bits_of(Shorts first, Shorts second) {
  const Words bit{1, 2, 4, 8, 16, 32, 64, 128};
  return vaddvq_u16(uint16x8_t((Words(first) & bit) | (Words(second) & bit << 8)));
}

template <int kBytes, class V>
WVC_INLINE V delay(V before, V now) {
  if constexpr (kBytes == 0) return now;
  return V(vextq_u8(uint8x16_t(before), uint8x16_t(now), (16 - kBytes) % 16));
}

WVC_INLINE void zip(Shorts even, Shorts odd, Shorts& first, Shorts& second) {
  first = Shorts(vzip1q_s16(int16x8_t(even), int16x8_t(odd)));
  second = Shorts(vzip2q_s16(int16x8_t(even), int16x8_t(odd)));
}

WVC_INLINE void zip(Ints even, Ints odd, Ints& first, Ints& second) {
  first = Ints(vzip1q_s32(int32x4_t(even), int32x4_t(odd)));
  second = Ints(vzip2q_s32(int32x4_t(even), int32x4_t(odd)));
}

WVC_INLINE void unzip(Shorts first, Shorts second, Shorts& even, Shorts& odd) {
  even = Shorts(vuzp1q_s16(int16x8_t(first), int16x8_t(second)));
  odd = Shorts(vuzp2q_s16(int16x8_t(first), int16x8_t(second)));
}

WVC_INLINE void unzip(Ints first, Ints second, Ints& even, Ints& odd) {
  even = Ints(vuzp1q_s32(int32x4_t(first), int32x4_t(second)));
  odd = Ints(vuzp2q_s32(int32x4_t(first), int32x4_t(second)));
}

template <class Entry>
WVC_INLINE Unsigned gather(Entry entry) {
  return Unsigned{entry(0), entry(1), entry(2), entry(3)};
}

}  // namespace wvc::WVC_PATH
