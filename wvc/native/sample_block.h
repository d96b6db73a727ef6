// A rectangle of samples in the caller's array.
#pragma once

#include <cstdint>

namespace wvc {

enum class Kind { kUnsigned, kSigned, kFloat };

struct SampleBlock {
  uint8_t* data;
  int64_t height, width, components;
  int64_t row_stride, column_stride, component_stride;  // in bytes
  int sample_bytes;
  Kind kind;
  bool big_endian;  // only `glance` takes such samples

  uint8_t* at(int64_t row, int64_t column, int64_t component) const {
    return data + row * row_stride + column * column_stride + component * component_stride;
  }
};

// Calls `work` with a zero of the unsigned type that is as wide as the block's samples.
template <class Work>
auto with_word_type(const SampleBlock& block, Work work) {
  if (block.sample_bytes == 1) return work(uint8_t{});
  if (block.sample_bytes == 2) return work(uint16_t{});
  return block.sample_bytes == 4 ? work(uint32_t{}) : work(uint64_t{});
}

}  // namespace wvc
