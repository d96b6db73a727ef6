// A number is coded as a token and some raw bits. The tokens' frequencies are learnt for each context.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

// Token 0 is the number 0. Of the others, less one and shifted, the first 16 have a token each, and the
// rest one for each octave.
constexpr int kFirstOctaveToken = 17, kHoleToken = 30, kTokens = 31;
constexpr int kHole = -1;  // in place of a number
constexpr int kMostNumber = 1 << 17;
constexpr int kFrequencyBits = 15;
constexpr int16_t kLastSlot = (1 << kFrequencyBits) - 1;

// A context is a pattern and a grade. Grades are half octaves of the expected error.
constexpr int kGrades = 20;
enum Pattern {
  kLinearPatterns = 0,
  kMedianPatterns = kLinearPatterns + 36,
  kHolePatterns = kMedianPatterns + 32,
  kMultiplesPattern = kHolePatterns + 16,
  kRestsPattern,
  kClassPattern,  // its grades stand for classes
  kIdlePattern,   // for lanes without a number; costs nothing
  kPatternCount,
};
constexpr int kContexts = kPatternCount * kGrades, kIdleContext = kIdlePattern * kGrades;

WVC_INLINE Ints grade_of(Floats scale) {
  return lesser((Ints(scale + 0.0625f) >> 22) - 2 * (127 - 4), Ints{} + 39);
}
WVC_INLINE Ints shift_of(Ints grade) { return greater((grade >> 1) - 4, Ints{}); }
// Once shifted, high grades are all alike.
WVC_INLINE Ints context_of(Ints pattern, Ints grade) {
  static_assert(kGrades == 16 + 4);
  return (pattern << 4) + (pattern << 2) + lesser(grade, (grade & 1) + (kGrades - 2));
}

struct alignas(64) TokenTable {
  int16_t edges[kTokens + 1];     // token t has the slots above edges[t], up to edges[t + 1]
  uint16_t credits[kTokens + 1];  // how often each token may yet occur before the edges are renewed
  uint16_t counts[kTokens + 1];   // as of the last renewal; their total stays below 2^16

  // The number of edges below the slot, which is one more than its token. `slot` has it in every lane.
  WVC_INLINE size_t edges_below(Shorts slot) const {
#if WVC_AVX2  // counting needs no order
    const __m256i low = __m256i(load(edges) < slot), high = __m256i(load(edges + kLanes) < slot);
    return __builtin_popcountll(static_cast<uint32_t>(_mm256_movemask_epi8(_mm256_packs_epi16(low, high))));
#else
    Shorts below[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) below[v] = load(edges + v * kLanes) < slot;
    return lowest_bit(~bits_of(below));
#endif
  }

  // A geometric distribution of the size that the grade promises.
  void guess(int grade, bool near_holes) {
    const int shift = shift_of(Ints{} + grade)[0], mean = ((grade % 2 ? 7 : 5) << (grade / 2 - shift)) / 2;
    int count = 16 * kOne * 16 / (16 + mean);
    counts[0] = static_cast<uint16_t>(1 + (count >> shift));
    for (int token = 1; token <= kTokens; ++token) {
      if (token > 1 || shift == 0) count = count * mean / (16 + mean);
      counts[token] = static_cast<uint16_t>(1 + count);
    }
    if (near_holes) counts[kHoleToken] = 8 * kOne;
    Words all[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) all[v] = load(counts + v * kLanes);
    derive(all);
  }

  __attribute__((noinline)) void renew() {
    Words all[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      const Words count = load(counts + v * kLanes);
      all[v] = count + ((credit_for(count) - load(credits + v * kLanes)) << kOneBits);
    }
    derive(all);
  }

 private:
  static constexpr int kOneBits = 4, kOne = 1 << kOneBits;  // a count's unit
  static constexpr int kVectors = (kTokens + 1) / kLanes;

  static WVC_INLINE Words credit_for(Words count) {
    return Words(lesser(Shorts(count >> (kOneBits + 1)), splat(252))) + 3;
  }

  // Turns each lane into the sum of itself and all before it.
  template <int kStep = 1>
  static WVC_INLINE void accumulate(Words (&sums)[kVectors]) {
    WVC_UNROLLED for (int v = kVectors - 1; v >= kStep / kLanes; --v) {
      if constexpr (kStep < kLanes) {
        sums[v] += delay<2 * kStep>(v ? sums[v - 1] : Words{}, sums[v]);
      } else {
        sums[v] += sums[v - kStep / kLanes];
      }
    }
    if constexpr (2 * kStep < kTokens) accumulate<2 * kStep>(sums);
  }

  WVC_INLINE void derive(const Words (&all)[kVectors]) {
    static constexpr auto kLeastEdges = [] {
      std::array<uint16_t, kTokens + 1> least{};
      for (int token = 0; token <= kTokens; ++token) least[token] = static_cast<uint16_t>(token - 1);
      return least;
    }();
    Words sums[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sums[v] = all[v];
    accumulate(sums);
    const uint32_t total = sums[kVectors - 1][kLanes - 2];
    const uint32_t factor = (((1u << kFrequencyBits) - kTokens) << 16) / total;
    const Words whole = Words(splat(factor >> 16)), fraction = Words(splat(factor & 0xffff));
    const int forgets = total > 1536 * kOne;
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      const Words before = sums[v] - all[v], count = all[v] >> forgets;
      const Words edge = before * whole + multiply_high(before, fraction) + load(&kLeastEdges[v * kLanes]);
      store(edges + v * kLanes, edge);
      store(counts + v * kLanes, count);
      store(credits + v * kLanes, credit_for(count));
    }
    edges[kTokens] = kLastSlot;
  }
};

class TokenTables {
 public:
  explicit TokenTables(TokenTable* memory) : tables_(memory) {
    for (int grade = 0; grade < kGrades; ++grade) guesses_[grade].guess(grade, false);
    TokenTable& idle = tables_[kIdleContext] = guesses_[0];
    std::fill_n(idle.edges + 1, kTokens, kLastSlot);
  }

  // Must come before the first use of these patterns, of which most tiles need few.
  void prepare(int first, int end) {
    for (int pattern = first; pattern < end; ++pattern) {
      if (std::exchange(is_prepared_[pattern], true)) continue;
      for (int grade = 0; grade < kGrades; ++grade) {
        TokenTable& table = tables_[pattern * kGrades + grade];
        if (pattern == kHolePatterns + 1) {
          table.guess(grade, true);
        } else if (pattern > kHolePatterns && pattern < kMultiplesPattern) {
          table = tables_[(kHolePatterns + 1) * kGrades + grade];
        } else {
          table = guesses_[pattern == kClassPattern ? 9 : grade];
        }
      }
    }
  }

  // A table is named by its offset in bytes, and a token by the *place* of its upper edge, which saves
  // arithmetic for each number.
  static WVC_INLINE Ints offsets(Ints contexts) {
    static_assert(sizeof(TokenTable) == 128 + 64);
    return (contexts << 7) + (contexts << 6);
  }
  WVC_INLINE const uint8_t* bytes() const { return reinterpret_cast<const uint8_t*>(tables_); }

  // Counts the tokens of a group.
  template <int kCount>
  WVC_INLINE void count(const uint32_t (&places)[kCount]) {
    uint8_t* const credits = reinterpret_cast<uint8_t*>(tables_->credits) - 2;
    WVC_UNROLLED for (int i = 0; i < kCount; ++i) {
      if (rarely(--*reinterpret_cast<uint16_t*>(credits + places[i]) == 0)) renew(places[i]);
    }
  }

 private:
  WVC_INLINE void renew(const volatile uint32_t& place) {  // read again, so that counting needs no register
    const uint32_t context = place / uint32_t{sizeof(TokenTable)};
    if (context != kIdleContext) tables_[context].renew();
  }

  TokenTable* tables_;
  TokenTable guesses_[kGrades];
  bool is_prepared_[kPatternCount] = {};
};

}  // namespace wvc::WVC_PATH
