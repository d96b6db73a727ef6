// The operations of generic.h with AVX2.
#pragma once

namespace wvc::WVC_PATH {

// Packing works within halves; this puts the quarters of its result in order.
WVC_INLINE __m256i in_order(__m256i packed) { return _mm256_permute4x64_epi64(packed, 0xd8); }

WVC_INLINE bool is_zero(Words a) { return _mm256_testz_si256(__m256i(a), __m256i(a)); }
WVC_INLINE Words absolute(Shorts a) { return Words(_mm256_abs_epi16(__m256i(a))); }
WVC_INLINE Unsigned absolute(Ints a) { return Unsigned(_mm256_abs_epi32(__m256i(a))); }
WVC_INLINE Words add_saturated(Words a, Words b) { return Words(_mm256_adds_epu16(__m256i(a), __m256i(b))); }
WVC_INLINE Shorts add_saturated(Shorts a, Shorts b) {
  return Shorts(_mm256_adds_epi16(__m256i(a), __m256i(b)));
}
WVC_INLINE Words average(Words a, Words b) { return Words(_mm256_avg_epu16(__m256i(a), __m256i(b))); }
WVC_INLINE Words multiply_high(Words a, Words b) { return Words(_mm256_mulhi_epu16(__m256i(a), __m256i(b))); }
WVC_INLINE Words multiply_bytes(Words a, Words b) {
  return Words(_mm256_maddubs_epi16(__m256i(b), __m256i(a)));
}
WVC_INLINE Shorts multiply_rounded(Shorts a, Shorts b) {
  return Shorts(_mm256_mulhrs_epi16(__m256i(a), __m256i(b)));
}
WVC_INLINE Ints round_nearest(Floats a) { return Ints(_mm256_cvtps_epi32(a)); }

WVC_INLINE Ints widen(const int16_t* from) {
  return Ints(_mm256_cvtepi16_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(from))));
}

WVC_INLINE Shorts narrow_saturated(Ints a, Ints b) {
  return Shorts(in_order(_mm256_packs_epi32(__m256i(a), __m256i(b))));
}

WVC_INLINE uint32_t bits_of(Shorts first, Shorts second) {
  return _mm256_movemask_epi8(in_order(_mm256_packs_epi16(__m256i(first), __m256i(second))));
}

template <int kBytes, class V>
WVC_INLINE V delay(V before, V now) {
  if constexpr (kBytes == 0) return now;
  const __m256i middle = _mm256_permute2x128_si256(__m256i(before), __m256i(now), 0x21);
  return V(_mm256_alignr_epi8(__m256i(now), middle, 16 - kBytes));
}

WVC_INLINE void zip(Shorts even, Shorts odd, Shorts& first, Shorts& second) {
  first = Shorts(_mm256_unpacklo_epi16(in_order(__m256i(even)), in_order(__m256i(odd))));
  second = Shorts(_mm256_unpackhi_epi16(in_order(__m256i(even)), in_order(__m256i(odd))));
}

WVC_INLINE void zip(Ints even, Ints odd, Ints& first, Ints& second) {
  first = Ints(_mm256_unpacklo_epi32(in_order(__m256i(even)), in_order(__m256i(odd))));
  second = Ints(_mm256_unpackhi_epi32(in_order(__m256i(even)), in_order(__m256i(odd))));
}

WVC_INLINE void unzip(Shorts first, Shorts second, Shorts& even, Shorts& odd) {
  const __m256i evens_first =
      _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15));
  const __m256i a = _mm256_shuffle_epi8(__m256i(first), evens_first),
                b = _mm256_shuffle_epi8(__m256i(second), evens_first);
  even = Shorts(in_order(_mm256_unpacklo_epi64(a, b)));
  odd = Shorts(in_order(_mm256_unpackhi_epi64(a, b)));
}

WVC_INLINE void unzip(Ints first, Ints second, Ints& even, Ints& odd) {
  even = Ints(in_order(__m256i(_mm256_shuffle_ps(Floats(first), Floats(second), 0x88))));
  odd = Ints(in_order(__m256i(_mm256_shuffle_ps(Floats(first), Floats(second), 0xdd))));
}

// Eight loads and blends. The gather instruction is no faster on AMD, and takes three times as long on
// the Intel CPUs whose microcode guards it against data sampling.
template <class Entry>
WVC_INLINE Unsigned gather(Entry entry_of) {
  const auto entry = [&](int lane) WVC_INLINED { return __m256i(Unsigned{} + entry_of(lane)); };
  const __m256i a = _mm256_blend_epi32(entry(0), entry(1), 0x02),
                b = _mm256_blend_epi32(entry(2), entry(3), 0x08);
  const __m256i c = _mm256_blend_epi32(entry(4), entry(5), 0x20),
                d = _mm256_blend_epi32(entry(6), entry(7), 0x80);
  return Unsigned(_mm256_blend_epi32(_mm256_blend_epi32(a, b, 0x0c), _mm256_blend_epi32(c, d, 0xc0), 0xf0));
}

}  // namespace wvc::WVC_PATH
