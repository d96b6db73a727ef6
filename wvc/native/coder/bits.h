// The plain bits of a tile: parameters, run lengths, escapes and low bits. The lowest bit comes first.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

// 0, -1, 1, -2, ... as 0, 1, 2, 3, ...
inline uint64_t fold_sign(int64_t value) { return value < 0 ? -2 * value - 1 : 2 * value; }
inline int64_t unfold_sign(uint64_t value) { return static_cast<int64_t>(value >> 1 ^ (0 - (value & 1))); }

// The length of the exponential Golomb code that BitWriter::number writes.
inline int number_bits(uint64_t value, int order) { return 2 * bit_length((value >> order) + 1) - 1 + order; }

constexpr int kLaneShiftBits = 3;  // which begin every tile
constexpr int kOrderBits = 4;

// The order that makes the codes of these numbers shortest.
inline int best_order(const std::vector<uint64_t>& numbers) {
  int best = 0;
  int64_t fewest = std::numeric_limits<int64_t>::max();
  for (int order = 0; order < 1 << kOrderBits; ++order) {
    int64_t bits = 0;
    for (const uint64_t number : numbers) bits += number_bits(number, order);
    if (bits > fewest) break;
    fewest = bits;
    best = order;
  }
  return best;
}

// Wider tables leave larger values to their escapes.
inline int escape_order(int limit) { return bit_length(static_cast<uint64_t>(limit) / 4); }

class BitWriter {
 public:
  WVC_INLINE void bits(uint64_t value, int count) {  // at most 56
    Cursor cursor = open(1);
    cursor.put(value, count);
    close(cursor);
  }

  WVC_INLINE void fields(Vector<uint64_t> values, Vector<uint64_t> counts) {
    Cursor cursor = open(kCount<uint64_t>);
    WVC_UNROLLED for (int i = 0; i < kCount<uint64_t>; ++i) cursor.put(values[i], counts[i]);
    close(cursor);
  }

  void number(uint64_t value, int order = 0) {
    const uint64_t high = (value >> order) + 1;
    const int length = bit_length(high) - 1;
    Cursor cursor = open(2);
    cursor.put(uint64_t{1} << length, length + 1);
    cursor.put((high - (uint64_t{1} << length)) | (value & ((uint64_t{1} << order) - 1)) << length,
               length + order);
    close(cursor);
  }

  void signed_number(int64_t value, int order = 0) { number(fold_sign(value), order); }

  void append(const BitWriter& other) {
    Cursor cursor = open(other.size_ / 7 + 2);
    const uint8_t* from = other.bytes_.data();
    for (size_t left = other.size_, count; left; left -= count, from += count) {
      count = std::min<size_t>(left, 7);
      cursor.put(read_unaligned<uint64_t>(from) & ~uint64_t{0} >> (64 - 8 * count), 8 * count);
    }
    cursor.put(other.pending_, other.pending_count_);
    close(cursor);
  }

  void clear() { size_ = pending_ = pending_count_ = 0; }

  // The bits, padded to whole bytes, followed by `tail`.
  Bytes finish(const void* tail = nullptr, size_t tail_size = 0) const {
    const size_t size = size_ + (pending_count_ > 0);
    const uint8_t* more = static_cast<const uint8_t*>(tail);
    Bytes bytes;
    bytes.reserve(size + tail_size);
    bytes.insert(bytes.end(), bytes_.data(), bytes_.data() + size);
    bytes.insert(bytes.end(), more, more + tail_size);
    return bytes;
  }

 private:
  // Stays in registers, and writes without a branch.
  struct Cursor {
    uint8_t* next;
    uint64_t pending, pending_count;  // the bits of the next byte

    WVC_INLINE void put(uint64_t value, uint64_t count) {
      pending |= value << pending_count;
      pending_count += count;
      std::memcpy(next, &pending, 8);
      next += pending_count / 8;
      pending >>= pending_count & 56;
      pending_count %= 8;
    }
  };

  WVC_INLINE Cursor open(size_t puts) {
    if (rarely(size_ + 8 * puts > bytes_.size())) bytes_.resize(2 * size_ + 8 * puts + 256);
    return {bytes_.data() + size_, pending_, pending_count_};
  }

  WVC_INLINE void close(const Cursor& cursor) {
    size_ = cursor.next - bytes_.data();
    pending_ = cursor.pending;
    pending_count_ = cursor.pending_count;
  }

  Bytes bytes_;
  size_t size_ = 0;
  uint64_t pending_ = 0, pending_count_ = 0;
};

class BitReader {
 public:
  // So many readable bytes follow the data: enough for a run of unchecked reads.
  static constexpr int kPadding = 64 * 4 + 16;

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

  // Passes over `count` bits, unchecked. Returns the byte where they begin, and how many of its bits come
  // before.
  WVC_INLINE std::pair<const uint8_t*, int16_t> pass(unsigned count) {
    const size_t start = std::exchange(position_, position_ + count);
    return {data_ + start / 8, start % 8};
  }

  WVC_INLINE void check() const {
    if (position_ > end_) throw DamagedTile("its plain bits run past its end");
  }

  WVC_INLINE uint64_t number(int order = 0) {
    uint64_t word = peek();
    const int length = lowest_bit(word | uint64_t{1} << 33);
    position_ += length + 1;
    word >>= length + 1;
    if (rarely(2 * length + order >= 56)) {
      if (length > 32) throw DamagedTile("it holds an overlong number");
      word = peek();
    }
    position_ += length + order;
    check();
    const uint64_t unit = uint64_t{1} << length;
    return (unit - 1 + (word & (unit - 1))) << order | (word >> length & ((uint64_t{1} << order) - 1));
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

// With zeros on either side: a run takes no more rANS words before it is checked than it takes plain bits.
inline uint8_t* padded_copy(TileBytes bytes, Buffer& buffer) {
  constexpr int kPadding = BitReader::kPadding;
  uint8_t* data = buffer.reserve<uint8_t>(bytes.size + 2 * kPadding) + kPadding;
  std::fill_n(data - kPadding, kPadding, 0);
  std::fill_n(std::copy_n(bytes.data, bytes.size, data), kPadding, 0);
  return data;
}

}  // namespace wvc::WVC_PATH
