// The low bits that large residuals leave out of their tokens, a vector of samples at a time.
#pragma once

#include "bits.h"
#include "run.h"

namespace wvc::WVC_PATH {

constexpr int kMostVectorLowBits = 8;  // so that they and their token fit 16 bits

WVC_INLINE Words low_bit_counts(const Grading& grading, const int16_t* heights) {
  return Words(greater(Shorts(Words(load(heights)) / kOctave) + splat(grading.low_bits(0)), Shorts{}));
}

// Goes through a vector's samples in the order of their plain bits: `escape(lane)` for those in `escapes`,
// and `stretch(counts)` for those between, with zeros for the counts of all others.
template <class Stretch, class Escape>
WVC_INLINE void split_at_escapes(Words counts, uint64_t escapes, Stretch stretch, Escape escape) {
  for (; escapes; escapes &= escapes - 1) {
    const int lane = lowest_bit(escapes);
    stretch(counts & Words(load(first_lanes(lane))));
    escape(lane);
    counts &= ~Words(load(first_lanes(lane + 1)));
  }
  stretch(counts);
}

WVC_INLINE Shorts shift_right(Shorts values, Words counts) {
  const Ints pairs = Ints(values), both = Ints(counts);
  const Unsigned low = Unsigned(Ints(Unsigned(pairs) << 16) >> (both & 0xffff)),
                 high = Unsigned(pairs >> (both >> 16));
  return Shorts(low >> 16 | (high & 0xffff0000));
}

#if WVC_AVX2
WVC_INLINE Words look_up_bytes(__m128i table, Words at) {
  return Words(_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table), __m256i(at)));
}

WVC_INLINE Words low_masks(Words counts) {
  return look_up_bytes(_mm_set_epi64x(0xff, 0x7f3f1f0f07030100), counts);
}

// Each half of the vector finds its fields in sixteen bytes of its own.
WVC_INLINE Words read_fields(BitReader& bits, Words counts) {
  using Quads = Vector<uint64_t>;
  Words ends = counts + Words(Quads(counts) << 16);
  ends += Words(Quads(ends) << 32);
  ends += Words(_mm256_shuffle_epi8(__m256i(ends),
                                    __m256i(Quads{~0ull, 0x0706070607060706, ~0ull, 0x0706070607060706})));
  const auto [first, first_skip] = bits.pass(ends[7]);
  const auto [second, second_skip] = bits.pass(ends[15]);
  const __m256i bytes =
      _mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(second), reinterpret_cast<const __m128i*>(first));
  const Words starts =
      ends - counts + Words(_mm256_set_m128i(_mm_set1_epi16(second_skip), _mm_set1_epi16(first_skip)));
  const Words words = Words(_mm256_shuffle_epi8(bytes, __m256i((starts >> 3) * 0x101 + 0x100)));
  return words * look_up_bytes(_mm_set_epi64x(0, 0x0102040810204080), (starts & 7) | 0x8000) >> 7 &
         low_masks(counts);
}
#else
WVC_INLINE Words low_masks(Words counts) { return ((Words{} + 1) << counts) - 1; }

WVC_INLINE Words read_fields(BitReader& bits, Words counts) {
  Words fields{};
  WVC_UNROLLED for (int lane = 0; lane < kLanes; ++lane) fields[lane] = bits.unchecked_bits(counts[lane]);
  return fields;
}
#endif

// Writes the lowest `counts` bits of each value, four values at once.
WVC_INLINE void write_fields(BitWriter& bits, Words values, Words counts) {
  using Quads = Vector<uint64_t>;
  const Unsigned pairs = Unsigned(values & low_masks(counts)), first_counts = Unsigned(counts) & 0xffff;
  const Quads fields = Quads((pairs & 0xffff) | pairs >> 16 << first_counts);
  const Quads lengths = Quads(first_counts + (Unsigned(counts) >> 16)), first_lengths = lengths & 0xffffffff;
  bits.fields((fields & 0xffffffff) | fields >> 32 << first_lengths, first_lengths + (lengths >> 32));
}

}  // namespace wvc::WVC_PATH
