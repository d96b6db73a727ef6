// Decodes a tile of the bounded method.
#include "bounded.h"
// clang-format off
#include "../simd/begin.h"
#include "exceptions.h"
#include "value_coder.h"
// clang-format on

namespace wvc::WVC_PATH::bounded {
namespace {

class TileDecoder {
 public:
  TileDecoder(TileBytes bytes, const BoundedTile& tile, Workspace& workspace)
      : tile_(tile),
        keys_(tile.type),
        reader_(bytes),
        coder_(reader_, tile, workspace),
        mask_(tile, workspace.masks),
        row_(tile.width) {}

  void decode() {
    for (int component = 0; component < tile_.components; ++component) decode_component(component);
    reader_.finish();
  }

 private:
  void decode_component(int component) {
    const bool has_exceptions = plain(reader_, 0, 1);
    if (has_exceptions) {
      mask_.clear();
      mask_.code(reader_);
    }
    grid_.code(reader_, keys_);
    std::fill(row_.begin(), row_.end(), 0);
    coder_.pyramid.fill([&](int y) { return has_exceptions ? absences_of_row(y) : row_.data(); });
    coder_.code(grid_);
    for (int y = 0; y < tile_.height; ++y) {
      coder_.pyramid.join_row(coder_.pyramid.levels[0], y, row_.data());
      store_row(tile_.row(y, component));
    }
    if (has_exceptions) store_exceptions(component);
  }

  const int32_t* absences_of_row(int y) {
    int32_t* __restrict values = row_.data();
    const uint8_t* marks = mask_.row(y);
    for (int x = 0, width = tile_.width; x < width; ++x) values[x] = marks[x] * kAbsent;
    return values;
  }

  // Sets the samples from column `x` to `end` to `sample_at(column)`.
  template <class T, class SampleAt>
  WVC_INLINE void set(uint8_t* row, int x, int end, SampleAt sample_at) const {
    T* __restrict samples = reinterpret_cast<T*>(row);
    const int64_t pitch = tile_.column_stride / sizeof(T);
    if (pitch == 1) {
      for (; x < end; ++x) samples[x] = static_cast<T>(sample_at(x));
    } else {
      for (; x < end; ++x) samples[x * pitch] = static_cast<T>(sample_at(x));
    }
  }

  void store_row(uint8_t* row) {
    const int32_t* values = row_.data();
    const Keys keys = keys_;
    const int width = tile_.width, shift = grid_.shift, raw_bits = grid_.raw_bits;
    const uint64_t origin = grid_.origin;
    if (grid_.is_plain_product(keys)) {
      const double unit = std::ldexp(1.0, shift + keys.least_exponent),
                   start = static_cast<double>(grid_.origin);
      if (keys.bits == 64)
        return set<double>(row, 0, width, [=](int x) { return (start + values[x]) * unit; });
      return set<float>(row, 0, width,
                        [=, first = static_cast<int32_t>(origin), unit = static_cast<float>(unit)](int x) {
                          return static_cast<float>(first + values[x]) * unit;
                        });
    }
    with_word(keys, [&](auto word) {
      using Word = decltype(word);
      if (!raw_bits && keys.kind != Keys::kFloat) {
        const Word first = static_cast<Word>(keys.sample_of_code(origin, shift));
        return set<Word>(row, 0, width,
                         [=](int x) { return first + (static_cast<Word>(values[x]) << shift); });
      }
      set<Word>(row, 0, width, [&](int x) -> uint64_t {
        if (values[x] < 0) return 0;
        const uint64_t code = origin + (static_cast<uint64_t>(values[x]) << raw_bits);
        return keys.sample_of_code(raw_bits ? code + plain(reader_, 0, raw_bits) : code, shift);
      });
    });
  }

  // For a row whose exceptions are all the same, without a branch for each stretch. Returns how many it has.
  template <class Word>
  WVC_INLINE int blend(int y, int component, uint64_t sample) const {
    Word* __restrict samples = reinterpret_cast<Word*>(tile_.row(y, component));
    const uint8_t* marks = mask_.row(y);
    const int width = tile_.width, count = mask_.count(y);
    if (count == 0) return 0;
    for (int x = 0; x < width; ++x) samples[x] = marks[x] ? static_cast<Word>(sample) : samples[x];
    return count;
  }

  void store_exceptions(int component) {
    ExceptionRuns run(keys_);
    for (int y = 0; y < tile_.height; ++y) {
      if (run.length >= tile_.width && tile_.column_stride * 8 == keys_.bits) {
        with_word(keys_, [&](auto word) { run.length -= blend<decltype(word)>(y, component, run.sample); });
        continue;
      }
      mask_.stretches(y, [&](int x, int end) {
        for (int count; x < end; x += count, run.length -= count) {
          if (run.length == 0) run.code(reader_, 0, 0);
          count = static_cast<int>(std::min<int64_t>(run.length, end - x));
          with_word(keys_, [&](auto word) {
            set<decltype(word)>(tile_.row(y, component), x, x + count,
                                [sample = run.sample](int) { return sample; });
          });
        }
      });
    }
  }

  const BoundedTile& tile_;
  const Keys keys_;
  Reader reader_;
  ValueCoder<Reader> coder_;
  Mask mask_;
  Grid grid_;
  std::vector<int32_t> row_;
};

}  // namespace
}  // namespace wvc::WVC_PATH::bounded

namespace wvc::WVC_PATH {

void decode_bounded(TileBytes bytes, const BoundedTile& tile, Workspace& workspace) {
  bounded::TileDecoder(bytes, tile, workspace).decode();
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
