// The plain bits of a tile: parameters, run lengths, escapes and low bits. The lowest bit comes first.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

// 0, -1, 1, -2, ... as 0, 1, 2, 3, ...
inline uint64_t fold_sign(int64_t value) { return value < 0 ? -2 * value - 1 : 2 * value; }
inline int64_t unfold_sign(uint64_t value) { return static_cast<int64_t>(value >> 1 ^ (0 - (value & 1))); }

// The length of the exponential Golomb code that BitWriter::number writes.
inline int number_bits(uint64_t value, int order) { return 2 * bit_length((value >> order) + 1) - 1 + order; }

// Wider tables leave larger values to their escapes.
inline int escape_order(int limit) { return bit_length(static_cast<uint64_t>(limit) / 4); }

class BitWriter {
 public:
  WVC_INLINE void bits(uint64_t value, int count) {  // at most 33
    pending_ |= value << pending_count_;
    pending_count_ += count;
    while (pending_count_ >= 32) {
      words_.push_back(static_cast<uint32_t>(pending_));
      pending_ >>= 32;
      pending_count_ -= 32;
    }
  }

  void number(uint64_t value, int order = 0) {
    const uint64_t high = (value >> order) + 1;
    const int length = bit_length(high) - 1;
    bits(uint64_t{1} << length, length + 1);
    bits(high - (uint64_t{1} << length), length);
    bits(value & ((uint64_t{1} << order) - 1), order);
  }

  void signed_number(int64_t value, int order = 0) { number(fold_sign(value), order); }

  void append(const BitWriter& other) {
    for (const uint32_t word : other.words_) bits(word, 32);
    bits(other.pending_, other.pending_count_);
  }

  void clear() {
    words_.clear();
    pending_ = pending_count_ = 0;
  }

  // The bits, padded to whole bytes, followed by `tail`.
  Bytes finish(const void* tail, size_t tail_size) const {
    const size_t whole = 4 * words_.size(), size = whole + (pending_count_ + 7) / 8;
    Bytes bytes(size + tail_size);
    if (whole) std::memcpy(bytes.data(), words_.data(), whole);
    std::memcpy(bytes.data() + whole, &pending_, size - whole);
    std::memcpy(bytes.data() + size, tail, tail_size);
    return bytes;
  }

 private:
  std::vector<uint32_t> words_;
  uint64_t pending_ = 0;
  int pending_count_ = 0;
};

class BitReader {
 public:
  // So many readable bytes follow the data: enough for a run of unchecked reads.
  static constexpr int kPadding = 64 * 4 + 8;

  BitReader(const uint8_t* data, size_t size) : data_(data), end_(8 * size) {}

  WVC_INLINE uint64_t bits(int count) {  // at most 56
    const uint64_t value = unchecked_bits(count);
    check();
    return value;
  }

  WVC_INLINE uint64_t unchecked_bits(unsigned count) {
    const uint64_t value = peek() & ((uint64_t{1} << count) - 1);
    position_ += count;
    return value;
  }

  WVC_INLINE void check() const {
    if (position_ > end_) throw DamagedTile("its plain bits run past its end");
  }

  WVC_INLINE uint64_t number(int order = 0) {
    const int length = lowest_bit(peek() | uint64_t{1} << 33);
    if (length > 32) throw DamagedTile("it holds an overlong number");
    bits(length + 1);
    const uint64_t high = (uint64_t{1} << length | bits(length)) - 1;
    return high << order | bits(order);
  }

  int64_t signed_number(int order = 0) { return unfold_sign(number(order)); }

  int parameter(int limit, int order = 0) {
    const int64_t value = signed_number(order);
    if (value < -limit || value > limit) throw DamagedTile("a parameter is out of range");
    return static_cast<int>(value);
  }

  size_t bytes_used() const { return (position_ + 7) / 8; }

 private:
  WVC_INLINE uint64_t peek() const {
    return read_unaligned<uint64_t>(data_ + position_ / 8) >> position_ % 8;
  }

  const uint8_t* data_;
  size_t position_ = 0, end_;
};

}  // namespace wvc::WVC_PATH
