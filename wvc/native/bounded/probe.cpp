#include "probe.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace wvc {
namespace {

constexpr int kPhrase = 4;

uint64_t bits_of(double value) { return __builtin_bit_cast(uint64_t, value); }
uint64_t mixed(uint64_t key) { return (key ^ key >> 29) * 0x9e3779b97f4a7c15; }

// Counts keys, and numbers them as they first come.
class Census {
 public:
  explicit Census(int most)
      : shift_(__builtin_clzll(4 * most)),
        slots_(size_t{1} << (64 - shift_)),
        keys_(most + 1),
        counts(most + 1) {}

  int add(uint64_t key, int count = 1) {
    uint16_t& number = slots_[place(key)];
    size += number == 0;
    number = static_cast<uint16_t>(number ? number : size);
    keys_[number] = key;
    counts[number] = static_cast<uint16_t>(counts[number] + count);
    return number;
  }

  bool has(uint64_t key) const { return slots_[place(key)]; }
  uint64_t key(int number) const { return keys_[number]; }

 private:
  size_t place(uint64_t key) const {
    size_t at = mixed(key) >> shift_;
    while (slots_[at] != 0 && keys_[slots_[at]] != key) at = (at + 1) & (slots_.size() - 1);
    return at;
  }

  int shift_;
  std::vector<uint16_t> slots_;
  std::vector<uint64_t> keys_;

 public:
  std::vector<uint16_t> counts;  // by number, from 1
  int size = 0;
};

// Whether enough samples share a step, and seldom one that has nearly a single value or an empty neighbour.
bool merges_values(const Census& values, int commonest, double step) {
  Census steps(values.size);
  std::vector<uint16_t> largest(values.size + 1);
  for (int value = 1; value <= values.size; ++value) {
    const double place = __builtin_bit_cast(double, values.key(value)) / step;
    if (value == commonest || !std::isfinite(place)) continue;
    const uint64_t key =
        std::abs(place) < 0x1p62 ? static_cast<int64_t>(place) - (place < 0) : values.key(value);
    uint16_t& most = largest[steps.add(key, values.counts[value])];
    most = std::max(most, values.counts[value]);
  }
  int shared = 0, coarse = 0, apart = 0;
  int64_t lowest = INT64_MAX;
  for (int number = 1; number <= steps.size; ++number) {
    const int total = steps.counts[number];
    const bool is_single = 4 * largest[number] > 3 * total;
    const int lone = total > 4 && !is_single && !steps.has(steps.key(number) - 1) ? total : 0;
    shared += total > 1 ? total : 0;
    coarse += (total > 1 && is_single ? total : 0) + lone;
    // The lowest step cannot have a neighbour below.
    if (static_cast<int64_t>(steps.key(number)) < lowest) lowest = steps.key(number), apart = lone;
  }
  return 16 * (coarse - apart + 4) < shared;
}

// Whether most phrases are unique. Those within the commonest value do not count.
bool is_varied(const double* values, int count, uint64_t commonest) {
  // A bit for each hash of a phrase. They are so many that hardly one phrase in fifty is lost.
  const int shift = __builtin_clzll(32 * count + 64);
  std::vector<uint64_t> seen(size_t{1} << (58 - shift));
  uint64_t phrase = 0, common = 0;  // the one's earlier samples leave at its top
  int counted = 0, phrases = 0;
  for (int i = 0; i < count; ++i) {
    phrase = (phrase << 64 / kPhrase) + mixed(mixed(bits_of(values[i])));
    common = (common << 1 | (bits_of(values[i]) == commonest)) % (1 << kPhrase);
    counted += common != (1 << kPhrase) - 1;
    const uint64_t hash = mixed(phrase) >> shift;
    const uint64_t bit = uint64_t{common == 0} << hash % 64;
    phrases += (bit & ~seen[hash / 64]) != 0;
    seen[hash / 64] |= bit;
  }
  return 10 * phrases > 7 * counted + 160;
}

// After a leap, a smooth field comes far more often near its last value than onto it.
bool has_terraces(const double* values, int count, double step, uint64_t commonest) {
  int equal = 0, near = 0, counted = 0;
  for (int i = 2; i < count; ++i) {
    const bool is_data = bits_of(values[i - 1]) != commonest;
    const bool has_leapt = is_data & (std::abs(values[i - 1] - values[i - 2]) > step);
    counted += is_data;
    equal += has_leapt & (values[i] == values[i - 1]);
    near += has_leapt & (std::abs(values[i] - values[i - 1]) <= step);
  }
  return 3 * equal - near > counted / 32 + 16;
}

}  // namespace

int probe(const double* values, int count, double step) {
  Census census(count);
  for (int i = 0; i < count; ++i) census.add(bits_of(values[i]));
  uint32_t best = 0;  // a count, and below it what makes the first of equals win
  for (int number = 1; number <= census.size; ++number)
    best = std::max(best, uint32_t{census.counts[number]} << 16 | (0xffff - number));
  const int commonest = 0xffff - (best & 0xffff);
  return (merges_values(census, commonest, step) ? 0 : kCoarse) |
         (is_varied(values, count, census.key(commonest)) ? 0 : kRepeats) |
         (has_terraces(values, count, step, census.key(commonest)) ? kCopies : 0);
}

}  // namespace wvc
