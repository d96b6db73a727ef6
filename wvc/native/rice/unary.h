// The unary stream, from a tile's start: a number is that many zero bits and a one, the lowest bit first.
#pragma once

#include "groups.h"

namespace wvc::WVC_PATH::rice {

constexpr uint8_t kMostUnary = 63;

class UnaryWriter {
 public:
  explicit UnaryWriter(uint8_t* start) : cursor_(start) {}

  // In two halves, since the longest code does not fit beside pending bits.
  WVC_INLINE void write(unsigned number) {
    append(0, number / 2);
    flush();
    append(uint64_t{1} << (number + 1) / 2, (number + 1) / 2 + 1);
    flush();
  }

  // Takes the codes' lengths for whole groups, whose numbers add up to kMostUnary at most.
  void write_groups(const uint8_t* lengths, const uint8_t* end) {
    using Codes = Vector<uint64_t>;
    UnaryWriter local = *this;  // stores of bytes cannot reach a copy, so it stays in registers
    for (; lengths < end; lengths += kVectorBytes) {
      Codes codes{};  // eight in each lane
      WVC_UNROLLED for (int i = 7; i >= 0; --i) codes = (codes | 1) << (Codes(load(lengths + i)) & 63);
      codes >>= 1;
      uint64_t sizes[kCount<uint64_t>];
      WVC_UNROLLED for (int lane = 0; lane < kCount<uint64_t>; ++lane) sizes[lane] =
          sum_of_eight(lengths + 8 * lane);
      keep_in_memory(codes);
      WVC_UNROLLED for (int lane = 0; lane < kCount<uint64_t>; lane += 2) {
        if (rarely(sizes[lane] + sizes[lane + 1] > kMostBetweenFlushes)) {
          for (int i = 0; i < 16; ++i) local.write(lengths[8 * lane + i] - 1);
          continue;
        }
        local.append(codes[lane] | codes[lane + 1] << sizes[lane], sizes[lane] + sizes[lane + 1]);
        local.flush();
      }
    }
    *this = local;
  }

  uint8_t* end() const { return cursor_ + (pending_count_ > 0); }

 private:
  static constexpr uint64_t kMostBetweenFlushes = 56;

  static WVC_INLINE uint64_t sum_of_eight(const uint8_t* bytes) {
    return read_unaligned<uint64_t>(bytes) * 0x0101010101010101 >> 56;
  }

  WVC_INLINE void append(uint64_t bits, uint64_t count) {
    pending_ |= bits << pending_count_;
    pending_count_ += count;
  }

  WVC_INLINE void flush() {
    std::memcpy(cursor_, &pending_, sizeof pending_);
    cursor_ += pending_count_ / 8;
    pending_ >>= pending_count_ & 56;
    pending_count_ %= 8;
  }

  uint8_t* cursor_;
  uint64_t pending_ = 0, pending_count_ = 0;
};

// For each byte, the places of its one bits, a byte each, and how many there are.
struct Ones {
  uint64_t places[256], counts[256];
};

inline constexpr Ones kOnes = [] {
  Ones ones{};
  for (int byte = 0; byte < 256; ++byte) {
    for (uint64_t bit = 0; bit < 8; ++bit) {
      if (byte >> bit & 1) ones.places[byte] |= bit << 8 * ones.counts[byte]++;
    }
  }
  return ones;
}();

WVC_INLINE uint8_t* list_ones(uint64_t word, uint8_t* place) {
  WVC_UNROLLED for (int i = 0; i < 8; ++i, word >>= 8) {
    const uint64_t byte = word & 255;
    const auto found = VectorOf<uint8_t, 8>::Type(kOnes.places[byte]) + static_cast<uint8_t>(8 * i);
    std::memcpy(place, &found, sizeof found);
    place += WVC_AVX2 ? count_bits(byte) : kOnes.counts[byte];
  }
  return place;
}

// Lists where in its 64-bit word each one bit lies, so that no byte waits for the one before.
class UnaryReader {
 public:
  static constexpr int kPadding = 16;  // zeros that follow the data

  UnaryReader(const uint8_t* start, const uint8_t* end) : start_(start), cursor_(start), end_(end) {}

  // Gives the place of the last one bit that was read, and then those that end the next `count` numbers.
  void read(int64_t count, uint8_t* places) {
    std::memcpy(places, ahead_, sizeof ahead_);
    uint8_t *place = places + 1 + ahead_count_, *const enough = places + 1 + count;
    const uint8_t *cursor = cursor_, *const end = end_;
    // A store whose address waits for a load holds up the loads after it, so words are fetched early.
    for (uint64_t next = read_unaligned<uint64_t>(cursor); place < enough && cursor < end;) {
      place = list_ones(std::exchange(next, read_unaligned<uint64_t>(cursor += 8)), place);
    }
    if (place < enough) throw DamagedTile("its unary codes run past its end");
    cursor_ = cursor;
    ahead_count_ = place - enough;
    std::memcpy(ahead_, enough - 1, sizeof ahead_);
  }

  // The numbers that end at the places after `places[0]`, but for their two highest bits.
  static WVC_INLINE Vector<uint8_t> numbers(const uint8_t* places) {
    return load(places + 1) + ~load(places);
  }

  // Behind the byte in which the last number that was read ends.
  const uint8_t* position() const {
    const uint8_t* position = cursor_;
    for (uint64_t ones = 0; position > start_ && (ones += kOnes.counts[position[-1]]) <= ahead_count_;)
      --position;
    return position;
  }

 private:
  const uint8_t *start_, *cursor_, *end_;
  uint8_t ahead_[64] = {63};  // the place of the last one bit that was read, and those of the next ones
  uint64_t ahead_count_ = 0;
};

}  // namespace wvc::WVC_PATH::rice
