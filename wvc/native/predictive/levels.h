// A plane's samples are coded as levels of at most 16 bits: offsets from the lowest, or ranks in a table.
#pragma once

#include "numbers.h"

namespace wvc::WVC_PATH {

constexpr int kMostLevels = 1 << 16;

// Keys are unsigned, and in the order of the samples that they stand for.
template <class Word>
class Keys {
 public:
  explicit Keys(Kind kind)
      : sign_(kind == Kind::kUnsigned ? Word{0} : kTop),
        rest_(kind == Kind::kFloat ? Word{kTop - 1} : Word{0}) {}
  Word key(Word word) const { return word ^ sign_ ^ (word & kTop ? rest_ : Word{0}); }
  Word word(Word key) const { return key ^ sign_ ^ (key & kTop ? Word{0} : rest_); }

 private:
  static constexpr Word kTop = Word{1} << (8 * sizeof(Word) - 1);
  Word sign_, rest_;
};

// Keys of a table whose gaps are near multiples of one unit, as those of scaled integers are.
struct Run {
  uint64_t jump = 0;  // to its first key, from the last one before
  int gaps = 0;
  int grain = 0;  // low bits that are zero in all gaps, and left out of what follows
  uint64_t unit = 1;
};

struct Levels {
  int top = 0;  // the highest
  bool has_table = false;
  uint64_t lowest_key = 0;  // without a table
  std::vector<Run> runs;
  std::vector<int32_t> multiples;  // of the unit, for each gap; less one if the unit is 1
  std::vector<int32_t> rests;      // folded, for each gap whose unit is not 1

  template <class Parameters, class Coder>
  void code(Parameters& parameters, Coder& coder, Batch& batch, int64_t samples) {
    parameters.count(top, kMostLevels - 1, 6);
    parameters.flag(has_table);
    if (!has_table) return parameters.wide(lowest_key);
    if (top >= samples) throw DamagedTile("its table has more values than it has samples");
    size_t all_gaps = 0, uneven_gaps = 0;
    for (int left = top + 1, index = 0; left > 0; ++index) {
      Run& run = Coder::kEncodes ? runs[index] : runs.emplace_back();
      parameters.wide(run.jump);
      parameters.count(run.gaps, left - 1, 2);
      if (run.gaps) parameters.count(run.grain, 63), parameters.wide(run.unit);
      left -= 1 + run.gaps;
      all_gaps += run.gaps;
      uneven_gaps += run.unit == 1 ? 0 : run.gaps;
    }
    multiples.resize(all_gaps);
    rests.resize(uneven_gaps);
    code_list(coder, batch, kMultiplesPattern, multiples);
    code_list(coder, batch, kRestsPattern, rests);
  }

  // The key of each level. Arithmetic wraps.
  std::vector<uint64_t> table() const {
    std::vector<uint64_t> keys(top + 1);
    uint64_t* next = keys.data();
    uint64_t key = 0;
    const int32_t *multiple = multiples.data(), *rest = rests.data();
    for (const Run& run : runs) {
      *next++ = key += run.jump;
      for (int i = 0; i < run.gaps; ++i, ++multiple) {
        const uint64_t gap = run.unit == 1 ? *multiple + 1 : *multiple * run.unit + unfold_sign(*rest++);
        *next++ = key += gap << run.grain;
      }
    }
    return keys;
  }
};

}  // namespace wvc::WVC_PATH
