// The operations of generic.h on baseline x86-64.
#pragma once

namespace wvc::WVC_PATH {

WVC_INLINE bool is_zero(Words a) { return _mm_movemask_epi8(__m128i(a == 0)) == 0xffff; }
WVC_INLINE Words absolute(Shorts a) { return Words(greater(a, Shorts(-Words(a)))); }
WVC_INLINE Unsigned absolute(Ints a) { return Unsigned(a ^ a >> 31) - Unsigned(a >> 31); }
WVC_INLINE Words add_saturated(Words a, Words b) { return Words(_mm_adds_epu16(__m128i(a), __m128i(b))); }
WVC_INLINE Words lesser(Words a, Words b) { return a - Words(_mm_subs_epu16(__m128i(a), __m128i(b))); }
WVC_INLINE Shorts add_saturated(Shorts a, Shorts b) { return Shorts(_mm_adds_epi16(__m128i(a), __m128i(b))); }
WVC_INLINE Words average(Words a, Words b) { return Words(_mm_avg_epu16(__m128i(a), __m128i(b))); }
WVC_INLINE Words multiply_high(Words a, Words b) { return Words(_mm_mulhi_epu16(__m128i(a), __m128i(b))); }

// The first product takes the high byte along, and the second takes it back.
WVC_INLINE Words multiply_bytes(Words a, Words b) { return a * (b & 255) + (a >> 8) * ((b >> 8) - (b << 8)); }

WVC_INLINE Shorts multiply_rounded(Shorts a, Shorts b) {
  const Words high = Words(_mm_mulhi_epi16(__m128i(a), __m128i(b))), low = Words(a) * Words(b);
  return Shorts(high + high + (((low >> 14) + 1) >> 1));
}

WVC_INLINE Ints round_nearest(Floats a) { return Ints(_mm_cvtps_epi32(a)); }

WVC_INLINE Ints widen(const int16_t* from) {
  const __m128i four = _mm_loadl_epi64(reinterpret_cast<const __m128i*>(from));
  return Ints(_mm_unpacklo_epi16(four, four)) >> 16;
}

WVC_INLINE Shorts narrow_saturated(Ints a, Ints b) { return Shorts(_mm_packs_epi32(__m128i(a), __m128i(b))); }

WVC_INLINE uint32_t bits_of(Shorts first, Shorts second) {
  return _mm_movemask_epi8(_mm_packs_epi16(__m128i(first), __m128i(second)));
}

template <int kBytes, class V>
WVC_INLINE V delay(V before, V now) {
  return V(_mm_srli_si128(__m128i(before), 16 - kBytes) | _mm_slli_si128(__m128i(now), kBytes));
}

WVC_INLINE void zip(Shorts even, Shorts odd, Shorts& first, Shorts& second) {
  first = Shorts(_mm_unpacklo_epi16(__m128i(even), __m128i(odd)));
  second = Shorts(_mm_unpackhi_epi16(__m128i(even), __m128i(odd)));
}

WVC_INLINE void zip(Ints even, Ints odd, Ints& first, Ints& second) {
  first = Ints(_mm_unpacklo_epi32(__m128i(even), __m128i(odd)));
  second = Ints(_mm_unpackhi_epi32(__m128i(even), __m128i(odd)));
}

WVC_INLINE void unzip(Shorts first, Shorts second, Shorts& even, Shorts& odd) {
  even = narrow_saturated(Ints(Unsigned(first) << 16) >> 16, Ints(Unsigned(second) << 16) >> 16);
  odd = narrow_saturated(Ints(first) >> 16, Ints(second) >> 16);
}

WVC_INLINE void unzip(Ints first, Ints second, Ints& even, Ints& odd) {
  even = Ints(_mm_shuffle_ps(Floats(first), Floats(second), 0x88));
  odd = Ints(_mm_shuffle_ps(Floats(first), Floats(second), 0xdd));
}

template <class Entry>
WVC_INLINE Unsigned gather(Entry entry) {
  return Unsigned{entry(0), entry(1), entry(2), entry(3)};
}

}  // namespace wvc::WVC_PATH
