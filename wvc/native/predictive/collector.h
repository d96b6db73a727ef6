// Turns the decoder's finished diagonals into the samples of a block.
#pragma once

#include "levels.h"
#include "model.h"

namespace wvc::WVC_PATH {

// It waits for a column of cells, to write a stretch of each row.
class Collector {
 public:
  Collector(const Grid& grid, const Levels& levels, const SampleBlock& block, int64_t component)
      : grid_(grid), block_(block), component_(component), lowest_key_(levels.lowest_key) {
    if (!levels.has_table) return;
    words_ = levels.table();
    with_word_type(block, [&](auto word) {
      const Keys<decltype(word)> keys(block.kind);
      for (uint64_t& entry : words_) entry = keys.word(static_cast<decltype(word)>(entry));
    });
  }

  // For a plane that has but one level.
  void fill() const {
    with_words([&](auto word_of) {
      const auto word = word_of(0);
      for (int64_t row = 0; row < block_.height; ++row) {
        for (int64_t x = 0; x < block_.width; ++x)
          std::memcpy(block_.at(row, x, component_), &word, sizeof word);
      }
    });
  }

  void add(const Model& model, const float* plane, int t) {
    const Ints background = Ints{} + model.background, top = Ints{} + model.top;
    const float* const values = plane + grid_.place(t, 0);
    uint16_t* const levels = levels_[t % kCellDiagonals];
    Ints strays{};
    const auto signed_levels = [&](int row) WVC_INLINED {
      const Floats value = load(values + row);
      const Ints level = is_hole(value) ? background : truncate(value);
      strays |= level | (top - level);
      return Ints(Unsigned(level) - 0x8000);
    };
    for (int row = grid_.first_row(t), last = grid_.last_row(t); row <= last; row += kLanes)
      store(levels + row, Words(narrow_saturated(signed_levels(row), signed_levels(row + kFloats))) ^ 0x8000);
    if (!is_zero(Words(strays >> 31))) throw DamagedTile("a sample is out of range");
    if (grid_.ends_column(t)) with_words([&](auto word_of) { write(t - t % kCellDiagonals, t, word_of); });
  }

 private:
  // Calls `work` with a function from levels to words.
  template <class Work>
  WVC_INLINE void with_words(Work work) const {
    with_word_type(block_, [&](auto type) {
      using Word = decltype(type);
      if (!words_.empty())
        return work([words = words_.data()](uint16_t level) { return static_cast<Word>(words[level]); });
      work([keys = Keys<Word>(block_.kind), lowest = static_cast<Word>(lowest_key_)](uint16_t level) {
        return keys.word(static_cast<Word>(lowest + level));
      });
    });
  }

  template <class WordOf>
  void write(int first, int last, const WordOf word_of) const {
    using Word = decltype(word_of(0));
    const SampleBlock block = block_;
    alignas(32) uint16_t stretches[kLanes][kCellDiagonals];
    for (int64_t top = grid_.first_row(first), end = grid_.last_row(last) + 1; top < end; top += kLanes) {
      for (int part = 0; part < kCellDiagonals; part += kLanes) {
        transpose([&](int i) WVC_INLINED { return load(levels_[part + i] + top); },
                  [&](int i, Shorts levels) WVC_INLINED { store(stretches[i] + part, levels); });
      }
      keep_in_memory(stretches);
      for (int64_t row = top; row < std::min(top + kLanes, end); ++row) {
        const int64_t left = first - 2 * row;
        const uint16_t* const levels = stretches[row - top];
        uint8_t* const start = block.at(row, 0, component_);
        const auto put = [&](int64_t i, int64_t stride, Word word)
                             WVC_INLINED { std::memcpy(start + (left + i) * stride, &word, sizeof word); };
        prefetch_row(start, 1, (left + 2 * kCellDiagonals) * block.column_stride);
        if (left < 0 || left + kCellDiagonals > block.width) {
          for (int64_t i = std::max<int64_t>(-left, 0);
               i < std::min<int64_t>(block.width - left, kCellDiagonals); ++i)
            put(i, block.column_stride, word_of(levels[i]));
        } else if (block.column_stride == sizeof(Word)) {  // the compiler makes vectors of this
          for (int i = 0; i < kCellDiagonals; ++i) put(i, sizeof(Word), word_of(levels[i]));
        } else {
          Word words[kCellDiagonals];
          for (int i = 0; i < kCellDiagonals; ++i) words[i] = word_of(levels[i]);  // and of this
          keep_in_memory(words);
          WVC_UNROLLED for (int i = 0; i < kCellDiagonals; ++i) put(i, block.column_stride, words[i]);
        }
      }
    }
  }

  const Grid& grid_;
  const SampleBlock& block_;
  const int64_t component_;
  const uint64_t lowest_key_;
  std::vector<uint64_t> words_;  // of each level, if there is a table
  uint16_t levels_[kCellDiagonals][Batch::kRoom];
};

}  // namespace wvc::WVC_PATH
