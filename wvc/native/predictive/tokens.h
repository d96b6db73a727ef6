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

struct alignas(32) TokenTable {
  int16_t edges[kTokens + 1];    // token t has the slots above edges[t], up to edges[t + 1]
  uint8_t credits[kTokens + 1];  // how often each token may yet occur before the edges are renewed
  uint16_t counts[kTokens + 1];  // as of the last renewal

  // The number of edges below the slot, which is one more than its token.
  WVC_INLINE size_t edges_below(int16_t slot) const {
#if WVC_AVX2  // counting needs no order
    const __m256i low = __m256i(load(edges) < splat(slot)),
                  high = __m256i(load(edges + kLanes) < splat(slot));
    return __builtin_popcountll(static_cast<uint32_t>(_mm256_movemask_epi8(_mm256_packs_epi16(low, high))));
#else
    Shorts below[(kTokens + 1) / kLanes];
    WVC_UNROLLED for (int i = 0; i <= kTokens; i += kLanes) below[i / kLanes] = load(edges + i) < splat(slot);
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
    derive();
  }

  __attribute__((noinline)) void renew() {
    for (int token = 0; token <= kTokens; ++token)
      counts[token] +=
          static_cast<uint16_t>(kOne * static_cast<uint8_t>(credit_for(counts[token]) - credits[token]));
    derive();
  }

 private:
  static constexpr int kOneBits = 4, kOne = 1 << kOneBits;  // a count's unit

  static WVC_INLINE uint8_t credit_for(uint16_t count) {
    return static_cast<uint8_t>(std::min<uint16_t>(count >> (kOneBits + 1), 252) + 3);
  }

  WVC_INLINE void derive() {
    alignas(32) uint32_t before[kTokens + 1];
    uint32_t total = 0;
    WVC_UNROLLED for (int token = 0; token < kTokens; ++token) {
      before[token] = total;
      total += counts[token];
    }
    before[kTokens] = total;
    const uint32_t factor = (((1u << kFrequencyBits) - kTokens) << 16) / total;
    const bool forgets = total > 1536 * kOne;
    for (int token = 0; token <= kTokens; ++token) {
      counts[token] = static_cast<uint16_t>(forgets ? counts[token] >> 1 : counts[token]);
      credits[token] = credit_for(counts[token]);
    }
    for (int token = 0; token <= kTokens; ++token)
      edges[token] = static_cast<int16_t>((before[token] * factor >> 16) + token - 1);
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

  // A table, or a token in it, is named by its offset in bytes, which saves arithmetic for each number.
  static WVC_INLINE Ints offsets(Ints contexts) {
    static_assert(sizeof(TokenTable) == 128 + 32);
    return (contexts << 7) + (contexts << 5);
  }
  WVC_INLINE uint8_t* bytes() const { return reinterpret_cast<uint8_t*>(tables_); }

  // Counts the tokens of a group, each named by its table's offset plus its number.
  template <int kCount>
  WVC_INLINE void count(const uint32_t (&places)[kCount]) {
    uint8_t* const credits = bytes() + offsetof(TokenTable, credits);
    WVC_UNROLLED for (const size_t place : places) {
      if (rarely(--credits[place] == 0)) renew(place / sizeof(TokenTable));
    }
  }

 private:
  void renew(size_t context) {
    if (context != kIdleContext) tables_[context].renew();
  }

  TokenTable* tables_;
  TokenTable guesses_[kGrades];
  bool is_prepared_[kPatternCount] = {};
};

}  // namespace wvc::WVC_PATH
