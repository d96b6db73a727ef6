// Aligned memory that grows on demand, and the scratch space that one thread lends to the engines.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

namespace wvc {

using Bytes = std::vector<uint8_t>;

constexpr int64_t round_up(int64_t value, int64_t multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

class Buffer {
 public:
  // Room for `count` items. The contents survive unless the buffer has to grow.
  template <class T>
  T* reserve(int64_t count) {
    const size_t bytes = static_cast<size_t>(count) * sizeof(T) + kAlignment;
    if (bytes > size_) {
      memory_.reset(new uint8_t[bytes]);
      size_ = bytes;
    }
    const uintptr_t address = reinterpret_cast<uintptr_t>(memory_.get());
    return reinterpret_cast<T*>(memory_.get() + (-address & (kAlignment - 1)));
  }

  template <class T>
  T* zeroed(int64_t count) {
    T* items = reserve<T>(count);
    std::memset(items, 0, static_cast<size_t>(count) * sizeof(T));
    return items;
  }

  size_t size() const { return size_; }

 private:
  static constexpr size_t kAlignment = 64;
  std::unique_ptr<uint8_t[]> memory_;
  size_t size_ = 0;
};

struct Workspace {
  Buffer bands;       // one tile
  Buffer low_blocks;  // the LL band between two levels, for the block columns being worked on
  Buffer edges[3];    // the last columns of the tiles to the left
  Buffer lines, spare_rows, saved_rows;          // a few rows each
  Buffer magnitudes, values, scales, busy_rows;  // the block coder's neighbourhood
  Buffer planes, staging, samples;               // quantised or predicted planes, and the predictor's samples
  Buffer strong_cells;                           // where a lossy tile has anything to code
  Buffer symbols, masks, words;                  // a tile on its way through rANS
  Buffer scratch[2];                             // for a block coder, during one tile

  size_t size() const {
    return bands.size() + low_blocks.size() + magnitudes.size() + values.size() + planes.size() +
           staging.size() + symbols.size() + words.size() + scratch[0].size() + scratch[1].size();
  }
};

}  // namespace wvc
