// How the encoder turns a component into levels: with or without a table, and with which background.
#pragma once

#include "levels.h"
#include "model.h"

namespace wvc::WVC_PATH {

// Base 2, within 0.09, and the same on every machine.
inline float rough_log(float value) {
  int32_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  return static_cast<float>(bits - (127 << 23)) * (1.0f / (1 << 23));
}

class LevelSearch {
 public:
  // `plane` receives the levels, row by row. `slots` has room for twice kMostLevels.
  LevelSearch(const SampleBlock& block, uint16_t* plane, uint16_t* slots)
      : block_(block), samples_(block.width * block.height), plane_(plane), slots_(slots) {}

  // Nothing, if a wide component has too many different values.
  std::optional<Levels> find(int64_t component) {
    return with_word_type(block_, [&](auto word) { return find_in<decltype(word)>(component); });
  }

  // Holes are a level whose areas begin and end with jumps far greater than those of the other samples.
  // Without any, the background is the level that flat areas have most often.
  void find_background(Model& model) const {
    int commonest = 0, votes = 0;
    for_some_rows([&](const uint16_t* row) {
      for (int64_t x = 2; x < block_.width; x += 8) {
        if (((row[x] ^ row[x - 1]) | (row[x] ^ row[x - 2])) != 0) continue;
        if (votes == 0) commonest = row[x];
        votes += commonest == row[x] ? 1 : -1;
      }
    });
    model.background = commonest;
    float most_gain = 8 + static_cast<float>(samples_) / 4096;
    const auto try_holes = [&](int level) {
      const float gain = gain_of_holes(level);
      if (gain > most_gain) model.has_holes = true, model.background = level, most_gain = gain;
    };
    try_holes(0), try_holes(model.top);
    if (commonest != 0 && commonest != model.top) try_holes(commonest);
  }

 private:
  static constexpr int kRowPitch = 16;

  template <class Visit>
  void for_some_rows(Visit visit) const {
    for (int64_t row = std::min<int64_t>(kRowPitch, block_.height) / 2; row < block_.height; row += kRowPitch)
      visit(plane_ + row * block_.width);
  }

  // In bits, roughly, for some rows.
  float gain_of_holes(int hole) const {
    float gain = 0;
    for_some_rows([&](const uint16_t* row) {
      const int width = static_cast<int>(block_.width);
      uint16_t holes = 0;
      for (int x = 0; x < width; ++x) holes += row[x] == static_cast<uint16_t>(hole);
      for (int x = 1; holes && x + 1 < width; ++x) {
        if (!rarely((row[x] != hole) & ((row[x - 1] == hole) != (row[x + 1] == hole)))) continue;
        const int inner = row[x - 1] + row[x + 1] - hole;
        gain += rough_log(static_cast<float>(1 + std::abs(row[x] - hole)) /
                          static_cast<float>(1 + std::abs(row[x] - inner))) -
                2;
      }
    });
    return gain;
  }

  // Calls `visit(index, key)` for each sample.
  template <class Word, class Visit>
  WVC_INLINE void for_keys(int64_t component, Visit visit) const {
    const Keys<Word> keys(block_.kind);
    const int64_t width = block_.width, stride = block_.column_stride;
    for (int64_t row = 0; row < block_.height; ++row) {
      const uint8_t* place = block_.at(row, 0, component);
      const auto read = [&](auto pitch) WVC_INLINED {
        for (int64_t x = 0; x < width; ++x)
          visit(row * width + x, keys.key(read_unaligned<Word>(place + x * pitch)));
      };
      stride == sizeof(Word) ? read(Constant<int64_t{sizeof(Word)}>{}) : read(stride);
    }
  }

  template <class Word>
  std::optional<Levels> find_in(int64_t component) {
    Word lowest = std::numeric_limits<Word>::max(), highest = 0;
    uint16_t* const plane = plane_;
    for_keys<Word>(component, [&](int64_t index, Word key) WVC_INLINED {
      lowest = std::min(lowest, key), highest = std::max(highest, key);
      plane[index] = static_cast<uint16_t>(key);
    });
    if constexpr (sizeof(Word) > 2) {
      if (highest - lowest >= kMostLevels) return rank_wide<Word>(component);
    }
    for (int64_t i = 0, end = samples_; i < end; ++i) plane[i] -= static_cast<uint16_t>(lowest);
    Levels offsets;
    offsets.top = static_cast<int>(highest - lowest);
    offsets.lowest_key = lowest;
    return rank_if_worthwhile(offsets);
  }

  Levels rank_if_worthwhile(const Levels& offsets) {
    // A sample that repeats its neighbour is cheap either way. Each other one saves the bits of its gap.
    uint16_t *const uses = slots_, *const plane = plane_;
    std::fill_n(uses, round_up(offsets.top + 1, kLanes), uint16_t{0});
    for_some_rows([&](const uint16_t* row) {
      WVC_UNROLLED_4 for (int64_t x = 1, end = block_.width; x < end; ++x) uses[row[x]] +=
          row[x] != row[x - 1];
    });
    const float least_gain = static_cast<float>(samples_) / 64;  // ranks are harder to predict
    // The other rows can only narrow the gaps.
    if (gain_of_ranks(used_levels(uses, offsets.top), uses) < least_gain) return offsets;
    uint16_t* const occurs = slots_ + kMostLevels;
    std::fill_n(occurs, round_up(offsets.top + 1, kLanes), uint16_t{0});
    WVC_UNROLLED_4 for (int64_t i = 0, end = samples_; i < end; ++i) occurs[plane[i]] = 1;
    const std::vector<int> used = used_levels(occurs, offsets.top);
    const float gain = gain_of_ranks(used, uses);
    if (gain < least_gain) return offsets;
    std::vector<uint64_t> keys(used.size() - 2);
    for (size_t i = 0; i < keys.size(); ++i) keys[i] = offsets.lowest_key + used[i + 1];
    float cost;
    Levels ranks = tabulate(keys, cost);
    if (gain < 2 * cost + least_gain) return offsets;
    for (size_t i = 0; i < keys.size(); ++i) slots_[used[i + 1]] = static_cast<uint16_t>(i);
    renumber();
    return ranks;
  }

  // Those with a mark, between two guards, so that each has a gap on either side.
  std::vector<int> used_levels(const uint16_t* marks, int top) const {
    std::vector<int> used{-kMostLevels};
    for (int first = 0; first <= top; first += kLanes) {
      for (uint32_t bits = bits_of(Shorts(load(marks + first) != 0), Shorts{}); bits; bits &= bits - 1)
        used.push_back(first + static_cast<int>(lowest_bit(bits)));
    }
    used.push_back(2 * kMostLevels);
    return used;
  }

  // In bits, roughly, from the uses of each level in some rows.
  float gain_of_ranks(const std::vector<int>& used, const uint16_t* uses) const {
    float gain = 0;
    for (size_t i = 1; i + 1 < used.size(); ++i) {
      const int below = used[i] - used[i - 1], above = used[i + 1] - used[i];
      const int spacing = std::min(below + above, 3 * std::min(below, above));
      gain += static_cast<float>(uses[used[i]]) * rough_log(static_cast<float>(spacing) / 2);
    }
    return gain * static_cast<float>(std::min<int64_t>(kRowPitch, block_.height));
  }

  // Numbers the keys as they turn up, through a hash table, and then in their order.
  template <class Word>
  std::optional<Levels> rank_wide(int64_t component) {
    const size_t most = static_cast<size_t>(std::min<int64_t>(samples_ * 7 / 8 + 1, kMostLevels - 1));
    const int hash_bits = bit_length(most) + 1;
    std::fill_n(slots_, size_t{1} << hash_bits, uint16_t{0});
    std::vector<std::pair<Word, uint16_t>> found;
    int64_t probes_left = 16 * samples_;  // lest keys that collide take for ever
    for_keys<Word>(component, [&](int64_t index, Word key) {
      if (found.size() == most) probes_left = 0;
      size_t slot = (key ^ uint64_t{key} >> 29) * 0x9e3779b97f4a7c15 >> (64 - hash_bits);
      for (; probes_left > 0; --probes_left, slot = (slot + 1) & ((size_t{1} << hash_bits) - 1)) {
        if (slots_[slot] == 0) {
          found.emplace_back(key, static_cast<uint16_t>(found.size()));
          slots_[slot] = static_cast<uint16_t>(found.size());
        }
        plane_[index] = slots_[slot] - 1;
        if (found[plane_[index]].first == key) return;
      }
    });
    if (probes_left == 0) return std::nullopt;
    std::sort(found.begin(), found.end());
    std::vector<uint64_t> keys(found.size());
    for (size_t i = 0; i < found.size(); ++i)
      keys[i] = found[i].first, slots_[found[i].second] = static_cast<uint16_t>(i);
    renumber();
    float cost;
    return tabulate(keys, cost);
  }

  void renumber() {
    uint16_t* const plane = plane_;
    const uint16_t* const ranks = slots_;
    WVC_UNROLLED_4 for (int64_t i = 0, end = samples_; i < end; ++i) plane[i] = ranks[plane[i]];
  }

  // The gaps between floats double at each power of two, so a run ends there.
  Levels tabulate(const std::vector<uint64_t>& keys, float& bits) const {
    const int fraction_bits = block_.sample_bytes == 8 ? 52 : block_.sample_bytes == 4 ? 23 : 10;
    Levels levels;
    levels.top = static_cast<int>(keys.size()) - 1;
    levels.has_table = true;
    for (size_t first = 0, end = 0; first < keys.size(); first = end) {
      if (block_.kind != Kind::kFloat) end = keys.size();
      while (end < keys.size() && keys[end] >> fraction_bits == keys[first] >> fraction_bits) ++end;
      add_runs(levels, keys, first, end);
    }
    bits = 40.0f * static_cast<float>(levels.runs.size());
    for (const int32_t multiple : levels.multiples)
      bits += 0.3f + 1.5f * rough_log(static_cast<float>(std::max(multiple, 1)));
    for (const int32_t rest : levels.rests) bits += 1.5f * rough_log(static_cast<float>(rest + 1));
    return levels;
  }

  // Makes one run of these keys, or more where a gap is too large for the lists.
  static void add_runs(Levels& levels, const std::vector<uint64_t>& keys, size_t first, size_t end) {
    Run run;
    if (end - first > 1) {
      std::vector<uint64_t> gaps;
      uint64_t any_bits = 0;
      for (size_t i = first + 1; i < end; ++i) any_bits |= keys[i] - keys[i - 1];
      for (size_t i = first + 1; i < end; i += 1 + (end - first) / 256) gaps.push_back(keys[i] - keys[i - 1]);
      std::nth_element(gaps.begin(), gaps.begin() + gaps.size() / 4, gaps.end());
      run.grain = static_cast<int>(lowest_bit(any_bits));
      run.unit = gaps[gaps.size() / 4] >> run.grain;
      if (run.unit < 3) run.unit = 1;
    }
    for (size_t i = first; i < end; ++i) {
      run.jump = keys[i] - (i ? keys[i - 1] : 0);
      const uint64_t gap = run.jump >> run.grain;
      const uint64_t multiple = run.unit == 1 ? gap - 1 : gap / run.unit + (gap % run.unit > run.unit / 2);
      const uint64_t rest = run.unit == 1 ? 0 : gap - multiple * run.unit;
      if (i == first || multiple > kMostNumber || rest + kMostNumber / 2 > kMostNumber) {
        levels.runs.push_back(run);
        continue;
      }
      ++levels.runs.back().gaps;
      levels.multiples.push_back(static_cast<int32_t>(multiple));
      if (run.unit != 1) levels.rests.push_back(static_cast<int32_t>(fold_sign(static_cast<int64_t>(rest))));
    }
  }

  const SampleBlock& block_;
  int64_t samples_;
  uint16_t *plane_, *slots_;
};

}  // namespace wvc::WVC_PATH
