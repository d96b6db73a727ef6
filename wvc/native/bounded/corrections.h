// Codes a row's corrections, in steps, each by the grade of the size that its surroundings foretell.
#pragma once

#include "tallies.h"

namespace wvc::WVC_PATH::bounded {

// Grades count half octaves. Above the first kPlainGrades, two tallies serve all, and low bits go plain.
constexpr int kNoGrade = -1, kQuietGrades = 3, kPlainGrades = 12, kTopGrade = 61, kTallies = kPlainGrades + 2;
// Grades come as the top bits of a float from 1 to 2^48: no sum of corrections and slopes gets that far.
constexpr int kFirstGrade = 2 * 127, kGrades = 2 * 48;

// Tokens stand for 0, then 1, -1, 2, -2 and so on, in ranges that widen; the last one for anything.
constexpr int kRangeStarts[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 40, 72, 136, 392};
constexpr int kEscape = kTokens - 1, kEscapeBits = 30, kLargestInRange = kRangeStarts[kTokens / 2] - 1;

struct TokenTable {
  int32_t lowest[kTokens] = {};
  uint8_t bits[kTokens] = {}, of_value[2 * kLargestInRange + 1] = {};

  constexpr TokenTable() {
    for (int token = 0; token < kEscape; ++token) {
      const int first = kRangeStarts[(token + 1) / 2], end = kRangeStarts[(token + 1) / 2 + 1];
      lowest[token] = token % 2 ? first : 1 - end;
      bits[token] = static_cast<uint8_t>(__builtin_ctz(end - first));
      for (int i = 0; i < end - first; ++i) of_value[kLargestInRange + lowest[token] + i] = token;
    }
    bits[kEscape] = kEscapeBits;
  }
};
constexpr TokenTable kTokenTable;

// A bell with heavy tails. Quiet samples are only coded when they are not 0.
constexpr Counts prior_of_tally(int tally) {
  const int grade = tally < kPlainGrades ? tally : tally - 2;
  const double size = (grade % 2 ? 7 : 5) * (1 << grade / 2) / 64.0, spread = size * (7 * size + 0.5);
  std::array<double, kTokens> prior{};
  for (int token = tally < kQuietGrades; token < kEscape; ++token) {
    const double width = 1 << kTokenTable.bits[token], middle = kTokenTable.lowest[token] + (width - 1) / 2;
    const double fall = 1 + middle * middle / spread;
    prior[token] = width / (fall * fall * fall);
  }
  return prior_counts(prior);
}

constexpr std::array<Counts, kTallies> all_priors() {
  std::array<Counts, kTallies> priors{};
  for (int tally = 0; tally < kTallies; ++tally) priors[tally] = prior_of_tally(tally);
  return priors;
}
constexpr std::array<Counts, kTallies> kPriors = all_priors();

// Clears the lowest `count` of the bits that are set, which are more. It has no branch to guess.
WVC_INLINE uint64_t without_lowest(uint64_t bits, uint32_t count) {
  int place = 0;
  WVC_UNROLLED for (int half = 32; half; half /= 2) {
    place += half & -int{static_cast<uint32_t>(count_bits(low_bits(bits, place + half))) <= count};
  }
  return bits >> place << place;
}

template <class Stream>
class CorrectionCoder {
 public:
  explicit CorrectionCoder(Stream& stream) : stream_(stream) {
    for (int tally = 0; tally < kTallies; ++tally) tallies_[tally].start(kPriors[tally]);
    for (int grade = 0; grade < kGrades; ++grade) {
      const int above = std::min(grade, kTopGrade) - kPlainGrades;
      tally_of_grade_[grade] = &tallies_[above < 0 ? grade : kPlainGrades + above % 2];
      shift_of_grade_[grade] = above < 0 ? 0 : above / 2 + 1;
    }
  }

  // Around each component.
  void open() {
    for (Gaps<Stream>& gaps : gaps_) gaps.open(stream_);
  }
  void close() {
    for (Gaps<Stream>& gaps : gaps_) gaps.close(stream_);
  }

  // Both arrays are filled to a multiple of 64. A reader's corrections start as 0.
  void code_row(const int32_t* grades, int32_t* corrections, int width) {
    for (int x = 0; x < width; x += 64) code_run(grades + x, corrections + x);
    if (counted_ >= pause_) review();
  }

 private:
  static constexpr size_t kLongestPause = 512;

  enum Test { kEqual, kAbove };

  // A bit for each of 64 values.
  template <Test kTest>
  WVC_INLINE static uint64_t where(const int32_t* values, int16_t other) {
    Shorts masks[64 / kLanes];
    WVC_UNROLLED for (int v = 0; v < 64 / kLanes; ++v) {
      const Shorts some = load_narrowed(values + v * kLanes);
      masks[v] = kTest == kEqual ? some == other : some > other;
    }
    return bits_of(masks);
  }

  void code_run(const int32_t* grades, int32_t* corrections) {
    if (const uint64_t busy = where<kAbove>(grades, kFirstGrade + kQuietGrades - 1)) {
      code_busy(busy, grades, corrections);
      if (~busy == 0) return;
    }
    uint64_t quiet[kQuietGrades];
    WVC_UNROLLED for (int grade = 0; grade < kQuietGrades; ++grade) quiet[grade] =
        where<kEqual>(grades, kFirstGrade + grade);
    const uint64_t surprises = Stream::kWrites ? ~where<kEqual>(corrections, 0) : 0;
    WVC_UNROLLED for (int grade = 0; grade < kQuietGrades; ++grade) {
      code_quiet(grade, quiet[grade], surprises, corrections);
    }
  }

  __attribute__((noinline)) void code_busy(uint64_t busy, const int32_t* grades, int32_t* corrections) {
    Stream stream = stream_;  // a copy can stay in registers
    counted_ += count_bits(busy);
    for (; busy; busy &= busy - 1) {
      const size_t x = lowest_bit(busy);
      corrections[x] = code(stream, size_t(grades[x]) - kFirstGrade, corrections[x]);
    }
    stream_ = stream;
  }

  void review() {
    for (Tally<Stream>& tally : tallies_) tally.review();
    counted_ = 0;
    pause_ = std::min(pause_ + 8, kLongestPause);
  }

  WVC_INLINE void code_quiet(int grade, uint64_t quiet, uint64_t surprises, int32_t* corrections) {
    uint32_t& gap = gaps_[grade].gap;
    if constexpr (Stream::kWrites) {
      for (surprises &= quiet; surprises; surprises &= surprises - 1) {
        const size_t x = lowest_bit(surprises);
        gap += count_bits(low_bits(quiet, x));
        quiet &= ~uint64_t{1} << x;
        code_surprise(grade, corrections[x]);
      }
      gap += count_bits(quiet);
    } else {
      for (; gap < static_cast<uint32_t>(count_bits(quiet)); quiet &= quiet - 1) {
        quiet = without_lowest(quiet, gap);
        code_surprise(grade, corrections[lowest_bit(quiet)]);
      }
      gap -= count_bits(quiet);
    }
  }

  WVC_INLINE void code_surprise(int grade, int32_t& correction) {
    gaps_[grade].close(stream_);
    correction = code(stream_, grade, correction);
    ++counted_;
    gaps_[grade].open(stream_);
  }

  // In unsigned numbers, since a forged tile may overflow them.
  WVC_INLINE int32_t code(Stream& stream, size_t grade, uint32_t correction) {
    Tally<Stream>& tally = *tally_of_grade_[grade];
    const int shift = shift_of_grade_[grade];
    size_t token;
    if constexpr (Stream::kWrites) {
      const uint32_t place = (static_cast<int32_t>(correction) >> shift) + kLargestInRange;
      token = place <= 2 * kLargestInRange ? tokens_.of_value[place] : kEscape;
    } else {
      token = tally.find(stream.slot());
    }
    tally.counts[token] += kOneToken;
    uint32_t lowest = static_cast<uint32_t>(tokens_.lowest[token]) << shift;
    int count = tokens_.bits[token] + shift;
    if (__builtin_expect(count <= kTurnBits, true))
      return lowest + stream.turn(tally.share(token), correction - lowest, count);

    if (token == kEscape) lowest = 0 - (1u << (kEscapeBits - 1)), count = kEscapeBits;
    count = std::min(count, 2 * kTurnBits);
    const uint32_t bits = correction - lowest, low = stream.turn(tally.share(token), bits, kTurnBits);
    return lowest + low + (stream.turn(kCertain, bits >> kTurnBits, count - kTurnBits) << kTurnBits);
  }

  Stream& stream_;
  Gaps<Stream> gaps_[kQuietGrades];
  Tally<Stream> tallies_[kTallies];
  Tally<Stream>* tally_of_grade_[kGrades];
  int shift_of_grade_[kGrades];
  const TokenTable tokens_ = kTokenTable;  // a copy here takes no register to reach
  size_t counted_ = 0, pause_ = 8;
};

}  // namespace wvc::WVC_PATH::bounded
