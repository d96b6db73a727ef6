// Vectors of rANS lanes: their table look-ups, and the words that move between them and the stream.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

using States = Unsigned;
constexpr int kStates = kCount<uint32_t>;

// For places that have just been computed: they get to the loads sooner through registers than through
// memory.
WVC_INLINE States look_up_lanes(const uint32_t* table, Unsigned places) {
#if WVC_AVX2
  uint32_t at[kStates];
  WVC_UNROLLED for (int lane = 0; lane < kStates; lane += 2) {
    uint64_t pair = Vector<uint64_t>(places)[lane / 2];
    asm("" : "+r"(pair));  // one move for both
    at[lane] = static_cast<uint32_t>(pair);
    at[lane + 1] = static_cast<uint32_t>(pair >> 32);
  }
  return look_up(table, at);
#else
  return States{table[places[0]], table[places[1]], table[places[2]], table[places[3]]};
#endif
}

#if WVC_AVX2 || WVC_NEON
// For each mask of eight lanes, the permutations that move words between the lanes and the stream.
struct LaneMoves {
  alignas(32) uint8_t take[256][32];  // bytes: lowest lane first, from the end of eight words
  alignas(16) uint8_t give[256][16];  // bytes: highest lane first, to the start of eight words
};

constexpr LaneMoves make_lane_moves() {
  LaneMoves moves{};
  for (int mask = 0; mask < 256; ++mask) {
    for (int lane = 0, taken = 0, given = 0; lane < 8; ++lane) {
      const bool takes = mask >> lane & 1, gives = !(mask >> (7 - lane) & 1);
      for (int byte = 0; byte < 4; ++byte) {
        moves.take[mask][4 * lane + byte] =
            static_cast<uint8_t>(takes && byte < 2 ? 14 - 2 * taken + byte : 0x80);
        if (gives && byte < 2) moves.give[mask][given++] = static_cast<uint8_t>(2 * (7 - lane) + byte);
      }
      taken += takes;
    }
  }
  return moves;
}

inline constexpr LaneMoves kLaneMoves = make_lane_moves();
#endif

#if WVC_AVX2
// Each state below 2^16 takes a word from before `cursor`, the lowest lane first.
template <int kVectors>
WVC_INLINE void refill(States (&states)[kVectors], const uint8_t*& cursor) {
  int64_t step = 0;
  WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
    const __m256i empty = __m256i(Words(states[v]) == 0);  // only its high words count
    const uint64_t row = 32 * uint64_t{static_cast<uint32_t>(_mm256_movemask_ps(__m256(empty)))};
    const __m256i words = _mm256_broadcastsi128_si256(
        _mm_loadu_si128(reinterpret_cast<const __m128i*>(cursor + 2 * step - 16)));
    const States shift = States(_mm256_madd_epi16(empty, _mm256_set1_epi32(-16 * 65536)));
    const uint8_t* order = reinterpret_cast<const uint8_t*>(kLaneMoves.take) + row;
    states[v] = states[v] << shift | States(_mm256_shuffle_epi8(words, __m256i(load(order))));
    step -= __builtin_popcountll(row);
  }
  cursor += 2 * step;
}

// Each state without room gives its low word to `cursor`, the highest lane first. Eight more may be written.
template <int kVectors>
WVC_INLINE void spill(States (&states)[kVectors], const Ints (&has_room)[kVectors], uint16_t*& cursor) {
  WVC_UNROLLED for (int v = kVectors - 1; v > 0; v -= 2) {
    const __m256i words =
        in_order(_mm256_packus_epi32(__m256i(states[v - 1] & 0xffff), __m256i(states[v] & 0xffff)));
    WVC_UNROLLED for (int half = 1; half >= 0; --half) {
      const int which = v - 1 + half;
      const uint64_t mask = static_cast<uint32_t>(_mm256_movemask_ps(__m256(has_room[which])));
      const __m128i order = _mm_load_si128(reinterpret_cast<const __m128i*>(kLaneMoves.give[mask]));
      const __m128i eight = half ? _mm256_extracti128_si256(words, 1) : _mm256_castsi256_si128(words);
      _mm_storeu_si128(reinterpret_cast<__m128i*>(cursor), _mm_shuffle_epi8(eight, order));
      cursor += 8 - __builtin_popcountll(mask);
      states[which] >>= States(~has_room[which] & 16);
    }
  }
}
#elif WVC_NEON
WVC_INLINE uint32_t lane_bits(Ints first, Ints second) {
  return bits_of(narrow_saturated(first, second), Shorts{});
}

template <int kVectors>
WVC_INLINE void refill(States (&states)[kVectors], const uint8_t*& cursor) {
  WVC_UNROLLED for (int v = 0; v < kVectors; v += 2) {
    const Ints empty[2] = {states[v] >> 16 == 0, states[v + 1] >> 16 == 0};
    const uint32_t mask = lane_bits(empty[0], empty[1]);
    const uint8x16_t words = vld1q_u8(cursor - 16);
    WVC_UNROLLED for (int half = 0; half < 2; ++half) {
      const States taken = States(vqtbl1q_u8(words, vld1q_u8(kLaneMoves.take[mask] + 16 * half)));
      states[v + half] = states[v + half] << States(empty[half] & 16) | taken;
    }
    cursor -= 2 * count_bits(mask);
  }
}

template <int kVectors>
WVC_INLINE void spill(States (&states)[kVectors], const Ints (&has_room)[kVectors], uint16_t*& cursor) {
  WVC_UNROLLED for (int v = kVectors - 2; v >= 0; v -= 2) {
    const uint32_t mask = lane_bits(has_room[v], has_room[v + 1]);
    const uint16x8_t words = vuzp1q_u16(uint16x8_t(states[v]), uint16x8_t(states[v + 1]));
    store(cursor, vqtbl1q_u8(uint8x16_t(words), vld1q_u8(kLaneMoves.give[mask])));
    cursor += 8 - count_bits(mask);
    WVC_UNROLLED for (int i = v; i < v + 2; ++i) states[i] >>= States(~has_room[i] & 16);
  }
}
#else
template <int kVectors>
WVC_INLINE uint64_t lane_bits(const Ints (&masks)[kVectors]) {
  Shorts narrow[kVectors / 2];
  WVC_UNROLLED for (int v = 0; v < kVectors; v += 2) narrow[v / 2] = narrow_saturated(masks[v], masks[v + 1]);
  return bits_of(narrow);
}

// Few lanes move a word at any one time, so only those are visited.
template <int kVectors>
WVC_INLINE void refill(States (&states)[kVectors], const uint8_t*& cursor) {
  Ints empty[kVectors];
  uint32_t lanes[kVectors * kStates];
  WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
    empty[v] = states[v] >> 16 == 0;
    store(lanes + v * kStates, states[v]);
  }
  for (uint64_t bits = lane_bits(empty); bits; bits &= bits - 1) {
    uint32_t& state = lanes[lowest_bit(bits)];
    state = state << 16 | read_unaligned<uint16_t>(cursor -= 2);
  }
  WVC_UNROLLED for (int v = 0; v < kVectors; ++v) states[v] = load(lanes + v * kStates);
}

template <int kVectors>
WVC_INLINE void spill(States (&states)[kVectors], const Ints (&has_room)[kVectors], uint16_t*& cursor) {
  uint32_t lanes[kVectors * kStates];
  WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
    store(lanes + v * kStates, states[v]);
    states[v] = has_room[v] ? states[v] : states[v] >> 16;
  }
  uint64_t bits = lane_bits(has_room) ^ ((uint64_t{1} << kVectors * kStates) - 1);
  uint16_t* word = cursor += count_bits(bits);
  for (; bits; bits &= bits - 1) *--word = static_cast<uint16_t>(lanes[lowest_bit(bits)]);
}
#endif

}  // namespace wvc::WVC_PATH
